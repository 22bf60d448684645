#include "solve/report.h"

#include "base/guest.h"
#include "base/integers.h"
#include "base/memory.h"
#include "solve/diagnosis.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* The bounds behind a doubt are seldom sharp. */
#define TOLERATED_EXCESS 10.0

static void report_warn(struct report *report, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#define KEPT(report, field, text)                                                                  \
    (snprintf((report)->field, sizeof(report)->field, "%s", text), (report)->field)

/* It copies, since a later column may replace the set-up. */
static void describe_setup(struct report *report, const struct setup *setup, struct row_names names)
{
    const struct method_system *s = system_of(setup);
    const struct repairs *repairs = &setup->device->repairs;
    report->shown =
        (spd_report){.reason = report->reason,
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
                     .warnings = report->warnings,
                     .precond_reason = KEPT(report, precond_reason, setup->choice.reason),
                     .amg_precision = "",
                     .factor_precision = "",
                     .amg_coarsening = "",
                     .amg_smoother = ""};
    if (s->m->type->describe)
        s->m->type->describe(s->m, &report->shown);
    if (report->shown.levels)
        report->shown.levels = memcpy(report->levels, report->shown.levels,
                                      (size_t)report->shown.level_count * sizeof(spd_level));
    if (setup->gpu_failed)
        report_warn(report, "%s", setup->backend_reason);
    if (4 * s->global.border_entries > s->global.entries && s->global.rows >= 10000)
        report_warn(report,
                    "%.0f%% of the entries couple different ranks, which slows the products and "
                    "weakens ic and amg; number the rows so that each rank's lie together",
                    100 * (double)s->global.border_entries / (double)s->global.entries);
    if (s->on->ranks && !s->on->ranks->transport->allows_threads && setup->options.threads > 1)
        report_warn(report, "one thread was used, since MPI allows no more; start it by "
                            "MPI_Init_thread, with MPI_THREAD_FUNNELED");
    if (repairs->negated)
        report_warn(report, "the diagonal is negative, so the signs of A and b were flipped");
    if (repairs->empty.count > 0)
        report_warn(report, "%" PRId64 " rows are empty, and x is 0 there",
                    caller_rows(names, repairs->empty.count));
    if (repairs->fixed_rows > 0)
        report_warn(report,
                    "%" PRId64 " rows have only a diagonal entry, and were taken as Dirichlet "
                    "conditions; the residual is that of the system as given",
                    caller_rows(names, repairs->fixed_rows));
}

static void report_warn(struct report *report, const char *format, ...)
{
    int k = report->shown.warning_count;
    if (k == MAX_WARNINGS)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(report->warning_texts[k], sizeof report->warning_texts[k], format, arguments);
    va_end(arguments);
    report->warnings[report->shown.warning_count++] = report->warning_texts[k];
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

/* The bounds are left out: one command line may serve methods that need them and others. */
static void warn_of_unused(struct report *report, const struct tuning *tuning)
{
    const spd_report *r = &report->shown;
    bool tests_always = strcmp(r->bounds, "coefficients") == 0;
    const struct {
        const char *name;
        bool unused;
    } options[] = {{"alpha", !isnan(tuning->alpha) && isnan(r->alpha)},
                   {"beta", !isnan(tuning->beta) && isnan(r->beta)},
                   {"restart", tuning->restart && strcmp(r->method, "nesterov") != 0},
                   {"check-every", tuning->check_every > 1 && tests_always}};
    for (size_t k = 0; r->iterations > 0 && k < sizeof options / sizeof *options; k++)
        if (options[k].unused)
            report_warn(report, "%s has no use for the option %s", r->method, options[k].name);
}

static void warn_of_error(struct report *report)
{
    const spd_report *r = &report->shown;
    double condition = r->lambda_max / r->lambda_min;
    if (r->nullspace_removed > 1e-6)
        report_warn(report,
                    "%.3g%% of b lay in the null space and was removed, so the system as given "
                    "has no solution",
                    100 * r->nullspace_removed);
    if (r->status == SPD_CONVERGED && strcmp(r->stop_rule, "error-tol") != 0 && condition >= 1e4 &&
        condition * fmax(r->relative_residual, r->scaled_residual) > 1e-2)
        report_warn(report,
                    "with a condition estimate of %.1e, this residual may leave x with fewer "
                    "than 2 correct digits; lower rtol, or set error-tol",
                    condition);
}

static void warn_of_doubt(struct report *report, struct doubt doubt)
{
    if (doubt.excess <= TOLERATED_EXCESS)
        return;
    report_warn(report,
                "x may be wrong near row %" PRId64
                ", %s. Only a residual %.0e times smaller would rule that out. Lower rtol that "
                "far; if that stagnates, %s",
                doubt.row,
                doubt.of_tie ? "which a penalty or a stiff part ties to other unknowns"
                             : "in a part that only very weak couplings hold",
                doubt.excess, doubt.of_tie ? "lower the penalty" : "fix an unknown there");
}

static void write_report(struct report *report, const struct system *system,
                         const struct result *result)
{
    const struct setup *setup = system->setup;
    const struct task *task = result->task;
    const struct outcome *outcome = &task->outcome;
    const struct goal *goal = &task->goal;
    const spd_column *column = &report->columns[result->column];
    const char *advice = task->run.advice;
    const char *reason = result->reason;
    spd_report *r = &report->shown;
    describe_setup(report, setup, system->inputs.layout.names);
    r->column = result->column;
    r->status = column->status;
    r->iterations = column->iterations;
    r->relative_residual = column->relative_residual;
    r->error_estimate = column->error_estimate;
    r->nullspace_removed = column->nullspace_removed;
    r->stop_rule = r->status == SPD_CONVERGED ? goal_met(goal, outcome->residual) : "none";
    if (r->status == SPD_CONVERGED && goal->error_tol > 0)
        r->stop_rule = "error-tol";
    r->matvecs = result->earlier_matvecs + outcome->matvecs;
    r->scaled_residual = relative_norm(outcome->residual.ww, goal->b.ww);
    add_theory(r, outcome, task->method->system->m->unit);
    warn_of_unused(report, &task->run.tuning);
    warn_of_error(report);
    if (result->ignored_guess)
        report_warn(report, "the guess was so far off that the solve started from 0 instead");
    if (setup->choice.kind == PRECOND_CALLER && r->status != SPD_CONVERGED &&
        r->status != SPD_CANCELLED)
        report_warn(report,
                    "check that the caller's preconditioner is symmetric and definite; if it "
                    "varies between calls, use the method conjugate-directions");
    if (advice[0] && r->status == SPD_DIVERGED)
        reason = advice;
    else if (advice[0])
        report_warn(report, "%s", advice);
    if (reason)
        (void)KEPT(report, reason, reason);
    else
        diagnose(system, task, r, report->reason);
}

bool report_begin(struct report *report, int64_t columns, bool by_parts, struct failure *failure)
{
    report->column_count = 0;
    report->shown.status = (spd_status)0;
    report->doubt = (struct doubt){0};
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
    if (outcome->status == SPD_CONVERGED && outcome->doubt.excess > report->doubt.excess)
        report->doubt = outcome->doubt;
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

void report_end(struct report *report, int64_t columns)
{
    report->column_count = columns;
    warn_of_doubt(report, report->doubt);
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
