#include "api/attempt.h"

#include "api/scaling.h"
#include "base/integers.h"

#include <math.h>

struct task task_of(const spd_solver *solver, int64_t earlier)
{
    const struct options *options = &solver->options;
    const struct setup *setup = solver->setup;
    int64_t limit =
        options->max_iterations >= 0 ? options->max_iterations : larger(10 * setup->b.size, 10000);
    return (struct task){
        .method = setup->method,
        .b = setup->b,
        .x = setup->x,
        .goal = {.rtol = options->rtol,
                 .atol = options->atol,
                 .max_iterations = limit - earlier,
                 .singular = setup->system.null_count > 0,
                 .error_tol = options->error_tol},
        .run = {.tuning = options->tuning, .watcher = {solver->monitor, solver->monitor_context}}};
}

/* Scaling x back can overflow or underflow, so the x that the caller gets is checked again. */
static bool unscale_answer(const struct system *s, int shift, struct attempt *attempt)
{
    struct outcome *outcome = &attempt->outcome;
    shift_vector(s->on, outcome->answer, -shift);
    shift_vector(s->on, outcome->answer, shift);
    outcome->matvecs++;
    if (!measure_residual(s, outcome->answer, attempt->task.b, &outcome->residual))
        return false;
    shift_vector(s->on, outcome->answer, -shift);
    if (outcome->status == SPD_CONVERGED && !goal_met(&attempt->task.goal, outcome->residual)) {
        outcome->status = SPD_STAGNATED;
        attempt->reason =
            isfinite(outcome->residual.rr)
                ? "the solution is too small for double precision; rescale the system"
                : "the solution is too large for double precision; rescale the system";
    }
    return true;
}

bool run_attempt(spd_solver *solver, struct attempt *attempt)
{
    const struct setup *setup = solver->setup;
    const struct system *s = &setup->system;
    struct task *task = &attempt->task;
    struct ladder *ladder = &attempt->ladder;
    int shift = 0;
    *task = task_of(solver, ladder->earlier);
    task->guess = attempt->guess != NULL;
    if (!setup_upload(setup, task->b, attempt->b) ||
        !balance_rhs(s, task->b, &shift, &task->goal.b) ||
        (task->guess && !setup_upload(setup, task->x, attempt->guess)))
        return false;
    if (task->guess)
        shift_vector(s->on, task->x, shift);
    task->goal.atol = ldexp(task->goal.atol, shift);
    ladder->target = fmax(fmax(task->goal.rtol, task->goal.atol / sqrt(task->goal.b.rr)), 1e-16);
    ladder->too_slow = false;
    if (ladder->monitor || ladder->rung.next != PRECOND_AUTO)
        task->run.watcher = (struct watcher){ladder_watch, ladder};
    return solve_in_rounds(task, &attempt->outcome) &&
           (shift == 0 || unscale_answer(s, shift, attempt));
}
