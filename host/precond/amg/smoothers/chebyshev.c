/* Jacobi steps whose lengths are the reciprocal roots of Chebyshev's polynomial, on the part of the
 * spectrum of D⁻¹A that the coarse level leaves to the smoother. */
#include "precond/amg/smoother.h"

#include <math.h>
#include <stdlib.h>

/* That part reaches down to this share of the radius, over the degree. */
#define SMOOTHED_FROM 0.25

static enum verdict prepare(struct fine_level *level, bool cautious, struct smoother_plan *plan)
{
    bool ok = estimate_radius(level, cautious, &plan->raised);
    plan->radius = level->radius;
    return ok ? DONE : FAILED;
}

static bool install(const struct smoother_plan *plan, const double *diagonal, bool single,
                    struct smoother *s)
{
    struct backend *on = s->a->on;
    double high = s->radius = plan->radius;
    double low = SMOOTHED_FROM / s->degree * high;
    (void)single;
    for (int k = 0; k < s->degree; k++)
        s->steps[k] = 2 / (high + low + (high - low) * cos(M_PI * (k + 0.5) / s->degree));
    if (!diagonal && !plan->raised)
        return true;
    double *inverse = inverses(s->a->rows, plan->raised ? plan->raised : diagonal, on->failure);
    bool ok =
        inverse && workspace_add_diagonal(on, &s->space, s->a->rows, inverse, &s->inverse_diagonal);
    free(inverse);
    return ok;
}

static void take_steps(const struct smoother *s, int first, struct vector b, struct iterate *x)
{
    for (int k = first; k < s->degree; k++) {
        matrix_smooth(s->a, x->now, b, s->inverse_diagonal, s->steps[k], x->other);
        swap_iterate(x);
    }
}

static void before(const struct smoother *s, struct vector b, struct iterate *x)
{
    vector_scale(s->a->on, x->now, s->steps[0], s->inverse_diagonal, b);
    take_steps(s, 1, b, x);
}

static void after(const struct smoother *s, struct vector b, struct iterate *x)
{
    take_steps(s, 0, b, x);
}

const struct smoother_type chebyshev_smoother = {"chebyshev", prepare, install, before, after};
