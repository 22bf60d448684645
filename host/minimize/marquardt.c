/* Levenberg-Marquardt: (J'J + μ W) d = -g. W is the largest diagonal of J'J so far, which makes the
 * steps independent of the units of x, and μ follows Nielsen's rule. */
#include "minimize/curvature.h"

#include "base/memory.h"

enum { MOST_REJECTIONS = 16 }; /* μ has then grown by 2^136 */

struct memory {
    struct curvature curvature;
    double *weights;
    struct vector w, wd;
    double mu;
};

static bool begin(struct course *c)
{
    struct memory *m = c->state;
    m->mu = 1e-3;
    m->weights = allocate_zeroed(c->now.x.size, sizeof *m->weights, c->failure);
    return m->weights && course_vector(c, c->now.x.size, &m->w) &&
           course_vector(c, c->now.x.size, &m->wd);
}

/* An unknown that no residual depends on yet has no gradient either, so any weight will do. */
static bool update_weights(struct course *c, struct memory *m)
{
    for (int64_t i = 0; i < m->w.size; i++)
        m->weights[i] = fmax(fmax(m->weights[i], m->curvature.diagonal[i]), 1e-100);
    return c->on->upload(c->on, m->w, m->weights);
}

/* The fall of f over that of the linear model, or 0 for a step that fails. Where rounding hides the
 * fall, the gradient must shrink instead. */
static double gain(struct course *c, struct memory *m, double slope)
{
    vector_scale(c->on, m->wd, (struct diagonal){m->w.data}, c->direction);
    double promised = (m->mu * c->on->inner(c->on, c->direction, m->wd) - slope) / 2;
    if (!try_step(c, 1, WANT_VALUE))
        return 0;
    double fall = c->now.f - c->trial.f;
    bool hidden = fmax(promised, fabs(fall)) <= value_noise(c);
    if ((!hidden && fall < 1e-4 * promised) || !evaluate_point(c, &c->trial, WANT_GRADIENT))
        return 0;
    return hidden ? c->trial.steepness < c->now.steepness : fall / promised;
}

static bool step(struct course *c)
{
    struct memory *m = c->state;
    if (!curvature_update(c, &m->curvature) || !update_weights(c, m))
        return false;
    for (int rejections = 1; rejections <= MOST_REJECTIONS && course_goes_on(c); rejections++) {
        double slope = curvature_solve(c, &m->curvature, m->mu, m->weights);
        double ratio = slope < 0 ? gain(c, m, slope) : 0;
        if (ratio > 0) {
            m->mu = fmax(m->mu * fmax(1.0 / 3, 1 - pow(2 * ratio - 1, 3)), 1e-16);
            c->step = 1;
            return true;
        }
        m->mu = ldexp(m->mu, rejections);
    }
    return false;
}

static void release(struct course *c)
{
    struct memory *m = c->state;
    curvature_free(&m->curvature);
    free(m->weights);
}

const struct strategy marquardt_strategy = {
    SEARCH_AUTO,  .patience = 10, .state_size = sizeof(struct memory),
    .step = step, .begin = begin, .release = release};
