/* spd_solve: from the caller's b to the caller's x. */
#include "api/solver.h"

#include "api/scaling.h"
#include "base/clock.h"
#include "base/team.h"
#include "methods/spectrum.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* Refuses an entry that is not finite, and finds whether all are 0. */
static bool check_vector(spd_solver *solver, const char *name, const double *v, bool *zero)
{
    int64_t size = solver->setup->b.size;
    int64_t bad = size;
    bool nonzero = false;
#pragma omp parallel for num_threads(team_size((int)solver->options.setup.threads, size))          \
    reduction(min                                                                                  \
              : bad) reduction(||                                                                  \
                               : nonzero)
    for (int64_t i = 0; i < size; i++) {
        if (!isfinite(v[i]))
            bad = smaller(bad, i);
        nonzero = nonzero || v[i] != 0;
    }
    *zero = !nonzero;
    return bad == size ||
           FAIL(&solver->failure, SPD_ERROR_INPUT, "row %" PRId64 " of %s is not finite: %g",
                bad + solver->setup->base, name, v[bad]);
}

/* Scaling x back can overflow or underflow, so the x that the caller gets is checked again. */
static bool unscale_answer(spd_solver *solver, const struct task *task, int shift,
                           struct outcome *outcome)
{
    const struct system *s = &solver->setup->system;
    shift_vector(s->on, outcome->answer, -shift);
    shift_vector(s->on, outcome->answer, shift);
    outcome->matvecs++;
    if (!measure_residual(s, outcome->answer, task->b, &outcome->residual))
        return false;
    shift_vector(s->on, outcome->answer, -shift);
    if (outcome->status == SPD_CONVERGED && !goal_met(&task->goal, outcome->residual)) {
        outcome->status = SPD_STAGNATED;
        snprintf(solver->report.reason, sizeof solver->report.reason,
                 "the solution is too %s for double precision; rescale the system",
                 isfinite(outcome->residual.rr) ? "small" : "large");
    }
    return true;
}

static bool solve_nonzero(spd_solver *solver, struct task *task, const double *b, double *x,
                          struct outcome *outcome)
{
    const struct system *s = &solver->setup->system;
    struct backend *on = s->on;
    int shift = 0;
    if (!setup_upload(solver->setup, task->b, b) || !balance_rhs(s, task->b, &shift, &task->goal.b))
        return false;
    task->goal.atol = ldexp(task->goal.atol, shift);
    if (task->guess) {
        if (!setup_upload(solver->setup, task->x, x))
            return false;
        shift_vector(on, task->x, shift);
    }
    return solve_in_rounds(task, outcome) &&
           (shift == 0 || unscale_answer(solver, task, shift, outcome)) &&
           setup_download(solver->setup, outcome->answer, x);
}

static int64_t iteration_limit(const spd_solver *solver)
{
    int64_t limit = solver->options.max_iterations;
    return limit >= 0 ? limit : larger(10 * solver->setup->b.size, 10000);
}

static bool solve(spd_solver *solver, const double *b, double *x)
{
    double start = clock_seconds();
    const struct options *options = &solver->options;
    const struct setup *setup = solver->setup;
    struct backend *on = setup->system.on;
    struct task task = {
        .method = setup->method,
        .b = setup->b,
        .x = setup->x,
        .goal = {.rtol = options->rtol,
                 .atol = options->atol,
                 .max_iterations = iteration_limit(solver)},
        .run = {.tuning = options->tuning, .watcher = {solver->monitor, solver->monitor_context}}};
    bool b_is_zero = true;
    bool x_is_zero = true;
    if (!check_vector(solver, "b", b, &b_is_zero) ||
        (options->warm_start && !b_is_zero && !check_vector(solver, "the guess", x, &x_is_zero)))
        return false;
    task.guess = !x_is_zero;

    struct outcome outcome = {.status = SPD_CONVERGED, .theory = NO_THEORY};
    report_begin(&solver->report, setup);
    if (b_is_zero) {
        memset(x, 0, (size_t)setup->b.size * sizeof *x);
    } else {
        bool ok = on->enter(on) && solve_nonzero(solver, &task, b, x, &outcome);
        on->leave(on);
        if (!ok || solver->failure.code != SPD_OK)
            return false;
    }
    report_conclude(&solver->report, &task, &outcome);
    solver->report.shown.solve_seconds = clock_seconds() - start;
    return true;
}

/* Also repeats the set-up if its options have changed. */
static bool ready(spd_solver *solver)
{
    const struct setup_options *wanted = &solver->options.setup;
    struct bounds bounds = solver->options.tuning.bounds;
    if (!solver->setup)
        return FAIL(&solver->failure, SPD_ERROR_USAGE, "set a matrix before solving");
    if (bounds.min > bounds.max)
        return FAIL(&solver->failure, SPD_ERROR_USAGE, "lambda-min, %g, is above lambda-max, %g",
                    bounds.min, bounds.max);
    return memcmp(wanted, &solver->setup->options, sizeof *wanted) == 0 ||
           adopt_setup(solver, setup_repeat(solver->setup, wanted));
}

spd_error spd_solve(spd_solver *solver, const double *b, double *x, spd_status *status)
{
    if (status)
        *status = (spd_status)0;
    if (!begin_call(solver))
        return end_call(solver);
    solver->report.valid = false;
    if (!b || !x || !status)
        failure_record(&solver->failure, SPD_ERROR_USAGE, "b, x and status must not be NULL");
    else if (ready(solver) && solve(solver, b, x))
        *status = solver->report.shown.status;
    return end_call(solver);
}

const spd_report *spd_last_report(const spd_solver *solver)
{
    return solver && solver->report.valid ? &solver->report.shown : NULL;
}

static bool estimate(spd_solver *solver, spd_spectrum *spectrum)
{
    const struct system *s = &solver->setup->system;
    struct watcher watcher = {solver->monitor, solver->monitor_context, 0, 1};
    struct spectrum found;
    bool ok = s->on->enter(s->on) &&
              estimate_spectrum(s, false, iteration_limit(solver), &watcher, &found);
    s->on->leave(s->on);
    if (!ok)
        return false;
    *spectrum = (spd_spectrum){sizeof *spectrum, found.inner.min / s->m->unit,
                               found.inner.max / s->m->unit, found.matvecs, found.settled};
    return !found.indefinite || FAIL(&solver->failure, SPD_ERROR_NOT_DEFINITE, NOT_DEFINITE_ADVICE);
}

spd_error spd_estimate_spectrum(spd_solver *solver, spd_spectrum *spectrum)
{
    if (!begin_call(solver))
        return end_call(solver);
    if (!spectrum || spectrum->size != sizeof *spectrum)
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "the size field of the spd_spectrum must be sizeof(spd_spectrum)");
    else if (ready(solver))
        estimate(solver, spectrum);
    return end_call(solver);
}
