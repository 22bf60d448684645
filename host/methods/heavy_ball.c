/* Polyak's heavy ball: x⁺ = x + α z(x) + β (x - x⁻). */
#include "methods/relaxation.h"

static double rate_at(const struct theory *t, double lambda)
{
    return larger_root(1 + t->beta - t->alpha * lambda, t->beta);
}

static void plan(struct theory *t, struct scalars *s)
{
    s->alpha = t->alpha =
        unless_given(t->alpha, 4 / pow(sqrt(t->bounds.max) + sqrt(t->bounds.min), 2));
    s->schedule.momentum = t->beta = unless_given(t->beta, pow(optimal_rate(t->bounds), 2));
    t->rate = fmax(rate_at(t, t->bounds.min), rate_at(t, t->bounds.max));
    t->constant = 1;
    t->slope = 1 + t->rate; /* from the double root at L */
}

const struct recipe heavy_ball = {"heavy-ball", .takes_alpha = true, .takes_beta = true,
                                  .plan = plan};
