#include "methods/round_end.h"

#include <math.h>

/* A round that does not bring the residual below this share of the last has stopped helping. */
#define USEFUL_PROGRESS 0.9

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

bool start_from_x(struct task *task)
{
    const struct method_system *s = task->method->system;
    struct outcome *outcome = &task->outcome;
    outcome->answer = task->x;
    outcome->residual = task->goal.b;
    outcome->matvecs += !task->x_is_zero;
    if (!task->x_is_zero)
        return measure_residual(s, task->x, task->b, &outcome->residual);
    vector_copy(s->on, s->r, task->b);
    return true;
}

/* Makes x + d the answer. */
static bool add_correction(struct task *task)
{
    const struct method_system *s = task->method->system;
    if (!task->x_is_zero)
        vector_combine(s->on, s->d, 1, task->x, 1);
    remove_null_part(s, s->d);
    task->outcome.answer = s->d;
    task->outcome.matvecs++;
    return measure_residual(s, s->d, task->b, &task->outcome.residual);
}

static bool has_lost_goal(const struct task *task)
{
    return task->has_met_goal && !goal_met(&task->goal, task->outcome.residual);
}

/* From here on, rounds serve only to check x, and so have a budget. */
static void note_stagnation(struct task *task)
{
    const int64_t iterations = task->outcome.iterations;
    if (!task->has_stagnated)
        task->aim.max_iterations =
            smaller(task->aim.max_iterations, iterations + budget_after(iterations));
    task->has_stagnated = true;
}

/* After a round that reached its own target. Corrections are examined once the true residual stops
 * falling, or at once if it is so far behind that the next round aims as low as they do. */
static void consider_refining(struct task *task)
{
    const struct outcome *outcome = &task->outcome;
    const bool has_stagnated = task->run.status == SPD_STAGNATED;
    if (!can_refine(task->method->system) || outcome->iterations == 0 ||
        (task->has_met_goal && outcome->indicator.excess == 0) ||
        (!has_stagnated && goal_distance(&task->aim, outcome->residual) * CORRECTION_RTOL < 1))
        return;
    task->correction_rtol = CORRECTION_RTOL;
    task->run.status = SPD_CONVERGED;
    if (has_stagnated)
        note_stagnation(task);
}

/* Goes by the true residual alone, and returns to x if the round went wrong and x was better. `was`
 * is the distance of x from the aim. */
static bool judge_by_residual(struct task *task, double was)
{
    struct run *run = &task->run;
    struct outcome *outcome = &task->outcome;
    const double is = goal_distance(&task->aim, outcome->residual);
    const bool must_progress = task->round_start > 0 || outcome->iterations == 0;
    const bool has_stalled = must_progress && is > USEFUL_PROGRESS * was;
    if (!run->retry && isinf(is))
        run->status = SPD_DIVERGED;
    else if (!run->retry && run->status == SPD_CONVERGED && (has_stalled || has_lost_goal(task)))
        run->status = SPD_STAGNATED;
    const bool went_wrong =
        run->retry || run->status == SPD_DIVERGED || run->status == SPD_STAGNATED;
    if (has_lost_goal(task) || (went_wrong && is > was) || (task->has_stagnated && has_stalled))
        return start_from_x(task);
    outcome->correction = (struct correction){0};
    return true;
}

/* With x + d as the answer, and a residual that no longer falls: finds whether it is at the
 * rounding floor, or else how much further the next correction must go. */
static bool look_for_floor(struct task *task)
{
    struct outcome *outcome = &task->outcome;
    struct correction *c = &outcome->correction;
    if (outcome->has_met_null_vector || !confirms_solution(c, &task->goal))
        return true;
    if (!examine_solution(task->method->system, outcome->answer, task->x, c, &outcome->matvecs))
        return false;
    outcome->has_met_null_vector = c->is_null_vector;
    outcome->is_at_floor = !c->is_null_vector && c->backward_error <= MOST_BACKWARD_ERROR;
    if (c->backward_error > MOST_BACKWARD_ERROR)
        task->correction_rtol =
            fmax(DBL_MIN, fmin(task->correction_rtol, sqrt(c->residual.rr / outcome->residual.rr)) *
                              MOST_BACKWARD_ERROR / c->backward_error);
    return true;
}

/* Whether further corrections could show nothing that the goal asks for. */
static bool is_conclusive(const struct task *task)
{
    const struct outcome *outcome = &task->outcome;
    const struct correction *c = &outcome->correction;
    if (!goal_met(&task->goal, outcome->residual))
        return outcome->has_met_null_vector || (outcome->is_at_floor && c->indicator.excess == 0);
    return c->indicator.excess == 0 && (task->goal.error_tol == 0 || c->is_solved);
}

/* Goes by the examined correction too: x + d may be the better answer with the larger residual. */
static bool judge_by_correction(struct task *task, const struct correction *c, double was)
{
    struct outcome *outcome = &task->outcome;
    const struct correction before = outcome->correction;
    const double is = goal_distance(&task->aim, outcome->residual);
    const bool has_stalled = is > USEFUL_PROGRESS * was;
    outcome->has_met_null_vector |= c->is_null_vector;
    if (has_lost_goal(task) || (is > was && !c->is_solved)) {
        if (c->is_solved && c->size <= sqrt(task->goal.rtol)) /* then it speaks for x too */
            outcome->correction = *c;
        task->run.status = SPD_STAGNATED;
        return start_from_x(task);
    }
    outcome->correction = *c;
    outcome->is_at_floor = false;
    if (has_stalled)
        note_stagnation(task);
    if (has_stalled && !goal_met(&task->goal, outcome->residual) && !look_for_floor(task))
        return false;
    const bool is_converging = !before.is_known || c->size < before.size / 2 ||
                               sqrt(c->residual.rr) < sqrt(before.residual.rr) / 2;
    if (has_stalled ? is_conclusive(task) || !is_converging
                    : task->has_met_goal && is_conclusive(task))
        task->run.status = SPD_STAGNATED;
    else if (has_stalled && c->indicator.excess > 0)
        aim_past_indicator(&task->aim, c->indicator, c->residual);
    return true;
}

bool end_round(struct task *task, const struct record *record)
{
    struct run *run = &task->run;
    struct outcome *outcome = &task->outcome;
    const double was = goal_distance(&task->aim, outcome->residual);
    struct correction c = {0};
    run->status = run->watcher.cancelled ? SPD_CANCELLED : status_of((enum stop)record->now.stop);
    run->retry = false;
    task->method->finish(task->method, run, record);
    const bool has_reached_target = run->status == SPD_CONVERGED && !run->retry;
    const bool is_refining = task->correction_rtol > 0;
    if ((has_reached_target && is_refining &&
         !examine_correction(task->method->system, &task->goal, task->x, task->b, &c,
                             &outcome->matvecs)) ||
        !add_correction(task) ||
        !(c.is_known ? judge_by_correction(task, &c, was) : judge_by_residual(task, was)))
        return false;
    outcome->is_at_floor &= outcome->correction.is_known;
    if (has_reached_target && !is_refining && run->status != SPD_DIVERGED)
        consider_refining(task);
    return true;
}
