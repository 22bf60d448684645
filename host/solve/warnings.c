#include "solve/warnings.h"

#include "base/spelling.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum topic { GENERAL, ACCURACY };

static void warn(struct warnings *room, spd_report *r, enum topic topic, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

static void warn(struct warnings *room, spd_report *r, enum topic topic, const char *format, ...)
{
    if (r->warning_count == MAX_WARNINGS)
        return;
    char *text = room->texts[r->warning_count];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof *room->texts, format, arguments);
    va_end(arguments);
    room->all[r->warning_count++] = text;
    if (topic == ACCURACY)
        room->of_accuracy[r->accuracy_warning_count++] = text;
}

void warn_of_setup(struct warnings *room, const struct system *system, spd_report *r)
{
    const struct setup *setup = system->setup;
    const struct method_system *s = system_of(setup);
    const struct repairs *repairs = &setup->device->repairs;
    const struct row_names names = system->inputs.layout.names;
    r->warnings = room->all;
    r->accuracy_warnings = room->of_accuracy;
    r->accuracy_warning_count = r->warning_count = 0;
    if (setup->gpu_failed)
        warn(room, r, GENERAL, "%s", setup->backend_reason);
    if (4 * s->global.offd_entries > s->global.entries && s->global.rows >= 10000)
        warn(room, r, GENERAL,
             "%.0f%% of the entries couple different ranks, which slows the products and "
             "weakens ic and amg; number the rows so that each rank's lie together",
             100 * (double)s->global.offd_entries / (double)s->global.entries);
    if (s->on->ranks && !s->on->ranks->transport->allows_threads && setup->options.threads > 1)
        warn(room, r, GENERAL,
             "one thread was used, since MPI allows no more; start it by "
             "MPI_Init_thread, with MPI_THREAD_FUNNELED");
    if (repairs->negated)
        warn(room, r, GENERAL, "the diagonal is negative, so the signs of A and b were flipped");
    if (repairs->empty.count > 0)
        warn(room, r, GENERAL, "%" PRId64 " rows are empty, and x is 0 there",
             caller_rows(names, repairs->empty.count));
    if (repairs->fixed_rows > 0)
        warn(room, r, GENERAL,
             "%" PRId64 " rows have only a diagonal entry, and were taken as Dirichlet "
             "conditions; the residual is that of the system as given",
             caller_rows(names, repairs->fixed_rows));
}

/* The bounds are left out: one command line may serve methods that need them and others. */
void warn_of_options(struct warnings *room, const struct system *system,
                     const struct tuning *tuning, spd_report *r)
{
    const struct failure *failure = system->inputs.failure;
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
            warn(room, r, GENERAL, "%s has no use for the option %s", r->method,
                 OPTION(failure, options[k].name));
    if (system->setup->choice.kind == PRECOND_CALLER && r->status != SPD_CONVERGED &&
        r->status != SPD_CANCELLED)
        warn(room, r, GENERAL,
             "check that the caller's preconditioner is symmetric and definite; if it "
             "varies between calls, use %s",
             spell_setting(failure->caller, "method", "conjugate-directions").text);
}

static bool take_if_worse(struct worst *worst, double value, int64_t column)
{
    if (!(value > worst->value))
        return false;
    *worst = (struct worst){value, column};
    return true;
}

/* The condition estimate, if it leaves a doubt; otherwise 0. A correction or error-tol has said
 * more about the error. */
static double worrying_condition(const struct task *task)
{
    const struct outcome *outcome = &task->outcome;
    const struct correction *c = &outcome->correction;
    const double condition = outcome->theory.bounds.max / outcome->theory.bounds.min;
    const bool is_settled =
        task->goal.error_tol > 0 || confirms_solution(c, &task->goal) ||
        indicator_of_condition(&task->goal, condition, outcome->residual).excess == 0 ||
        (c->is_known && indicator_of_condition(&task->goal, condition, c->residual).excess == 0);
    return is_settled ? 0 : condition;
}

void concerns_add(struct concerns *concerns, const struct task *task, int64_t column,
                  const spd_column *figures)
{
    take_if_worse(&concerns->nullspace_removed, figures->nullspace_removed, column);
    if (task->run.advice[0] && figures->status != SPD_DIVERGED) /* there it is the reason */
        memcpy(concerns->advice, task->run.advice, sizeof concerns->advice);
    if (figures->status != SPD_CONVERGED)
        return;
    take_if_worse(&concerns->condition, worrying_condition(task), column);
    if (task->outcome.indicator.cause != LARGE_CONDITION &&
        take_if_worse(&concerns->excess, task->outcome.indicator.excess, column))
        concerns->indicator = task->outcome.indicator;
}

static struct phrase in_column(const struct system *system, int64_t columns, struct worst worst)
{
    struct phrase where = {""};
    if (columns > 1)
        snprintf(where.text, sizeof where.text, " (column %" PRId64 ")",
                 worst.column + system->inputs.layout.base);
    return where;
}

void warn_of_columns(struct warnings *room, const struct system *system,
                     const struct concerns *concerns, int64_t columns, spd_report *r)
{
    const struct failure *failure = system->inputs.failure;
    const struct error_indicator *indicator = &concerns->indicator;
    if (concerns->nullspace_removed.value > TOLERATED_NULL_SHARE &&
        !system->setup->device->is_definite_on_null_space)
        warn(room, r, ACCURACY,
             "%.3g%% of b%s lay in the null space and was removed, so the system as given "
             "has no solution",
             100 * concerns->nullspace_removed.value,
             in_column(system, columns, concerns->nullspace_removed).text);
    if (concerns->condition.value > 0)
        warn(room, r, ACCURACY,
             "with a condition estimate of %.1e, this residual may leave x%s with fewer "
             "than 2 correct digits; lower %s, or set %s",
             concerns->condition.value, in_column(system, columns, concerns->condition).text,
             OPTION(failure, "rtol"), OPTION(failure, "error-tol"));
    if (concerns->ignored_guess)
        warn(room, r, GENERAL, "the guess was so far off that the solve started from 0 instead");
    if (concerns->advice[0])
        warn(room, r, GENERAL, "%s", concerns->advice);
    if (indicator->excess > TOLERATED_EXCESS)
        warn(room, r, ACCURACY,
             "x may be wrong near row %" PRId64 "%s, %s. Only a residual %.0e times smaller would "
             "rule that out, and no correction got there. Use a stronger preconditioner, or %s",
             indicator->row, in_column(system, columns, concerns->excess).text,
             indicator->cause == PENALTY_COUPLING
                 ? "which a penalty or a stiff part ties to other unknowns"
                 : "in a part that only very weak couplings hold",
             indicator->excess,
             indicator->cause == PENALTY_COUPLING ? "lower the penalty" : "fix an unknown there");
}
