/* The factored sparse approximate inverse. Its pattern depends on the values, so both phases of the
 * set-up are in set_values. A refresh on a GPU keeps the pattern while that suits. Across ranks,
 * each takes its diagonal block. */
#include "operator/inverse_pair.h"
#include "precond/drift.h"
#include "precond/fsai/inverse_factor.h"
#include "precond/precond.h"

#include <stdlib.h>

struct fsai {
    struct precond base;
    struct inverse_pair pair;
};

static bool set_values(struct precond *m, const struct precond_input *input)
{
    const struct growth growth = {3, 3, 1e-3};
    struct backend *on = m->on;
    struct csr g = {0};
    struct csr transposed = {0};
    struct inverse_pair pair = {0};
    bool ok = inverse_factor(input->a, input->diagonal, growth, &g, on->failure) &&
              csr_transpose(&g, &transposed, on->failure) &&
              inverse_pair_create(on, &g, &transposed, fits_single(g.rows, input->diagonal), &pair);
    csr_free(&g);
    csr_free(&transposed);
    if (!ranks_agree(on->ranks, on->failure) || !ok) {
        inverse_pair_free(on, &pair);
        return false;
    }
    inverse_pair_free(on, &((struct fsai *)m)->pair);
    ((struct fsai *)m)->pair = pair;
    return true;
}

static void apply(const struct precond *m, struct vector r, struct vector z)
{
    inverse_pair_apply(&((const struct fsai *)m)->pair, r, (struct vector){0}, z);
}

static void release(struct precond *m)
{
    inverse_pair_free(m->on, &((struct fsai *)m)->pair);
}

struct fsai_plan {
    struct pair_plan pair;
    struct drift_plan drift;
};

static void *make_plan(struct precond *m, const struct precond_input *input, bool keeps,
                       struct numeric_phase *r)
{
    struct fsai_plan *plan = numeric_allocate_on_host(r, 1, sizeof *plan);
    uint8_t *strengths = plan ? record_strengths(input->a, m->on->failure) : NULL;
    (void)keeps;
    if (strengths && plan_drift(r, strengths, &plan->drift))
        plan_pair(r, &((struct fsai *)m)->pair, &plan->pair);
    free(strengths);
    return plan;
}

static void stage(void *context, struct numeric_phase *r)
{
    const struct fsai_plan *plan = context;
    enqueue_drift(r, &plan->drift);
    enqueue_pair(r, &plan->pair);
}

static bool judge(void *context, struct numeric_phase *r)
{
    const struct fsai_plan *plan = context;
    return !shadow_values_have_drifted(r, &plan->drift) &&
           (!plan->pair.single || shadow_fits_single(r, r->diagonal_report));
}

static const struct precond_numeric numeric_phase = {make_plan, stage, judge};

const struct precond_type fsai_type = {sizeof(struct fsai),      NEEDS_ENTRIES,
                                       ORDER_FOR_LOCALITY,       .copies = 1.2,
                                       .host_batch = 16,         .gpu_batch = 16,
                                       .set_values = set_values, .apply = apply,
                                       .release = release,       .numeric_phase = &numeric_phase};
