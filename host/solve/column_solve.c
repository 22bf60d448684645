#include "solve/column_solve.h"

#include "base/memory.h"
#include "solve/caller_vectors.h"
#include "solve/diagnosis.h"
#include "solve/scaling.h"

#include <math.h>

/* The share of the tolerance that a solve uses when x will be rounded to floats. */
#define SHARE_FOR_FLOATS 0.5
/* And the share for one part of a complex b. Where both stop at rtol, the whole does so anyway. */
#define SHARE_FOR_A_PART M_SQRT1_2
/* A b whose square the null space cuts to this share was nothing but rounding outside it. */
#define ONLY_ROUNDING 1e-28

static struct task task_of(const struct solve_state *state, const struct slot *slot,
                           struct column_solve *c)
{
    const struct options *options = state->options;
    const double share =
        options->atol > 0 && solves_by_parts(state->system, c->vectors) ? SHARE_FOR_A_PART : 1;
    const double rtol = isnan(options->rtol) ? DEFAULT_RTOL : options->rtol;
    return (struct task){
        .method = slot->method,
        .b = slot->b,
        .x = slot->x,
        .goal = {.rtol = share * rtol,
                 .scaled_rtol = SCALED_SLACK * rtol,
                 .atol = share * options->atol,
                 .max_iterations = iteration_limit(state) - c->progress.earlier,
                 .singular = slot->system.null_space != NULL,
                 .may_be_singular = seems_singular(state->system->setup->device),
                 .is_patient = options->setup.precond == PRECOND_AUTO,
                 .has_strong_precond = options->setup.precond >= PRECOND_AMG,
                 .error_tol = options->error_tol,
                 .accepts_rounding = isnan(options->rtol) && options->atol == 0,
                 .refines_to_rounding = options->refines_to_rounding},
        .run = {.tuning = options->tuning, .watcher = {progress_watch, &c->progress}}};
}

/* The second projection removes what rounding has left of a large part. */
static bool project_b(const struct method_system *s, struct column_solve *c)
{
    struct task *task = &c->task;
    struct norms removed;
    struct norms left;
    vector_copy(s->on, s->d, task->b);
    remove_null_part(s, task->b);
    remove_null_part(s, task->b);
    vector_combine(s->on, s->d, -1, task->b, 1);
    if (!measure_norms(s, s->d, &removed) || !measure_norms(s, task->b, &left))
        return false;
    c->result.nullspace_removed = fmin(1, sqrt(removed.rr / task->goal.b.rr));
    if (!(left.rr > ONLY_ROUNDING * task->goal.b.rr)) {
        c->b.data = NULL;
        return true;
    }
    task->goal.b = left;
    return balance_rhs(s, task->b, &c->shift, &task->goal.b);
}

/* The norm of b is its check: only one that is 0 or not finite calls for a look at the entries. */
static bool load_b(const struct solve_state *state, struct column_solve *c)
{
    const struct device_system *device = state->system->setup->device;
    const struct method_system *s = c->task.method->system;
    struct norms *norms = &c->task.goal.b;
    bool zero = false;
    if (!vector_load(s->on, c->task.b, c->b))
        return false;
    if (device->repairs.sign) {
        clear_scalars(s->on);
        vector_scale(s->on, c->task.b, 1, device->sign, c->task.b);
    }
    if (!measure_norms(s, c->task.b, norms) ||
        (!c->carried && !isnormal(norms->rr) &&
         !check_column(state->system, s, c->vectors, c->progress.column, false, &zero)))
        return false;
    if (zero)
        c->b.data = NULL;
    return zero || (balance_rhs(s, c->task.b, &c->shift, norms) &&
                    (!has_named_null_space(state->system->setup) || project_b(s, c)));
}

static bool find_guess(const struct solve_state *state, struct column_solve *c)
{
    bool zero = true;
    if (c->carried || !state->options->warm_start)
        return true;
    if (!check_column(state->system, c->task.method->system, c->vectors, c->progress.column, true,
                      &zero))
        return false;
    c->guess = zero ? (struct array){0} : c->x;
    return true;
}

/* The stop flag must be clear, or the steps do nothing. */
static bool load_guess(const struct device_system *device, struct column_solve *c)
{
    const struct method_system *s = c->task.method->system;
    struct backend *on = s->on;
    struct vector x = c->task.x;
    c->task.x_is_zero = !c->guess.data && device->repairs.fixed_rows == 0;
    if (c->guess.data) {
        if (!vector_load(on, x, c->guess))
            return false;
        shift_vector(on, x, c->shift);
        if (device->repairs.fixed_rows > 0 || device->repairs.empty.count > 0)
            vector_scale(on, x, 1, device->free, x);
    }
    if (device->repairs.fixed_rows > 0) {
        vector_scale(on, s->d, 1, device->fixed_inverse, c->task.b);
        vector_combine(on, x, 1, s->d, c->guess.data ? 1 : 0);
    }
    return true;
}

bool column_begin(const struct solve_state *state, struct slot *slot, struct column_solve *c)
{
    const struct device_system *device = state->system->setup->device;
    struct task *task = &c->task;
    struct goal *goal = &task->goal;
    *task = task_of(state, slot, c);
    c->shift = 0;
    c->fallback = fallback_for(state->system->setup, &state->options->tuning);
    if (c->b.data && !load_b(state, c))
        return false;
    if (!c->b.data) {
        vector_zero(slot->system.on, task->x);
        task->outcome = (struct outcome){SPD_CONVERGED, task->x, .theory = NO_THEORY};
        return history_put(c->progress.history, 0, 0, state->failure);
    }
    if (!find_guess(state, c))
        return false;
    double share = c->x.single ? SHARE_FOR_FLOATS : 1;
    goal->rtol *= share;
    goal->scaled_rtol *= share;
    goal->atol = share * ldexp(goal->atol, c->shift);
    enum verdict begun = load_guess(device, c) ? rounds_begin(task, !c->guess.data) : FAILED;
    if (begun != DECLINED)
        return begun == DONE;
    c->result.ignored_guess = !c->carried;
    c->result.earlier_matvecs++;
    c->guess.data = NULL;
    return load_guess(device, c) && rounds_begin(task, true) == DONE;
}

/* Scaling x back, or rounding it to floats, can spoil it. So the x that the caller got is checked.
 */
static bool check_delivered(const struct method_system *s, struct column_solve *c)
{
    struct outcome *outcome = &c->task.outcome;
    struct goal *goal = &c->task.goal;
    const double before = outcome->residual.rr;
    if (c->x.single) {
        goal->rtol /= SHARE_FOR_FLOATS;
        goal->scaled_rtol /= SHARE_FOR_FLOATS;
        goal->atol /= SHARE_FOR_FLOATS;
        vector_load(s->on, outcome->answer, c->x);
    }
    shift_vector(s->on, outcome->answer, c->shift);
    outcome->matvecs++;
    if (!measure_residual(s, outcome->answer, c->task.b, &outcome->residual))
        return false;
    if (outcome->residual.rr == before && !c->x.single) /* x has come through unchanged */
        return true;
    outcome->correction = (struct correction){0};
    outcome->is_at_floor = false;
    bool met = goal_met(goal, outcome->residual) != NULL;
    if (met && goal->error_tol == 0)
        outcome->status = SPD_CONVERGED;
    if (met || outcome->status != SPD_CONVERGED)
        return true;
    outcome->status = SPD_STAGNATED;
    if (c->x.single)
        c->result.reason = "x passed the tolerance, but no longer does when it is rounded to "
                           "floats; raise the tolerance, or take x in doubles";
    else if (isfinite(outcome->residual.rr))
        c->result.reason = "the solution is too small for double precision; rescale the system";
    else
        c->result.reason = "the solution is too large for double precision; rescale the system";
    return true;
}

bool column_deliver(struct solve_state *state, struct column_solve *c)
{
    const struct method_system *s = c->task.method->system;
    struct outcome *outcome = &c->task.outcome;
    if (outcome->status == SPD_CANCELLED && !state->listeners.cancelled)
        outcome->status = SPD_ITERATION_LIMIT; /* "auto" gave up at the very limit */
    if (c->carried && outcome->status >= SPD_STAGNATED && outcome->status <= SPD_INDEFINITE)
        state->system->setup->is_discredited =
            outcome->residual.rr > FAR_OFF * FAR_OFF * c->task.goal.b.rr;
    struct choice *choice = &state->system->setup->choice;
    choice->usage.solves += outcome->iterations > 0;
    choice->usage.iterations += (double)outcome->iterations;
    choice->is_proven |= outcome->iterations > 0 && outcome->status == SPD_CONVERGED;
    shift_vector(s->on, outcome->answer, -c->shift);
    if (!vector_unload(s->on, outcome->answer, c->x) ||
        (c->b.data && (c->shift != 0 || c->x.single) && !check_delivered(s, c)))
        return false;
    if (outcome->status == SPD_CONVERGED &&
        has_lost_part_of_b(state->system, c->result.nullspace_removed))
        outcome->status = SPD_STAGNATED;
    c->result.column = c->progress.column;
    c->result.b_norm = c->b.data ? ldexp(sqrt(c->task.goal.b.rr), -c->shift) : 0;
    c->result.task = &c->task;
    c->result.history = c->progress.history;
    c->result.earlier_iterations = c->progress.earlier;
    return report_add(&state->report, state->system, &c->result);
}

bool column_carry(struct column_solve *c)
{
    const struct method_system *s = c->task.method->system;
    const struct outcome *outcome = &c->task.outcome;
    struct backend *on = s->on;
    if (!c->carried)
        c->carried = allocate(2 * s->r.size, sizeof *c->carried, on->failure);
    if (!c->carried || !vector_load(on, s->r, c->b))
        return false;
    c->b = (struct array){c->carried};
    c->guess = (struct array){c->carried + s->r.size};
    c->progress.earlier += outcome->iterations;
    c->result.earlier_matvecs += outcome->matvecs;
    shift_vector(on, outcome->answer, -c->shift);
    bool ok = vector_unload(on, s->r, c->b) && vector_unload(on, outcome->answer, c->guess);
    if (!c->fallback.too_slow && goal_distance(&c->task.goal, outcome->residual) >
                                     goal_distance(&c->task.goal, c->task.goal.b))
        c->guess.data = NULL; /* the breakdown has left x worse than 0 */
    return ok;
}
