#include "solve/report.h"

#include "base/guest.h"
#include "base/integers.h"
#include "base/memory.h"
#include "solve/diagnosis.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define KEPT(report, field, text)                                                                  \
    (snprintf((report)->field, sizeof(report)->field, "%s", text), (report)->field)

void report_times(struct report *report, const struct setup *setup)
{
    spd_report *r = &report->shown;
    r->setup_seconds = total_time(&setup->times);
    r->phases = report->phases;
    r->phase_count = 0;
    for (enum phase k = 0; k < PHASE_COUNT; k++)
        if (setup->times.of_phase[k] > 0)
            report->phases[r->phase_count++] = (spd_phase){phase_name(k), setup->times.of_phase[k]};
}

void report_setup(struct report *report, const struct system *system)
{
    const struct setup *setup = system->setup;
    const struct method_system *s = system_of(setup);
    const struct row_names names = system->inputs.layout.names;
    report->shown =
        (spd_report){.reason = report->reason,
                     .stop_rule = "none",
                     .bounds = "none",
                     .rows = caller_rows(names, s->global.rows),
                     .nonzeros = names.is_complex ? s->global.entries / 4 : s->global.entries,
                     .method = setup->slots.at->method->name,
                     .precond = precond_name(setup->choice.kind),
                     .backend = s->on->name,
                     .backend_reason = KEPT(report, backend_reason, setup->backend_reason),
                     .device = KEPT(report, device, s->on->device),
                     .spmv = s->a->product,
                     .threads = s->on->kind == BACKEND_CPU ? guest_allowed_threads() : 1,
                     .simulated = s->on->simulated,
                     .matrix_bytes = s->global.bytes,
                     .ranks = ranks_size(s->on->ranks),
                     .precond_reason = KEPT(report, precond_reason, setup->choice.reason),
                     .amg_precision = "",
                     .factor_precision = "",
                     .amg_coarsening = "",
                     .amg_smoother = "",
                     .updated_on_gpu = setup->is_updated_on_gpu,
                     .backward_error = NAN,
                     .forward_error = NAN};
    if (s->m->type->describe)
        s->m->type->describe(s->m, &report->shown);
    if (report->shown.levels)
        report->shown.levels = memcpy(report->levels, report->shown.levels,
                                      (size_t)report->shown.level_count * sizeof(spd_level));
    report_times(report, setup);
    warn_of_setup(&report->warnings, system, &report->shown);
}

static double relative_norm(double square, double b_square)
{
    return square == 0 ? 0 : sqrt(square) / sqrt(b_square);
}

static void add_theory(spd_report *r, const struct outcome *outcome, double unit)
{
    const struct theory *t = &outcome->theory;
    r->lambda_min = t->bounds.min / unit;
    r->lambda_max = t->bounds.max / unit;
    r->bounds = isnan(t->bounds.max) ? "none" : t->source;
    r->alpha = t->alpha * unit;
    r->beta = t->beta;
    r->predicted_rate = t->rate;
    r->bound_constant = isnan(t->rate) ? NAN : t->constant;
    r->bound_slope = isnan(t->rate) ? NAN : t->slope;
    r->observed_rate = NAN;
    if (outcome->iterations > 0 && outcome->status != SPD_DIVERGED)
        r->observed_rate =
            pow(outcome->residual.rr / outcome->initial.rr, 0.5 / (double)outcome->iterations);
}

static const char *stop_rule_of(const struct task *task)
{
    const char *rule = goal_met(&task->goal, task->outcome.residual);
    if (task->outcome.status != SPD_CONVERGED)
        return "none";
    if (!rule)
        return "rounding";
    return task->goal.error_tol > 0 ? "error-tol" : rule;
}

static void write_report(struct report *report, const struct system *system,
                         const struct result *result)
{
    const struct task *task = result->task;
    const struct outcome *outcome = &task->outcome;
    const struct goal *goal = &task->goal;
    const spd_column *column = &report->columns[result->column];
    const char *advice = task->run.advice;
    const char *reason = result->reason;
    spd_report *r = &report->shown;
    report_setup(report, system);
    r->column = result->column;
    r->status = column->status;
    r->iterations = column->iterations;
    r->relative_residual = column->relative_residual;
    r->error_estimate = column->error_estimate;
    r->nullspace_removed = column->nullspace_removed;
    r->stop_rule = stop_rule_of(task);
    if (outcome->correction.is_solved) {
        r->backward_error = outcome->correction.backward_error;
        r->forward_error = outcome->correction.size;
    }
    r->matvecs = result->earlier_matvecs + outcome->matvecs;
    r->scaled_residual = relative_norm(outcome->residual.ww, goal->b.ww);
    add_theory(r, outcome, task->method->system->m->unit);
    warn_of_options(&report->warnings, system, &task->run.tuning, r);
    if (advice[0] && r->status == SPD_DIVERGED)
        reason = advice;
    if (reason)
        (void)KEPT(report, reason, reason);
    else
        diagnose(system, task, r, report->reason);
}

bool report_begin(struct report *report, int64_t columns, bool by_parts, struct failure *failure)
{
    report->column_count = 0;
    report->shown.status = (spd_status)0;
    report->concerns = (struct concerns){0};
    columns <<= by_parts;
    free(report->b_norms);
    report->b_norms = by_parts ? allocate(columns, sizeof *report->b_norms, failure) : NULL;
    if (by_parts && !report->b_norms)
        return false;
    if (columns <= report->column_room)
        return true;
    free(report->columns);
    report->columns = allocate(columns, sizeof *report->columns, failure);
    report->column_room = report->columns ? columns : 0;
    return report->columns != NULL;
}

static bool is_worse(const spd_column *column, const spd_report *r)
{
    if (r->status == 0 || (column->status == SPD_CONVERGED) != (r->status == SPD_CONVERGED))
        return r->status == 0 || r->status == SPD_CONVERGED;
    return !(column->relative_residual <= r->relative_residual);
}

bool report_add(struct report *report, const struct system *system, const struct result *result)
{
    const struct outcome *outcome = &result->task->outcome;
    spd_column *column = &report->columns[result->column];
    *column = (spd_column){outcome->status, result->earlier_iterations + outcome->iterations,
                           relative_norm(outcome->residual.rr, result->task->goal.b.rr),
                           outcome->error_estimate, result->nullspace_removed};
    if (report->b_norms)
        report->b_norms[result->column] = result->b_norm;
    concerns_add(&report->concerns, result->task, result->column >> (report->b_norms != NULL),
                 column);
    report->concerns.ignored_guess |= result->ignored_guess;
    if (!is_worse(column, &report->shown))
        return true;
    write_report(report, system, result);
    if (!history_copy(&report->history, result->history, column->iterations,
                      system->inputs.failure))
        return false;
    report->shown.history = report->history.values;
    return true;
}

/* The error in each part is relative to that part, so the larger bounds the whole. */
static spd_column join_parts(const spd_column parts[2], const double b_norms[2])
{
    const double angle = atan2(b_norms[1], b_norms[0]);
    return (spd_column){
        parts[parts[0].status == SPD_CONVERGED].status,
        larger(parts[0].iterations, parts[1].iterations),
        hypot(cos(angle) * parts[0].relative_residual, sin(angle) * parts[1].relative_residual),
        fmax(parts[0].error_estimate, parts[1].error_estimate),
        fmax(parts[0].nullspace_removed, parts[1].nullspace_removed)};
}

void report_end(struct report *report, const struct system *system, int64_t columns)
{
    report->column_count = columns;
    warn_of_columns(&report->warnings, system, &report->concerns, columns, &report->shown);
    const spd_report *r = &report->shown;
    const size_t used = strlen(report->reason);
    if (r->status == SPD_CONVERGED &&
        r->accuracy_warning_count > 0) /* for those who read no more */
        snprintf(report->reason + used, sizeof report->reason - used, "; but %s",
                 r->accuracy_warnings[r->accuracy_warning_count - 1]);
    if (!report->b_norms)
        return;
    for (int64_t k = 0; k < columns; k++)
        report->columns[k] = join_parts(report->columns + 2 * k, report->b_norms + 2 * k);
    report->shown.column /= 2;
    report->shown.relative_residual = report->columns[report->shown.column].relative_residual;
}

void report_free(struct report *report)
{
    free(report->columns);
    free(report->b_norms);
    free(report->history.values);
}
