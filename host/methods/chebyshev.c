/* Chebyshev iteration: the heavy ball with the α and β that make every step optimal for [μ, L]. */
#include "methods/relaxation.h"

static void plan(struct theory *t, struct scalars *s)
{
    s->alpha = s->schedule.step = 2 / (t->bounds.max + t->bounds.min);
    s->schedule.omega = 2;
    s->schedule.spread = pow(descent_rate(t->bounds), 2) / 4;
    t->rate = optimal_rate(t->bounds);
    t->constant = 2;
    t->slope = 0;
}

const struct recipe chebyshev = {"chebyshev", .plan = plan};
