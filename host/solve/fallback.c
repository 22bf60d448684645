#include "solve/fallback.h"

#include <inttypes.h>
#include <math.h>

/* No round goes on after its residual has fallen by this factor, whatever the tolerance. */
#define MOST_FALL 1e17

/* CG takes about this share of the iterations that its bound allows, since it deflates the small
 * eigenvalues as it finds them. */
#define SHARE_OF_BOUND 0.6

enum { FIRST_REVIEW = 8 };

/* More of them cost as much as the exact form of a rough preconditioner. */
enum { MOST_ROUGH_ITERATIONS = 24 };

/* Only CG is judged by its speed: a comparison of the other methods would be spoilt by a change of
 * M. Nothing changes under steps that the caller has given, or an M that the caller keeps. */
struct fallback fallback_for(const struct setup *setup, const struct tuning *tuning)
{
    const struct method_system *s = system_of(setup);
    struct fallback f = {.next_review = FIRST_REVIEW,
                         .is_singular = seems_singular(setup->device),
                         .is_cg = is_conjugate_gradients((enum method_kind)setup->options.method),
                         .round_start = -1};
    if (setup->m_is_stale || s->a->is_callback || s->m->type->is_callback ||
        (!f.is_cg && gives_steps(tuning)))
        return f;
    f.may_float = !f.is_singular && !setup->choice.is_neumann;
    f.has_cautious_form = !setup->choice.cautious &&
                          (s->m->type->has_cautious_form || (f.is_singular && !s->a->varies));
    f.may_move_on = setup->options.precond == PRECOND_AUTO && f.is_cg && !setup->choice.is_held &&
                    setup->choice.statistics.rows > 0;
    return f;
}

/* The rate so far is too pessimistic while the residual has yet to start falling, and the bound
 * from the Ritz values when it falls in bursts. A run that outlasts that bound is not believed to
 * be near its end. Each round is judged on its own, since the aim may have moved. */
static double iterations_ahead(const struct fallback *f, const struct task *task)
{
    struct bounds ritz = task->method->theory(task->method).bounds;
    double taken = (double)(task->outcome.iterations - task->round_start);
    double done = log(task->round_distance / f->best);
    double left = fmax(0, fmin(log(f->best), log(MOST_FALL) - done));
    double by_bound = fmax(SHARE_OF_BOUND * sqrt(ritz.max / ritz.min) * left / 2, 2 * taken);
    double most = (double)default_iterations(task->method->system->global.rows);
    return fmin(fmin(done > 0 ? left * taken / done : INFINITY, by_bound), most);
}

static bool finds_candidate(struct system *system, struct fallback *f, struct forecast forecast,
                            bool *cancelled)
{
    const struct choice *choice = &system->setup->choice;
    f->remaining = forecast.iterations;
    f->candidate = best_candidate(choice, constraints_of(&system->inputs), forecast);
    if (f->candidate.kind == PRECOND_CHOLESKY && !choice->statistics.is_surveyed) {
        if (!system_survey(system, f->candidate.staying)) {
            *cancelled = true;
            return false;
        }
        f->candidate = best_candidate(choice, constraints_of(&system->inputs), forecast);
    }
    return f->candidate.kind != PRECOND_AUTO;
}

bool fallback_review(struct system *system, struct fallback *f, const struct task *task,
                     double foresight, bool *cancelled)
{
    int64_t iterations = task->outcome.iterations;
    if (iterations == task->round_start)
        return false;
    if (f->round_start != task->round_start)
        f->best = task->round_distance;
    f->round_start = task->round_start;
    f->best = fmin(f->best, task->distance);
    if (f->may_move_on && iterations >= f->next_review) {
        f->next_review = iterations + iterations / 8;
        f->too_slow = finds_candidate(
            system, f, (struct forecast){iterations_ahead(f, task), foresight}, cancelled);
    }
    bool is_too_rough = system->setup->m->is_rough && iterations >= MOST_ROUGH_ITERATIONS &&
                        ranks_size(system->inputs.ranks) == 1;
    f->broke_down = f->has_cautious_form && f->is_cg && (task->m_is_indefinite || is_too_rough);
    return f->too_slow || f->broke_down;
}

/* The set-up knows only whether the whole matrix floats. Single parts are looked for once the
 * iteration has broken down. */
static void look_for_floating_component(const struct system *system, struct fallback *f)
{
    struct floating_components floating = system_floating_components(system);
    f->has_floating_component = floating.total > 0 && floating.defect <= EXACT_NULL_DEFECT;
    f->is_singular |= f->has_floating_component;
    f->has_cautious_form |= f->has_floating_component;
    floating_components_free(&floating);
}

/* p·Ap <= 0 is the fault of A, whatever M is, unless p lies in a null space. */
bool fallback_is_due(struct system *system, struct fallback *f, const struct task *task)
{
    spd_status status = task->run.status;
    bool cancelled = false;
    if (task->outcome.iterations >= task->goal.max_iterations ||
        (task->outcome.status == SPD_CONVERGED && task->outcome.indicator.excess == 0))
        return false;
    if (f->may_float &&
        (status == SPD_DIVERGED || status == SPD_INDEFINITE || task->m_is_indefinite))
        look_for_floating_component(system, f);
    if (status == SPD_DIVERGED) { /* as if it were as slow as can be */
        struct forecast forecast = {(double)default_iterations(task->method->system->global.rows),
                                    1};
        return f->has_cautious_form ||
               (f->may_move_on && finds_candidate(system, f, forecast, &cancelled));
    }
    return (status == SPD_CANCELLED && (f->too_slow || f->broke_down)) ||
           (status == SPD_INDEFINITE && f->is_singular && f->has_cautious_form);
}

static void take_next(struct choice *choice, const struct fallback *f, int64_t iterations)
{
    const char *then = choice->reason[0] ? "; then " : "";
    enum precond_kind next = f->candidate.kind;
    if (f->has_cautious_form && (f->broke_down || !f->too_slow)) {
        choice->cautious = true;
        choice_take(choice, choice->kind,
                    "%s%s in its cautious form, since the usual one fell short after %" PRId64
                    " iterations",
                    then, precond_name(choice->kind), iterations);
        return;
    }
    if (!f->too_slow)
        choice_take(choice, next, "%s%s, since that broke down after %" PRId64 " iterations", then,
                    precond_name(next), iterations);
    else
        choice_take(choice, next,
                    "%s%s, since that was too slow after %" PRId64
                    " iterations: with about %.0f to go and "
                    "%.0f in earlier solves, the change should cost %.0f%% of going on",
                    then, precond_name(next), iterations, f->remaining, choice->usage.iterations,
                    100 * f->candidate.moving / f->candidate.staying);
    choice->cautious = false;
    choice->usage = (struct usage){0};
    choice->most_flops = 4 * flops_worth(f->candidate.staying);
}

bool fall_back(struct system *system, const struct fallback *f, int64_t iterations)
{
    struct failure *failure = system->inputs.failure;
    struct choice *kept = &system->setup->choice;
    struct choice choice = *kept;
    const struct phase_times earlier = system->setup->times;
    take_next(&choice, f, iterations);
    choice.is_neumann |= choice.cautious &&
                         (system->setup->device->rows_sum_to_zero || f->has_floating_component) &&
                         !system->setup->null_space;
    enum precond_kind next = choice.kind;
    if (system_change_precond(system, choice)) {
        add_times(&system->setup->times, &earlier);
        return true;
    }
    bool cancelled = failure->code == SPD_ERROR_CANCELLED;
    if (!cancelled) {
        kept->tried |= 1U << next;
        kept->cautious |= choice.cautious;
        choice_take(kept, kept->kind, "; %s could not be set up (%.200s)", precond_name(next),
                    failure->message);
    }
    failure_clear(failure);
    return !cancelled;
}
