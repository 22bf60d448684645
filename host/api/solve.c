/* spd_solve: from the caller's b to the caller's x. */
#include "api/attempt.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/team.h"
#include "methods/spectrum.h"

#include <inttypes.h>
#include <math.h>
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

/* One call of spd_solve, which under "auto" may take several attempts. */
struct call {
    struct attempt attempt;
    double *x;
    double *b_copy;       /* when x overwrites b and another attempt needs it */
    int64_t matvecs;      /* of the earlier attempts */
    double setup_seconds; /* between the attempts */
};

/* Only CG is judged: a comparison of the other methods would be spoilt by a change of M. */
static struct rung rung_of(const struct setup *setup)
{
    bool judged = setup->options.precond == PRECOND_AUTO && setup->options.method == METHOD_CG;
    return judged ? choice_rung(&setup->choice, setup->b.size) : (struct rung){PRECOND_AUTO};
}

static bool should_move_on(const struct attempt *a)
{
    bool failed = a->outcome.status == SPD_DIVERGED ||
                  (a->outcome.status == SPD_CANCELLED && a->ladder.too_slow);
    return failed && a->ladder.rung.next != PRECOND_AUTO && !a->ladder.cancelled &&
           a->outcome.iterations < a->task.goal.max_iterations;
}

static bool keep_b(spd_solver *solver, struct call *call)
{
    int64_t size = solver->setup->b.size;
    if (call->attempt.b != call->x)
        return true;
    call->b_copy = allocate(size, sizeof(double), &solver->failure);
    if (call->b_copy)
        call->attempt.b = memcpy(call->b_copy, call->x, (size_t)size * sizeof(double));
    return call->b_copy != NULL;
}

/* If the next preconditioner cannot be set up, the present one goes on. */
static void move_on(spd_solver *solver, struct call *call)
{
    struct attempt *a = &call->attempt;
    struct setup *old = solver->setup;
    enum precond_kind next = a->ladder.rung.next;
    const char *name = next == PRECOND_AMG ? "amg" : "ic";
    a->guess = call->x;
    a->ladder.earlier += a->outcome.iterations;
    call->matvecs += a->outcome.matvecs;
    struct blueprint plan = blueprint_of(solver);
    plan.choice = old->choice;
    choice_take(&plan.choice, next, "; then %s, since that %s after %" PRId64 " iterations", name,
                a->ladder.too_slow ? "was too slow" : "broke down", a->outcome.iterations);
    double start = clock_seconds();
    struct setup *setup = setup_repeat(old, plan);
    call->setup_seconds += clock_seconds() - start;
    if (setup) {
        setup->seconds += old->seconds;
        adopt_setup(solver, setup);
        return;
    }
    old->choice.tried |= 1U << next;
    choice_take(&old->choice, old->choice.kind, "; %s could not be set up (%.200s)", name,
                solver->failure.message);
    failure_clear(&solver->failure);
}

/* A system without a solution shows as a breakdown, or as a residual that will not fall. */
static void diagnose(const struct setup *setup, struct attempt *a)
{
    const struct outcome *outcome = &a->outcome;
    bool constant = setup->floats;
    if (outcome->status == SPD_CONVERGED || outcome->status == SPD_CANCELLED || a->reason ||
        a->task.run.advice[0] || setup->system.null_count > 0)
        return;
    if (constant && outcome->status != SPD_ITERATION_LIMIT)
        a->reason =
            "the matrix looks singular: its rows sum to 0, as in a pure Neumann problem, and "
            "then there is a solution only if b sums to 0 too. --nullspace constant removes "
            "the rest of b";
    else if (constant)
        a->reason =
            "max-iter was reached, and the matrix looks singular: its rows sum to 0. Unless b "
            "sums to 0 too there is no solution; --nullspace constant removes the rest of b";
    else if (outcome->theory.bounds.max > 1e14 * outcome->theory.bounds.min)
        a->reason =
            "the matrix looks singular, or not positive definite: its condition estimate is "
            "above 1e14. If it has a null space, give that with --nullspace";
}

static bool attempt_until_done(spd_solver *solver, struct call *call)
{
    struct attempt *a = &call->attempt;
    for (;;) {
        struct backend *on = solver->setup->system.on;
        a->ladder.rung = rung_of(solver->setup);
        bool ok = on->enter(on) && run_attempt(solver, a);
        bool again = ok && should_move_on(a);
        ok = ok && (!again || keep_b(solver, call)) &&
             setup_download(solver->setup, a->outcome.answer, call->x);
        on->leave(on);
        if (!ok || solver->failure.code != SPD_OK)
            return false;
        if (!again)
            break;
        move_on(solver, call);
    }
    if (a->outcome.status == SPD_CANCELLED && !a->ladder.cancelled)
        a->outcome.status = SPD_ITERATION_LIMIT; /* the ladder gave up at the very limit */
    diagnose(solver->setup, a);
    return true;
}

/* Points the attempt at a b and a guess that suit the repaired or singular system. */
static bool adjust(spd_solver *solver, struct attempt *a, double *removed)
{
    const struct repairs *repairs = &solver->setup->repairs;
    const struct columns *basis = &solver->setup->null_basis;
    struct columns *room = &solver->adjusted;
    int64_t size = solver->setup->b.size;
    if (!repairs->sign && basis->count == 0)
        return true;
    if (room->rows != size || !room->values) {
        free(room->values);
        *room = (struct columns){size, 2, allocate(2 * size, sizeof(double), &solver->failure)};
    }
    double *b = room->values;
    if (!b)
        return false;
    for (int64_t i = 0; i < size; i++)
        b[i] = repairs->sign ? repairs->sign[i] * a->b[i] : a->b[i];
    if (basis->count > 0)
        *removed = remove_null_part(basis, b);
    a->b = b;
    if (repairs->fixed_rows == 0)
        return true;
    for (int64_t i = 0; i < size; i++)
        b[size + i] = repairs->fixed[i] > 0 ? b[i] / repairs->fixed[i] : a->guess ? a->guess[i] : 0;
    a->guess = b + size;
    return true;
}

static bool solve(spd_solver *solver, const double *b, double *x)
{
    double start = clock_seconds();
    bool b_is_zero = true;
    bool x_is_zero = true;
    if (!check_vector(solver, "b", b, &b_is_zero) ||
        (solver->options.warm_start && !b_is_zero &&
         !check_vector(solver, "the guess", x, &x_is_zero)))
        return false;
    struct call call = {.attempt = {.b = b,
                                    .guess = x_is_zero ? NULL : x,
                                    .ladder = {solver->monitor, solver->monitor_context},
                                    .task = task_of(solver, 0),
                                    .outcome = {.status = SPD_CONVERGED, .theory = NO_THEORY}},
                        .x = x};
    double removed = 0;
    if (!adjust(solver, &call.attempt, &removed) ||
        (removed > 0 && !check_vector(solver, "b", call.attempt.b, &b_is_zero)))
        return false;
    if (b_is_zero)
        memset(x, 0, (size_t)solver->setup->b.size * sizeof *x);
    bool ok = b_is_zero || attempt_until_done(solver, &call);
    free(call.b_copy);
    if (!ok)
        return false;
    struct report *report = &solver->report;
    report_begin(report, solver->setup, call.attempt.reason);
    report->shown.iterations = call.attempt.ladder.earlier;
    report->shown.matvecs = call.matvecs;
    report->shown.nullspace_removed = removed;
    report_conclude(report, &call.attempt.task, &call.attempt.outcome);
    report->shown.solve_seconds = clock_seconds() - start - call.setup_seconds;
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
           adopt_setup(solver, setup_repeat(solver->setup, blueprint_of(solver)));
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
              estimate_spectrum(s, false, task_of(solver, 0).goal.max_iterations, &watcher, &found);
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
