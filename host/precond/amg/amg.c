/* Algebraic multigrid as a preconditioner. Its coarse levels depend on the values, so both phases
 * of the set-up are in set_values. A refresh keeps the transfers, and forms the coarse levels anew,
 * unless the new values no longer suit them. */
#include "base/watch.h"
#include "precond/amg/geometry.h"
#include "precond/amg/numeric.h"
#include "precond/drift.h"
#include <stdlib.h>

static bool recover_transfers(struct amg *amg)
{
    const struct cycle *cycle = amg->cycle;
    struct transfers *t = &amg->transfers;
    if (t->level_count > 0)
        return true;
    struct csr a = {0};
    bool ok = !cycle->levels->a || (matrix_export(cycle->levels->a, &a) &&
                                    (t->strengths = record_strengths(&a, cycle->on->failure)));
    csr_free(&a);
    for (int depth = 0; ok && depth < cycle->count - 1; depth++)
        ok = matrix_export(cycle->levels[depth].p, &t->p[depth]) &&
             matrix_export(cycle->levels[depth].r, &t->r[depth]);
    if (!ok) {
        transfers_free(t);
        return false;
    }
    t->level_count = cycle->count;
    t->recipe = cycle->recipe;
    return true;
}

/* False if the transfers do not suit the new values, or are too rough for them in floats. */
static bool refresh(struct amg *amg, const struct precond_input *input, struct hierarchy *h)
{
    const struct transfers *t = &amg->transfers;
    return recover_transfers(amg) &&
           !(t->strengths && strengths_have_drifted(input->a, t->strengths)) &&
           hierarchy_build(input, t, h) && h->count == t->level_count &&
           !neglect_has_grown(amg->neglected, h->neglected) &&
           (!amg->cycle->single || h->pivots.least >= LEAST_PIVOT_FOR_SINGLE);
}

static void build_afresh(const struct precond_input *given, struct hierarchy *h)
{
    struct precond_input input = *given;
    struct amg_options hints = *given->amg;
    watch_phase(given->on->failure, PHASE_NEAR_NULL);
    double *points = recover_coordinates(given);
    if (points)
        hints.coordinates = (struct columns){.values = points, .rows = given->a->rows, .count = 3};
    input.amg = &hints;
    if (given->on->failure->code == SPD_OK)
        hierarchy_build(&input, NULL, h);
    free(points);
}

static bool set_values(struct precond *m, const struct precond_input *input)
{
    struct amg *amg = (struct amg *)m;
    struct hierarchy h = {0};
    bool refreshes = amg->cycle && refresh(amg, input, &h);
    for (int depth = 0; !refreshes && depth < MAX_LEVELS; depth++)
        host_level_free(&h.levels[depth]);
    if (refreshes)
        keep_patterns(&h, &amg->transfers);
    if (!refreshes && m->on->failure->code == SPD_OK)
        build_afresh(input, &h);
    struct cycle *cycle = cycle_create(input, &h, refreshes ? amg->cycle : NULL);
    if (!cycle)
        return false;
    if (!refreshes) {
        transfers_free(&amg->transfers);
        amg->neglected = h.neglected;
    }
    m->met_negative_pivot = h.pivots.negative;
    m->met_zero_pivot = h.pivots.zero;
    cycle_destroy(amg->cycle);
    amg->cycle = cycle;
    return true;
}

static void apply(const struct precond *m, struct vector r, struct vector z)
{
    cycle_apply(((const struct amg *)m)->cycle, r, z);
}

static void describe(const struct precond *m, spd_report *report)
{
    const struct cycle *cycle = ((const struct amg *)m)->cycle;
    report->level_count = cycle->shown_count;
    report->levels = cycle->shown;
    report->near_null_vectors = cycle->recipe.near_null_count;
    report->amg_coarsening = cycle->recipe.injects                       ? "vertices"
                             : cycle->recipe.coarsening == &by_splitting ? "classical"
                                                                         : "aggregation";
    report->amg_smoother = cycle->levels->smoother.type ? cycle->levels->smoother.type->name : "";
    report->amg_precision = cycle->single ? "single" : "double";
}

static void release(struct precond *m)
{
    cycle_destroy(((struct amg *)m)->cycle);
    transfers_free(&((struct amg *)m)->transfers);
}

static void *make_plan(struct precond *m, const struct precond_input *input, bool keeps,
                       struct numeric_phase *r)
{
    return recover_transfers((struct amg *)m) ? plan_levels((struct amg *)m, input, keeps, r)
                                              : NULL;
}

static const struct precond_numeric numeric_phase = {make_plan, enqueue_levels, judge_levels,
                                                     accept_levels};

/* Where couplings are positive and nothing more is known, it may take 40 iterations or thousands.
 * With 85, neither is much regretted. */
static double expected_iterations(const struct matrix_statistics *f)
{
    if (f->positive_share <= MOST_POSITIVE_SHARE || f->is_stretched)
        return 20;
    if (f->is_higher_scalar && f->entries > 20 * f->rows) /* shorter rows may be a plate's */
        return 30;
    if (f->has_near_null)
        return 45;
    return f->is_hierarchical ? 60 : f->is_higher_solid ? 170 : f->lacks_near_null ? 300 : 85;
}

static struct price price(const struct matrix_statistics *f)
{
    double plain = plain_iteration(f);
    double refresh = f->ranks > 1 ? 50 * plain : on_back_end(f, 50 * plain, 200);
    return (struct price){100 * plain, refresh, on_back_end(f, 5.5 * plain, 27),
                          expected_iterations(f)};
}

const struct precond_type amg_type = {sizeof(struct amg), NEEDS_ENTRIES,
                                      ORDER_FOR_LOCALITY, .copies = 1.2,
                                      .host_batch = 4,    .gpu_batch = 4,
                                      .borrows = true,    .has_cautious_form = true,
                                      .price = price,     .set_values = set_values,
                                      .apply = apply,     .describe = describe,
                                      .release = release, .numeric_phase = &numeric_phase};
