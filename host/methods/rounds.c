#include "methods/rounds.h"

#include <math.h>

/* A round that does not bring the residual below this share of the last has stopped helping. */
#define USEFUL_PROGRESS 0.9

static bool read_norms(struct backend *on, struct norms *norms)
{
    struct record record;
    if (!on->read_record(on, &record))
        return false;
    *norms = record.now.residual;
    return true;
}

bool measure_norms(const struct system *s, struct vector v, struct norms *norms)
{
    s->on->write_scalars(s->on, &(struct scalars){0});
    s->on->measure(s->on, v, s->inverse_diagonal);
    return read_norms(s->on, norms);
}

bool measure_residual(const struct system *s, struct vector x, struct vector b, struct norms *norms)
{
    s->on->write_scalars(s->on, &(struct scalars){0});
    s->on->true_residual(s->on, s->checked, x, b, s->r, s->inverse_diagonal);
    return read_norms(s->on, norms);
}

static void show(struct task *task, int64_t iteration, double rr)
{
    if (task->run.watcher.monitor && !(rr < 0))
        watcher_show(&task->run.watcher, iteration, sqrt(rr) / sqrt(task->goal.b.rr));
}

/* A round that the method itself ends counts as one that has reached its target. */
static spd_status status_of(enum stop stop)
{
    switch (stop) {
    case STOP_LIMIT:
        return SPD_ITERATION_LIMIT;
    case STOP_CURVATURE:
        return SPD_INDEFINITE;
    case STOP_BLOWUP:
        return SPD_DIVERGED;
    default:
        return SPD_CONVERGED;
    }
}

/* Leaves the correction in d, and the method's own view of how it went in the run's status. */
static bool run_method(struct task *task, struct outcome *outcome)
{
    struct method *method = task->method;
    struct run *run = &task->run;
    struct backend *on = method->system->on;
    struct record record;
    system_project(method->system, method->system->r);
    method->start(method, run, goal_scalars(&task->goal, outcome->residual, outcome->iterations));
    for (bool more = true; more;) {
        on->run_batch(on, &method->batch);
        if (!on->read_record(on, &record))
            return false;
        for (int64_t k = outcome->iterations + 1; k <= record.now.iterations; k++)
            show(task, k, record.log[k % MAX_BATCH].rr);
        if (record.now.stop == STOP_NOT_YET && record.log[record.now.iterations % MAX_BATCH].rr < 0)
            watcher_repeat(&run->watcher);
        more = method->review(method, &record, outcome->iterations) && !record.now.stop &&
               !run->watcher.cancelled;
        outcome->iterations = record.now.iterations;
    }
    run->status = run->watcher.cancelled ? SPD_CANCELLED : status_of((enum stop)record.now.stop);
    run->retry = false;
    method->finish(method, run, &record);
    return on->failure->code == SPD_OK;
}

/* Leaves the residual of x in r. */
static bool start_from_x(struct task *task, bool x_is_zero, struct outcome *outcome)
{
    const struct system *s = task->method->system;
    outcome->answer = task->x;
    outcome->residual = task->goal.b;
    outcome->matvecs += !x_is_zero;
    if (!x_is_zero)
        return measure_residual(s, task->x, task->b, &outcome->residual);
    vector_copy(s->on, s->r, task->b);
    return true;
}

/* Runs one round from x, and makes x + d the answer unless the round went wrong and x was better.
 */
static bool run_round(struct task *task, bool x_is_zero, struct outcome *outcome)
{
    const struct system *s = task->method->system;
    struct run *run = &task->run;
    double was = goal_distance(&task->goal, outcome->residual);
    bool refining = outcome->iterations > 0;
    if (!run_method(task, outcome))
        return false;
    if (!x_is_zero)
        s->on->combine(s->on, s->d, 1, task->x, 1);
    system_project(s, s->d);
    outcome->answer = s->d;
    outcome->matvecs++;
    if (!measure_residual(s, s->d, task->b, &outcome->residual))
        return false;

    double is = goal_distance(&task->goal, outcome->residual);
    if (!run->retry && isinf(is))
        run->status = SPD_DIVERGED;
    else if (!run->retry && run->status == SPD_CONVERGED && refining && is > USEFUL_PROGRESS * was)
        run->status = SPD_STAGNATED;
    bool went_wrong = run->retry || run->status == SPD_DIVERGED || run->status == SPD_STAGNATED;
    return !went_wrong || is <= was || start_from_x(task, x_is_zero, outcome);
}

static bool must_go_on(struct task *task, const struct outcome *outcome)
{
    struct run *run = &task->run;
    if (run->status != SPD_CONVERGED || goal_met(&task->goal, outcome->residual))
        return false;
    if (outcome->iterations >= task->goal.max_iterations)
        run->status = SPD_ITERATION_LIMIT;
    else if (run->watcher.cancelled)
        run->status = SPD_CANCELLED;
    return run->status == SPD_CONVERGED;
}

/* The energy of x is b·x. */
static bool estimate_error(struct task *task, struct outcome *outcome)
{
    struct backend *on = task->method->system->on;
    struct record record;
    on->write_scalars(on, &(struct scalars){0});
    on->dot(on, task->b, outcome->answer, uniform_diagonal(1));
    if (!on->read_record(on, &record))
        return false;
    double square = task->run.error_weight * outcome->residual.rr / outcome->theory.bounds.min;
    outcome->error_estimate = outcome->residual.rr == 0 ? 0 : sqrt(square / fabs(record.now.rz));
    return true;
}

static bool error_is_small(const struct goal *goal, const struct outcome *outcome)
{
    return goal->error_tol == 0 || outcome->residual.rr == 0 ||
           outcome->error_estimate <= goal->error_tol;
}

/* Asks for a residual that should bring the estimate under its tolerance. */
static void tighten(struct goal *goal, const struct outcome *outcome)
{
    double factor =
        isnan(outcome->error_estimate) ? 1e-4 : 0.3 * goal->error_tol / outcome->error_estimate;
    goal->rtol = fmin(goal->rtol, factor * sqrt(outcome->residual.rr / goal->b.rr));
    goal->atol = 0;
}

/* Runs rounds until the task's goal is met or cannot be. */
static bool pursue(struct task *task, bool *x_is_zero, bool *prepared, struct outcome *outcome)
{
    struct method *method = task->method;
    struct backend *on = method->system->on;
    if (!*prepared && must_go_on(task, outcome)) {
        *prepared = true;
        method->prepare(method, &task->run);
    }
    while (on->failure->code == SPD_OK && must_go_on(task, outcome)) {
        if (outcome->answer.data != task->x.data) {
            vector_copy(on, task->x, outcome->answer);
            *x_is_zero = false;
        }
        if (!run_round(task, *x_is_zero, outcome))
            return false;
    }
    if (*x_is_zero && outcome->answer.data == task->x.data)
        vector_zero(on, task->x);
    if (*prepared)
        outcome->theory = method->theory(method);
    return outcome->iterations == 0 || estimate_error(task, outcome);
}

bool solve_in_rounds(struct task *task, struct outcome *outcome)
{
    const struct system *s = task->method->system;
    const struct goal wanted = task->goal;
    struct run *run = &task->run;
    bool x_is_zero = !task->guess;
    bool prepared = false;
    *outcome = (struct outcome){.theory = NO_THEORY, .error_estimate = NAN};
    if (task->guess)
        system_project(s, task->x);
    if (!start_from_x(task, x_is_zero, outcome))
        return false;
    outcome->initial = outcome->residual;
    show(task, 0, outcome->initial.rr);

    run->max_iterations = wanted.max_iterations;
    run->status = SPD_CONVERGED; /* until the end, only the method's opinion */
    while (pursue(task, &x_is_zero, &prepared, outcome) && s->on->failure->code == SPD_OK &&
           run->status == SPD_CONVERGED && !error_is_small(&wanted, outcome))
        tighten(&task->goal, outcome);
    task->goal = wanted;
    bool met = goal_met(&wanted, outcome->residual) && error_is_small(&wanted, outcome);
    outcome->status = met ? SPD_CONVERGED : run->status;
    outcome->matvecs += outcome->iterations + run->extra_matvecs;
    return s->on->failure->code == SPD_OK;
}
