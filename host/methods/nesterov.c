/* Nesterov's method: y = x + β (x - x⁻), x⁺ = y + α z(y), with α = 1 / L.
 *
 * z is affine, so x⁺ = w + β (w - w⁻) with w = x + α z(x). In that form the one product of an
 * iteration is with x itself, and its residual comes free. */
#include "methods/relaxation.h"

static double rate_at(const struct theory *t, double lambda)
{
    double damping = 1 - t->alpha * lambda;
    return larger_root((1 + t->beta) * damping, t->beta * damping);
}

static void plan(struct theory *t, struct scalars *s)
{
    s->alpha = t->alpha = unless_given(t->alpha, 1 / t->bounds.max);
    s->schedule.momentum = t->beta = unless_given(t->beta, optimal_rate(t->bounds));
    t->rate = fmax(rate_at(t, t->bounds.min), rate_at(t, t->bounds.max));
    t->constant = 1;
    t->slope = fabs(1 - t->rate); /* from the double root at μ */
}

const struct recipe nesterov = {"nesterov", .looks_ahead = true, .takes_alpha = true,
                                .takes_beta = true, .plan = plan};
