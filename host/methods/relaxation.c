/* Runs a recipe: finds the bounds, holds the run against what they promise, and corrects the ones
 * that were estimated. */
#include "methods/relaxation.h"

#include "base/spelling.h"
#include "methods/spectrum.h"

#include <stdio.h>

/* Ritz values lie inside the spectrum. An L that is 0.5% low can make the heavy ball diverge, while
 * these margins cost 6% more iterations. */
#define LOWER_MARGIN 0.9
#define UPPER_MARGIN 1.02

/* The run contradicts the theory when the residual is this many times its bound. */
#define TOLERATED_LAG 10.0

/* Below this fall of the residual, a lag is more likely rounding than a wrong bound. */
#define ROUNDING_LEVEL 1e-11

enum { MOST_CORRECTIONS = 30 };

struct relaxer {
    struct method base;
    const struct recipe *recipe;
    struct vector other, ahead, r, z; /* the iterate alternates between d and `other` */
    bool restart;                     /* as recorded in the batch */
    struct bounds estimate;           /* with the margins; it outlives the solve */
    bool settled;
    /* This solve. */
    struct tuning given; /* in the units of the system's M */
    struct theory theory;
    struct scalars planned;
    int corrections;
    bool trusted; /* a new estimate has confirmed the bounds */
    /* This round. */
    int64_t first_iteration, best_iteration;
    double best_rz;
    bool lagged;
};

static void step(struct relaxer *m, bool from_other)
{
    const struct method_system *s = m->base.system;
    struct relaxation step = {.x = from_other ? m->other : s->d,
                              .next = from_other ? s->d : m->other,
                              .ahead = m->ahead,
                              .b = s->r,
                              .r = m->r,
                              .z = m->z,
                              .w = s->inverse_diagonal,
                              .m = s->m->diagonal,
                              .restart = m->restart};
    if (is_diagonal(s->m)) {
        matrix_relax(s->a, step);
        return;
    }
    matrix_multiply_add(s->a, step.x, -1, step.b, step.r);
    precond_apply(s->m, step.r, step.z);
    vector_relax(s->on, step);
}

static void iterate(struct method *method, int k)
{
    step((struct relaxer *)method, k % 2 == 0);
}

static bool by_hand(const struct relaxer *m)
{
    return !isnan(m->given.alpha) || !isnan(m->given.beta);
}

static bool needs_estimate(const struct relaxer *m)
{
    bool steps_given = !isnan(m->given.alpha) && (!m->recipe->takes_beta || !isnan(m->given.beta));
    return !steps_given && (isnan(m->given.bounds.min) || isnan(m->given.bounds.max));
}

static void plan(struct relaxer *m)
{
    struct bounds given = m->given.bounds;
    struct theory *t = &m->theory;
    *t = (struct theory){given, "given", m->given.alpha, m->given.beta};
    if (needs_estimate(m)) {
        t->bounds.min = unless_given(given.min, fmin(m->estimate.min, given.max));
        t->bounds.max = unless_given(given.max, fmax(m->estimate.max, given.min));
        t->source = m->corrections ? "corrected" : "estimated";
    } else if (isnan(given.min) || isnan(given.max)) {
        t->bounds = NO_BOUNDS;
    }
    m->planned = (struct scalars){0};
    m->recipe->plan(t, &m->planned);
    /* With β < 1, no convergent choice of α lets the residual grow further than this. */
    double peak = 1 + 2 / (1 - sqrt(m->planned.schedule.momentum));
    m->planned.schedule.most_growth = pow(TOLERATED_LAG * peak, 2);
    m->planned.schedule.check_every = (int32_t)m->given.check_every;
}

/* Widens the estimate. False when the solve cannot go on. */
static bool estimate(struct relaxer *m, struct run *run, bool from_residual)
{
    struct spectrum found;
    if (!estimate_spectrum(m->base.system, from_residual, run->max_iterations, &run->watcher,
                           &found))
        return false;
    run->extra_matvecs += found.matvecs;
    m->estimate = widened(m->estimate, (struct bounds){LOWER_MARGIN * found.inner.min,
                                                       UPPER_MARGIN * found.inner.max});
    m->settled = !found.indefinite && (m->settled || found.settled);
    if (found.indefinite || run->watcher.cancelled)
        run->status = found.indefinite ? SPD_INDEFINITE : SPD_CANCELLED;
    else if (isnan(m->estimate.max))
        run->status = SPD_DIVERGED;
    else
        return true;
    return false;
}

static void prepare(struct method *method, struct run *run)
{
    struct relaxer *m = (struct relaxer *)method;
    const struct tuning *user = &run->tuning;
    double unit = method->system->m->unit;
    m->given = (struct tuning){{user->bounds.min * unit, user->bounds.max * unit},
                               m->recipe->takes_alpha ? user->alpha / unit : NAN,
                               m->recipe->takes_beta ? user->beta : NAN,
                               m->recipe->looks_ahead && user->restart,
                               user->check_every};
    if (m->restart != m->given.restart)
        method->system->on->control->forget_batch(method->system->on, &method->batch);
    m->restart = m->given.restart;
    m->corrections = 0;
    m->trusted = by_hand(m);
    m->theory = NO_THEORY;
    if (!needs_estimate(m) || m->settled || estimate(m, run, false))
        plan(m);
}

/* The first step tests x = 0 and leaves the first iterate, so iteration k tests iterate k. */
static void start(struct method *method, struct run *run, struct scalars initial)
{
    struct relaxer *m = (struct relaxer *)method;
    struct backend *on = method->system->on;
    m->first_iteration = m->best_iteration = initial.iterations--;
    m->best_rz = INFINITY;
    m->lagged = false;
    initial.alpha = m->planned.alpha;
    initial.schedule = m->planned.schedule;
    write_scalars(on, &initial);
    vector_zero(on, method->system->d);
    for (int k = 0; k < method->space.count; k++)
        vector_zero(on, method->space.vectors[k]);
    step(m, false);
    run->extra_matvecs++;
}

static bool review(struct method *method, const struct record *record, int64_t seen)
{
    struct relaxer *m = (struct relaxer *)method;
    const struct scalars *now = &record->now;
    const struct theory *t = &m->theory;
    (void)seen;
    int64_t tested = now->iterations - (now->schedule.check_every - 1 - now->schedule.untested);
    double k = (double)(tested - m->first_iteration);
    double promised = (t->constant + t->slope * k) * pow(t->rate, k);
    double fall = sqrt(now->rz / now->schedule.first_rz);
    if (!now->stop && !m->trusted && fall > fmax(TOLERATED_LAG * promised, ROUNDING_LEVEL))
        m->lagged = true;
    if (now->rz < m->best_rz) {
        m->best_rz = now->rz;
        m->best_iteration = tested;
    }
    /* At the rounding level the residual stops falling. Momentum may keep it up for a while too. */
    double patience = 200 + 20 / (1 - (t->rate < 1 ? t->rate : sqrt(m->planned.schedule.momentum)));
    return !(m->lagged && needs_estimate(m)) && (double)(tested - m->best_iteration) < patience;
}

static void advise(const struct relaxer *m, struct run *run)
{
    const struct failure *failure = m->base.system->on->failure;
    double unit = m->base.system->m->unit;
    if (run->status != SPD_DIVERGED)
        snprintf(run->advice, sizeof run->advice,
                 "convergence was slower than the bounds promise, so %s = %g may be too "
                 "high; leave it out to have it estimated",
                 OPTION(failure, "lambda-min"), m->theory.bounds.min / unit);
    else if (by_hand(m))
        snprintf(
            run->advice, sizeof run->advice,
            "the residual grew, so %s = %g is too large for this matrix and momentum; lower it, "
            "or leave both out to have them chosen",
            OPTION(failure, "alpha"), m->theory.alpha * unit);
    else
        snprintf(run->advice, sizeof run->advice,
                 "the residual grew, so %s = %g is below the largest eigenvalue, or the "
                 "matrix is indefinite; raise it, or leave it out to have it estimated",
                 OPTION(failure, "lambda-max"), m->theory.bounds.max / unit);
}

static void correct(struct relaxer *m, struct run *run, bool diverged, bool finite)
{
    struct bounds before = m->theory.bounds;
    if (!estimate(m, run, finite))
        return;
    if (diverged)
        m->estimate.max = fmax(m->estimate.max, before.max * (finite ? UPPER_MARGIN : 1.5));
    m->corrections++;
    plan(m);
    struct bounds after = m->theory.bounds;
    run->retry = diverged || after.min < LOWER_MARGIN * before.min || after.max > 1.01 * before.max;
    m->trusted = !run->retry;
    run->status = SPD_CONVERGED;
}

static struct vector latest(const struct method *method, const struct record *record)
{
    const struct relaxer *m = (const struct relaxer *)method;
    return (record->now.iterations - m->first_iteration) % 2 != 0 ? m->other : method->system->d;
}

static void finish(struct method *method, struct run *run, const struct record *record)
{
    struct relaxer *m = (struct relaxer *)method;
    const struct method_system *s = method->system;
    if (latest(method, record).data != s->d.data)
        vector_copy(s->on, s->d, m->other);
    run->error_weight = record->now.rz / record->now.residual.rr;
    bool diverged = run->status == SPD_DIVERGED;
    if (!diverged && (!m->lagged || run->status == SPD_CANCELLED))
        return;
    bool estimated = diverged ? isnan(m->given.bounds.max) : needs_estimate(m);
    if (estimated && !by_hand(m) && m->corrections < MOST_CORRECTIONS)
        correct(m, run, diverged, isfinite(record->now.rz));
    else if (!estimated || by_hand(m))
        advise(m, run);
}

static void forget(struct method *method)
{
    ((struct relaxer *)method)->estimate = NO_BOUNDS;
    ((struct relaxer *)method)->settled = false;
}

static struct theory theory(const struct method *method)
{
    return ((const struct relaxer *)method)->theory;
}

struct method *relaxation_create(const struct recipe *recipe, const struct method_system *system)
{
    const struct method steps = {.name = recipe->name,
                                 .prepare = prepare,
                                 .start = start,
                                 .iterate = iterate,
                                 .review = review,
                                 .finish = finish,
                                 .latest = latest,
                                 .forget = forget,
                                 .theory = theory};
    struct relaxer *m = method_allocate(sizeof *m, &steps, system);
    if (!m)
        return NULL;
    m->recipe = recipe;
    m->estimate = NO_BOUNDS;
    return method_if(method_add_vector(&m->base, &m->other) && method_add_vector(&m->base, &m->r) &&
                         (!recipe->looks_ahead || method_add_vector(&m->base, &m->ahead)) &&
                         (is_diagonal(system->m) || method_add_vector(&m->base, &m->z)),
                     &m->base);
}
