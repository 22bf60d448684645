#include "methods/rounds.h"

#include "methods/round_end.h"

#include <math.h>

/* Of the squared residual of a guess, over that of b. */
#define WORST_GUESS 1e100

/* As a relative residual. Each further digit would take a round of its own. */
#define NEAR_ROUNDING 1e-14

/* A caller who has chosen the preconditioner expects its usual count, and pays more only to be
 * spared a warning. Stiff rows are so common in structures that Jacobi and the incomplete factors,
 * which would take twice as long over them, warn instead. */
static int64_t budget_for_indicator(const struct goal *goal, const struct outcome *outcome)
{
    const struct error_indicator *indicator = &outcome->indicator;
    const bool is_worth_more = indicator->excess > TOLERATED_EXCESS &&
                               (goal->has_strong_precond || indicator->cause == WEAK_ATTACHMENT);
    return goal->is_patient || is_worth_more ? budget_after(outcome->iterations)
                                             : larger(outcome->iterations / 5, 15);
}

static void show(struct task *task, int64_t iteration, struct norms residual)
{
    if (!task->run.watcher.monitor || residual.rr < 0)
        return;
    task->distance = goal_distance(&task->aim, residual);
    watcher_show(&task->run.watcher, iteration, sqrt(residual.rr) / sqrt(task->goal.b.rr));
}

/* Lowers `aim` to this share of the residual r, in both norms. */
static void aim_below(struct goal *aim, double share, struct norms r)
{
    aim->rtol = fmin(aim->rtol, share * sqrt(r.rr / aim->b.rr));
    aim->scaled_rtol = fmin(aim->scaled_rtol, share * sqrt(r.ww / aim->b.ww));
    aim->atol = 0;
}

static void start_round(struct task *task)
{
    struct method *method = task->method;
    struct outcome *outcome = &task->outcome;
    struct goal target = task->aim;
    if (outcome->answer.data != task->x.data) {
        vector_copy(method->system->on, task->x, outcome->answer);
        task->x_is_zero = false;
    }
    task->round_start = outcome->iterations;
    task->round_distance = goal_distance(&task->aim, outcome->residual);
    if (task->correction_rtol > 0) {
        aim_below(&target, task->correction_rtol, outcome->residual);
        lift_dirichlet_residual(method->system, &outcome->matvecs);
    }
    remove_null_part(method->system, method->system->r);
    method->start(method, &task->run,
                  goal_scalars(&target, outcome->residual, outcome->iterations));
}

/* Whether the round goes on. */
static bool review_batch(struct task *task, const struct record *record)
{
    struct run *run = &task->run;
    int64_t seen = task->outcome.iterations;
    for (int64_t k = seen + 1; k <= record->now.iterations; k++) {
        const struct log_entry *entry = &record->log[k % MAX_BATCH];
        task->m_is_indefinite |= entry->rz_ratio < 0;
        show(task, k, (struct norms){entry->rr, entry->ww});
    }
    if (record->now.stop == STOP_NOT_YET && record->log[record->now.iterations % MAX_BATCH].rr < 0)
        watcher_repeat(&run->watcher);
    task->outcome.iterations = record->now.iterations;
    return task->method->review(task->method, record, seen) && !record->now.stop &&
           !run->watcher.cancelled;
}

static bool must_go_on(struct task *task)
{
    struct run *run = &task->run;
    if (run->status != SPD_CONVERGED || goal_met(&task->aim, task->outcome.residual))
        return false;
    if (task->outcome.iterations >= task->aim.max_iterations)
        run->status = SPD_ITERATION_LIMIT;
    else if (run->watcher.cancelled)
        run->status = SPD_CANCELLED;
    return run->status == SPD_CONVERGED;
}

/* The energy of x is b·x. */
static bool estimate_error(struct task *task, struct outcome *outcome)
{
    double energy = 0;
    if (!measure_dot(task->method->system, task->b, outcome->answer, &energy))
        return false;
    double square = outcome->correction.is_solved ? fabs(outcome->correction.energy)
                                                  : task->run.error_weight * outcome->residual.rr /
                                                        outcome->theory.bounds.min;
    outcome->error_estimate = outcome->residual.rr == 0 ? 0 : sqrt(square / fabs(energy));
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
    goal->scaled_rtol = fmin(goal->scaled_rtol, SCALED_SLACK * goal->rtol);
    goal->atol = 0;
}

/* A large estimate often accuses a good x, so a solve with no tolerance set goes on until it no
 * longer can. That is not done where it would spoil the usual count of a named preconditioner, or
 * where the estimate may be that of a null vector, exact or rounded. */
static double condition_to_settle(const struct task *task)
{
    const struct goal *goal = &task->goal;
    const struct bounds bounds = task->outcome.theory.bounds;
    const double condition = bounds.max / bounds.min;
    const bool may_be_singular =
        goal->may_be_singular || condition * task->method->system->rounding > 1;
    return goal->accepts_rounding && goal->error_tol == 0 && goal->is_patient && !may_be_singular
               ? condition
               : 0;
}

/* A caller who names an atol has said how large the residual may be. Either residual can settle a
 * doubt: that of the answer, or that of the sum which was rounded to it. */
static bool update_indicator(struct task *task)
{
    struct outcome *outcome = &task->outcome;
    const struct correction *c = &outcome->correction;
    outcome->indicator = outcome->is_at_floor ? c->indicator : (struct error_indicator){0};
    if (!goal_met(&task->goal, outcome->residual) || sqrt(outcome->residual.rr) <= task->goal.atol)
        return true;
    if (!evaluate_indicator(task->method->system, &task->goal, outcome->answer, outcome->residual,
                            &outcome->indicator))
        return false;
    if (c->is_known && c->indicator.excess < outcome->indicator.excess)
        outcome->indicator = c->indicator;
    return true;
}

/* False if the answer leaves nothing to go on for. */
static bool raise_aim(struct task *task)
{
    const struct outcome *outcome = &task->outcome;
    if (!error_is_small(&task->goal, outcome)) {
        tighten(&task->aim, outcome);
        return true;
    }
    const bool refines = task->goal.refines_to_rounding && !task->has_met_goal;
    if (outcome->indicator.excess == 0 && !refines)
        return false;
    int64_t budget =
        refines ? budget_after(outcome->iterations) : budget_for_indicator(&task->goal, outcome);
    if (!task->has_met_goal && task->goal.error_tol == 0)
        task->aim.max_iterations = smaller(task->goal.max_iterations, outcome->iterations + budget);
    task->has_met_goal = true;
    if (refines)
        aim_below(&task->aim, NEAR_ROUNDING, task->goal.b);
    if (outcome->indicator.excess > 0)
        aim_past_indicator(&task->aim, outcome->indicator, outcome->residual);
    return true;
}

/* A check that fails or runs out of iterations leaves the solve as stagnated as it was. */
static spd_status final_status(const struct task *task)
{
    const struct outcome *outcome = &task->outcome;
    if ((goal_met(&task->goal, outcome->residual) ||
         (outcome->is_at_floor && task->goal.accepts_rounding)) &&
        error_is_small(&task->goal, outcome))
        return SPD_CONVERGED;
    return task->has_stagnated && task->run.status != SPD_CANCELLED ? SPD_STAGNATED
                                                                    : task->run.status;
}

/* Starts another round, or makes the outcome final. */
static bool decide(struct task *task)
{
    struct method *method = task->method;
    struct backend *on = method->system->on;
    struct run *run = &task->run;
    struct outcome *outcome = &task->outcome;
    do {
        if (!task->prepared && must_go_on(task)) {
            task->prepared = true;
            method->prepare(method, run);
        }
        task->running = on->failure->code == SPD_OK && must_go_on(task);
        if (task->running) {
            start_round(task);
            return true;
        }
        if (task->x_is_zero && outcome->answer.data == task->x.data)
            vector_zero(on, task->x);
        if (task->prepared)
            outcome->theory = method->theory(method);
        task->goal.condition = condition_to_settle(task);
        if (on->failure->code != SPD_OK ||
            (outcome->iterations > 0 && !estimate_error(task, outcome)) || !update_indicator(task))
            return false;
    } while (run->status == SPD_CONVERGED && raise_aim(task));
    outcome->status = final_status(task);
    outcome->matvecs += outcome->iterations + run->extra_matvecs;
    return true;
}

enum verdict rounds_begin(struct task *task, bool must_start)
{
    const struct norms *b = &task->goal.b;
    const struct norms *initial = &task->outcome.initial;
    task->outcome = (struct outcome){.theory = NO_THEORY, .error_estimate = NAN};
    task->aim = task->goal;
    if (!task->x_is_zero)
        remove_null_part(task->method->system, task->x);
    if (!start_from_x(task))
        return FAILED;
    task->outcome.initial = task->outcome.residual;
    if (!must_start && !(initial->rr / b->rr < WORST_GUESS && initial->ww / b->ww < WORST_GUESS))
        return DECLINED;
    show(task, 0, *initial);
    task->run.max_iterations = task->goal.max_iterations;
    task->run.status = SPD_CONVERGED; /* until the end, only the method's opinion */
    return decide(task) ? DONE : FAILED;
}

bool rounds_continue(struct task *task)
{
    struct backend *on = task->method->system->on;
    struct record record;
    return read_record(on, &record) &&
           (review_batch(task, &record) || (end_round(task, &record) && decide(task)));
}
