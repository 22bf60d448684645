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
    s->on->true_residual(s->on, s->a, x, b, s->r, s->inverse_diagonal);
    return read_norms(s->on, norms);
}

/* Shows the monitor the iterations after `seen`. True if it asks to stop. */
static bool notify(const struct task *task, const struct record *record, int64_t seen)
{
    bool cancel = false;
    for (int64_t k = seen + 1; task->monitor && k <= record->now.iterations; k++) {
        double relative = sqrt(record->log[k % MAX_BATCH].rr) / sqrt(task->goal.b.rr);
        cancel = task->monitor(task->monitor_context, k, relative) != 0 || cancel;
    }
    return cancel;
}

static spd_status status_of(enum stop stop)
{
    switch (stop) {
    case STOP_TARGET:
        return SPD_CONVERGED;
    case STOP_CURVATURE:
        return SPD_INDEFINITE;
    case STOP_BLOWUP:
        return SPD_DIVERGED;
    default:
        return SPD_ITERATION_LIMIT;
    }
}

/* Leaves the correction in d, and the method's own view of how it went in outcome->status. */
static bool run_method(const struct task *task, struct outcome *outcome)
{
    struct method *method = task->method;
    struct backend *on = method->system->on;
    struct record record = {goal_scalars(&task->goal, outcome->residual, outcome->iterations)};
    bool cancelled = false;
    method->start(method, &record.now);
    while (!record.now.stop && !cancelled) {
        on->run_batch(on, &method->batch);
        if (!on->read_record(on, &record))
            return false;
        cancelled = notify(task, &record, outcome->iterations);
        outcome->matvecs += record.now.iterations - outcome->iterations;
        outcome->iterations = record.now.iterations;
    }
    outcome->matvecs += record.now.stop == STOP_CURVATURE;
    outcome->status = cancelled ? SPD_CANCELLED : status_of((enum stop)record.now.stop);
    return true;
}

/* Runs one round from x, and makes x + d the answer unless x was better. */
static bool run_round(const struct task *task, bool x_is_zero, struct outcome *outcome)
{
    const struct system *s = task->method->system;
    struct norms before = outcome->residual;
    bool refining = outcome->iterations > 0;
    if (!run_method(task, outcome))
        return false;
    if (!x_is_zero)
        s->on->combine(s->on, s->d, 1, task->x, 1);
    outcome->answer = s->d;
    outcome->matvecs++;
    if (!measure_residual(s, s->d, task->b, &outcome->residual))
        return false;

    double was = goal_distance(&task->goal, before);
    double is = goal_distance(&task->goal, outcome->residual);
    if (isinf(is))
        outcome->status = SPD_DIVERGED;
    else if (outcome->status == SPD_CONVERGED && refining && is > USEFUL_PROGRESS * was)
        outcome->status = SPD_STAGNATED;
    bool went_wrong = outcome->status == SPD_DIVERGED || outcome->status == SPD_STAGNATED;
    if (went_wrong && is > was) {
        outcome->answer = task->x;
        outcome->residual = before;
    }
    return true;
}

bool solve_in_rounds(const struct task *task, struct outcome *outcome)
{
    const struct system *s = task->method->system;
    bool x_is_zero = !task->guess;
    *outcome = (struct outcome){.status = SPD_CONVERGED,
                                .answer = task->x,
                                .residual = task->goal.b,
                                .matvecs = task->guess};
    if (x_is_zero)
        vector_copy(s->on, s->r, task->b);
    else if (!measure_residual(s, task->x, task->b, &outcome->residual))
        return false;

    /* Inside the loop, SPD_CONVERGED is only the method's opinion. */
    while (outcome->status == SPD_CONVERGED && !goal_met(&task->goal, outcome->residual)) {
        if (outcome->iterations >= task->goal.max_iterations) {
            outcome->status = SPD_ITERATION_LIMIT;
            break;
        }
        if (outcome->answer.data != task->x.data) {
            vector_copy(s->on, task->x, outcome->answer);
            x_is_zero = false;
        }
        if (!run_round(task, x_is_zero, outcome))
            return false;
    }
    if (goal_met(&task->goal, outcome->residual))
        outcome->status = SPD_CONVERGED;
    if (x_is_zero && outcome->answer.data == task->x.data)
        vector_zero(s->on, task->x);
    return true;
}
