#include "api/attempt.h"

#include "api/scaling.h"
#include "base/memory.h"

#include <math.h>

/* The share of the tolerance that a solve uses when x will be rounded to floats. */
#define SHARE_FOR_FLOATS 0.5
/* A b whose square the null space cuts to this share was nothing but rounding outside it. */
#define ONLY_ROUNDING 1e-28

int64_t iteration_limit(const spd_solver *solver)
{
    int64_t given = solver->options.max_iterations;
    return given >= 0 ? given : default_iterations(solver->setup->slots[0].system.whole.rows);
}

static struct task task_of(const spd_solver *solver, const struct slot *slot, struct attempt *a)
{
    const struct options *options = &solver->options;
    return (struct task){.method = slot->method,
                         .b = slot->b,
                         .x = slot->x,
                         .goal = {.rtol = options->rtol,
                                  .atol = options->atol,
                                  .max_iterations = iteration_limit(solver) - a->ladder.earlier,
                                  .singular = slot->system.null_count > 0,
                                  .error_tol = options->error_tol},
                         .run = {.tuning = options->tuning, .watcher = {ladder_watch, &a->ladder}}};
}

/* The second projection removes what rounding has left of a large part. */
static bool remove_null_part(const struct system *s, struct attempt *a)
{
    struct task *task = &a->task;
    struct norms removed;
    struct norms left;
    vector_copy(s->on, s->d, task->b);
    system_project(s, task->b);
    system_project(s, task->b);
    s->on->combine(s->on, s->d, -1, task->b, 1);
    if (!measure_norms(s, s->d, &removed) || !measure_norms(s, task->b, &left))
        return false;
    a->result.nullspace_removed = fmin(1, sqrt(removed.rr / task->goal.b.rr));
    if (left.rr > ONLY_ROUNDING * task->goal.b.rr)
        return balance_rhs(s, task->b, &a->shift, &task->goal.b);
    a->b.data = NULL;
    return true;
}

static bool load_b(const struct stored *stored, struct attempt *a)
{
    const struct system *s = a->task.method->system;
    if (!s->on->load(s->on, a->task.b, a->b))
        return false;
    if (stored->repairs.sign) {
        clear_scalars(s->on);
        vector_scale(s->on, a->task.b, stored->sign, a->task.b);
    }
    return balance_rhs(s, a->task.b, &a->shift, &a->task.goal.b) &&
           (s->null_count == 0 || remove_null_part(s, a));
}

/* The flag is down. */
static bool load_guess(const struct stored *stored, struct attempt *a)
{
    const struct system *s = a->task.method->system;
    struct backend *on = s->on;
    struct vector x = a->task.x;
    a->task.x_is_zero = !a->guess.data && stored->repairs.fixed_rows == 0;
    if (a->guess.data) {
        if (!on->load(on, x, a->guess))
            return false;
        shift_vector(on, x, a->shift);
    }
    if (stored->repairs.fixed_rows > 0) {
        if (a->guess.data)
            vector_scale(on, x, stored->free, x);
        vector_scale(on, s->d, stored->fixed_inverse, a->task.b);
        on->combine(on, x, 1, s->d, a->guess.data ? 1 : 0);
    }
    return true;
}

bool attempt_begin(spd_solver *solver, struct slot *slot, struct attempt *a)
{
    const struct stored *stored = solver->setup->stored;
    struct task *task = &a->task;
    struct goal *goal = &task->goal;
    *task = task_of(solver, slot, a);
    a->shift = 0;
    a->ladder.too_slow = false;
    if (a->b.data && !load_b(stored, a))
        return false;
    if (!a->b.data) {
        vector_zero(slot->system.on, task->x);
        task->outcome = (struct outcome){SPD_CONVERGED, task->x, .theory = NO_THEORY};
        return history_put(a->ladder.history, 0, 0, &solver->failure);
    }
    double share = a->x.single ? SHARE_FOR_FLOATS : 1;
    goal->rtol *= share;
    goal->atol = share * ldexp(goal->atol, a->shift);
    a->ladder.target = fmax(fmax(goal->rtol, goal->atol / sqrt(goal->b.rr)), 1e-16);
    return load_guess(stored, a) && rounds_begin(task);
}

/* Scaling x back, or rounding it to floats, can spoil it. So the x that the caller got is checked.
 */
static bool check_delivered(const struct system *s, struct attempt *a)
{
    struct outcome *outcome = &a->task.outcome;
    struct goal *goal = &a->task.goal;
    if (a->x.single) {
        goal->rtol /= SHARE_FOR_FLOATS;
        goal->atol /= SHARE_FOR_FLOATS;
        s->on->load(s->on, outcome->answer, a->x);
    }
    shift_vector(s->on, outcome->answer, a->shift);
    outcome->matvecs++;
    if (!measure_residual(s, outcome->answer, a->task.b, &outcome->residual))
        return false;
    bool met = goal_met(goal, outcome->residual) != NULL;
    if (met && goal->error_tol == 0)
        outcome->status = SPD_CONVERGED;
    if (met || outcome->status != SPD_CONVERGED)
        return true;
    outcome->status = SPD_STAGNATED;
    if (a->x.single)
        a->result.reason = "x passed the tolerance, but no longer does when it is rounded to "
                           "floats; raise the tolerance, or take x in doubles";
    else if (isfinite(outcome->residual.rr))
        a->result.reason = "the solution is too small for double precision; rescale the system";
    else
        a->result.reason = "the solution is too large for double precision; rescale the system";
    return true;
}

bool attempt_deliver(spd_solver *solver, struct attempt *a)
{
    const struct system *s = a->task.method->system;
    struct outcome *outcome = &a->task.outcome;
    if (outcome->status == SPD_CANCELLED && !solver->listeners.cancelled)
        outcome->status = SPD_ITERATION_LIMIT; /* the ladder gave up at the very limit */
    shift_vector(s->on, outcome->answer, -a->shift);
    if (!s->on->unload(s->on, outcome->answer, a->x) ||
        (a->b.data && (a->shift != 0 || a->x.single) && !check_delivered(s, a)))
        return false;
    a->result.column = a->ladder.column;
    a->result.task = &a->task;
    a->result.history = a->ladder.history;
    a->result.earlier_iterations = a->ladder.earlier;
    return report_add(&solver->report, solver->setup, &a->result, &solver->failure);
}

bool attempt_carry(struct attempt *a)
{
    const struct system *s = a->task.method->system;
    const struct outcome *outcome = &a->task.outcome;
    struct backend *on = s->on;
    if (!a->carried)
        a->carried = allocate(2 * s->r.size, sizeof *a->carried, on->failure);
    if (!a->carried || !on->load(on, s->r, a->b))
        return false;
    a->b = (struct array){a->carried};
    a->guess = (struct array){a->carried + s->r.size};
    a->ladder.earlier += outcome->iterations;
    a->result.earlier_matvecs += outcome->matvecs;
    shift_vector(on, outcome->answer, -a->shift);
    return on->unload(on, s->r, a->b) && on->unload(on, outcome->answer, a->guess);
}
