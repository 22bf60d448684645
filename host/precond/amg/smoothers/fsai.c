/* One damped step with a sparse approximate inverse G'G. On long rows it smooths better than two
 * Jacobi steps, for half of their products with A. */
#include "precond/amg/smoother.h"

#include "precond/fsai/inverse_factor.h"

#include <math.h>

static void scale_entries(struct csr *a, double factor)
{
    for (int64_t k = 0; k < csr_entries(a); k++)
        a->values[k] *= factor;
}

/* Nothing bounds its radius by construction, so the cautious form does without it. */
static enum verdict prepare(struct fine_level *level, bool cautious, struct smoother_plan *plan)
{
    const struct growth growth = {1, 6, 0.01}; /* more steps cost more than they save */
    if (cautious)
        return DECLINED;
    if (!inverse_factor(level->a, level->diagonal, growth, &plan->g, level->failure) ||
        !csr_transpose(&plan->g, &plan->transposed, level->failure))
        return FAILED;
    plan->radius = radius_with_factor(level, &plan->g, &plan->transposed);
    if (!(plan->radius > 0))
        return verdict_of(false, level->failure);
    scale_entries(&plan->g, sqrt(FSAI_DAMPING / plan->radius));
    scale_entries(&plan->transposed, sqrt(FSAI_DAMPING / plan->radius));
    plan->degree = 1;
    return DONE;
}

static bool install(const struct smoother_plan *plan, const double *diagonal, bool single,
                    struct smoother *s)
{
    (void)diagonal;
    return inverse_pair_create(s->a->on, &plan->g, &plan->transposed, single, &s->pair);
}

static void before(const struct smoother *s, struct vector b, struct iterate *x)
{
    swap_iterate(x);
    inverse_pair_apply(&s->pair, b, (struct vector){0}, x->now);
}

static void after(const struct smoother *s, struct vector b, struct iterate *x)
{
    matrix_multiply_add(s->a, x->now, -1, b, x->other);
    inverse_pair_apply(&s->pair, x->other, x->now, x->now);
}

const struct smoother_type fsai_smoother = {"fsai", prepare, install, before, after};
