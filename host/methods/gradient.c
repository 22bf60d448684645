/* Gradient descent with a fixed step: x⁺ = x + α z(x), with α = 2 / (L + μ). */
#include "methods/relaxation.h"

static void plan(struct theory *t, struct scalars *s)
{
    s->alpha = t->alpha = unless_given(t->alpha, 2 / (t->bounds.max + t->bounds.min));
    t->rate = fmax(fabs(1 - t->alpha * t->bounds.min), fabs(1 - t->alpha * t->bounds.max));
    t->constant = 1;
    t->slope = 0;
}

const struct recipe gradient = {"gradient", .takes_alpha = true, .plan = plan};
