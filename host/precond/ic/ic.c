/* Incomplete Cholesky. `ic` and `ic-color` differ only in the order that the system comes in.
 * Across ranks, each factors its diagonal block. */
#include "operator/create.h"
#include "precond/ic/factor.h"
#include "precond/ic/numeric.h"

struct ic {
    struct precond base;
    struct factor factor; /* the analysis: patterns, and room for the values on the host */
    struct triangular_factors *triangles; /* NULL on a rank without rows */
    double shift;
    int colours;
};

static bool analyse(struct precond *m, const struct precond_input *input)
{
    struct factor *factor = &((struct ic *)m)->factor;
    bool ok =
        factor_analyse(input->a, input->stages, input->stages.domains && m->on->kind == BACKEND_CPU,
                       factor, m->on->failure);
    factor->coloured = m->type->order == ORDER_BY_COLOUR;
    return ok;
}

static void drop_analysis(struct precond *m)
{
    factor_free(&((struct ic *)m)->factor);
}

static bool set_values(struct precond *m, const struct precond_input *input)
{
    struct ic *ic = (struct ic *)m;
    struct backend *on = m->on;
    if (!factor_incomplete(input->a, input->diagonal, &ic->factor, on->failure))
        return false;
    struct triangular_factors *triangles =
        input->a->rows > 0 ? triangular_create(on, &ic->factor) : NULL;
    double most[] = {ic->factor.shift, ic->factor.coloured ? input->stages.count : 0};
    ranks_max(on->ranks, most, 2);
    if (!ranks_agree(on->ranks, on->failure)) {
        triangular_destroy(triangles);
        return false;
    }
    triangular_destroy(ic->triangles);
    ic->triangles = triangles;
    ic->shift = most[0];
    ic->colours = (int)most[1];
    return true;
}

static void apply(const struct precond *m, struct vector r, struct vector z)
{
    if (r.size > 0)
        triangular_solve(((const struct ic *)m)->triangles, r, z);
}

static void describe(const struct precond *m, spd_report *report)
{
    report->ic_shift = ((const struct ic *)m)->shift;
    report->colors = ((const struct ic *)m)->colours;
}

static void release(struct precond *m)
{
    triangular_destroy(((struct ic *)m)->triangles);
}

static void *make_plan(struct precond *m, const struct precond_input *input, bool keeps,
                       struct numeric_phase *r)
{
    (void)keeps;
    return plan_factor(((struct ic *)m)->triangles, &((struct ic *)m)->shift, input, r);
}

static const struct precond_numeric by_colours = {make_plan, enqueue_factor, judge_factor,
                                                  accept_factor};

#define IC_TYPE(order, on_gpu)                                                                     \
    {                                                                                              \
        sizeof(struct ic), NEEDS_ENTRIES, order,                                                   \
            .copies = 1.2, .host_batch = 16, .gpu_batch = 8, .analyse = analyse,                   \
            .drop_analysis = drop_analysis, .set_values = set_values, .apply = apply,              \
            .describe = describe, .release = release, .numeric_phase = (on_gpu)                    \
    }

const struct precond_type ic_type = IC_TYPE(ORDER_FOR_SWEEPS, NULL);
const struct precond_type ic_color_type = IC_TYPE(ORDER_BY_COLOUR, &by_colours);
