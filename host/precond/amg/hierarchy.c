#include "precond/amg/hierarchy.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"
#include "precond/drift.h"

#include <math.h>

/* A coarse level with more than this share of the rows is not worth having. */
#define LEAST_COARSENING 0.8

/* The next level and what it owns. */
struct next {
    struct host_level *level;
    struct pivots *pivots;
    const struct coarsening *by; /* NULL for the step to the vertices */
    double *near_null, *weight;
};

/* DECLINED when the result would have too many entries. */
static enum verdict multiply_out(const struct fine_level *g, const struct csr *r,
                                 const struct csr *p, struct next *next)
{
    double growth = g->near_null_count > 1 ? 2 : next->by && g->depth == 0 ? next->by->growth : 1;
    int64_t most =
        (int64_t)(growth * (double)csr_entries(g->a)) + (int64_t)COARSEST_ROWS * COARSEST_ROWS;
    struct csr *coarse = &next->level->a;
    watch_phase(g->failure, PHASE_GALERKIN);
    enum verdict made = g->ranks ? coupled_product(g, p, most, coarse, next->weight)
                                 : galerkin_product(g, r, p, most, coarse, next->weight);
    if (made == DONE)
        repair_diagonal(coarse, next->weight, g->near_null_count, next->pivots);
    return made;
}

static enum verdict make_transfers(const struct fine_level *g, const struct aggregates *aggregates,
                                   const struct next *next, bool smoothed, struct host_level *level)
{
    struct csr joined = {0};
    watch_phase(g->failure, PHASE_PROLONGATORS);
    bool made = next->by->prolongator(g, aggregates, next->near_null, smoothed,
                                      g->ranks ? &joined : &level->p) == DONE;
    bool ok =
        ranks_all(g->ranks, made) && made &&
        (!g->ranks || csr_split(&joined, joined.rows, &aggregates->coarse, g->ranks, &level->p));
    csr_free(&joined);
    return verdict_of(ok && csr_transpose(&level->p, &level->r, g->failure), g->failure);
}

/* Smoothing P widens the coarse stencil. On a graph without locality it would fill the matrix, and
 * then the plain aggregates serve. DECLINED when even those give too many entries. */
static enum verdict make_coarse_matrix(const struct fine_level *g,
                                       const struct aggregates *aggregates,
                                       struct host_level *level, struct next *next)
{
    enum verdict made = DECLINED;
    for (int smoothed = 1; smoothed >= 0 && made == DECLINED; smoothed--) {
        made = make_transfers(g, aggregates, next, smoothed, level);
        made = made == DONE ? multiply_out(g, &level->r, &level->p, next) : made;
        if (made != DONE) {
            csr_free(&level->p);
            csr_free(&level->r);
        }
    }
    return made;
}

/* DECLINED when the level will not coarsen. */
static enum verdict coarsen(const struct fine_level *g, struct host_level *level, struct next *next)
{
    struct aggregates aggregates;
    watch_phase(g->failure, PHASE_COARSENING);
    bool ok = next->by->group(g, &aggregates);
    int64_t rows = (int64_t)aggregates.count * g->near_null_count;
    double totals[2] = {(double)rows, g->a->rows};
    ranks_sum(g->ranks, totals, 2);
    ok = ok && totals[0] > 0 && totals[0] <= LEAST_COARSENING * totals[1];
    if (ok) {
        next->near_null = next->by->coarse_near_null(g, &aggregates);
        next->weight = allocate(rows, sizeof *next->weight, g->failure);
        ok = next->near_null && next->weight &&
             share_aggregates(g, &aggregates, &next->near_null) &&
             make_coarse_matrix(g, &aggregates, level, next) == DONE;
    }
    aggregates_free(&aggregates);
    return verdict_of(ok, g->failure);
}

static enum verdict coarsen_with(const struct fine_level *level, const struct csr *p,
                                 const struct csr *r, struct next *next)
{
    next->weight = allocate(p->cols, sizeof *next->weight, level->failure);
    return next->weight ? multiply_out(level, r, p, next) : FAILED;
}

static enum verdict coarsen_as_before(const struct fine_level *level, const struct transfers *t,
                                      int index, struct next *next)
{
    struct csr *coarse = &next->level->a;
    if (t->patterns[index + 1].offsets) {
        *coarse = t->patterns[index + 1];
        coarse->borrowed = CSR_OFFSETS | CSR_COLUMNS;
        if (!(coarse->values =
                  allocate(csr_entries(coarse), sizeof *coarse->values, level->failure)))
            return FAILED;
    }
    return coarsen_with(level, &t->p[index], &t->r[index], next);
}

static enum verdict coarsen_to_vertices(const struct fine_level *g, const struct csr *own,
                                        struct host_level *level, struct next *next)
{
    watch_phase(g->failure, PHASE_COARSENING);
    if (!inject_vertices(g, own, &level->p) || !csr_transpose(&level->p, &level->r, g->failure))
        return FAILED;
    return coarsen_with(g, &level->p, &level->r, next);
}

/* Smoothing a prolongator takes the radius of D⁻¹A, which only Chebyshev's smoother finds itself.
 */
static bool prepare_smoother(struct fine_level *level, const struct hierarchy *h,
                             const struct coarsening *by, struct smoother_plan *plan)
{
    *plan = (struct smoother_plan){h->count == 1 ? h->recipe.finest_smoother : &chebyshev_smoother,
                                   by ? by->degree : MOST_DEGREE};
    enum verdict made = plan->type->prepare(level, h->cautious, plan);
    if (made == DECLINED) {
        plan->type = &chebyshev_smoother;
        made = plan->type->prepare(level, h->cautious, plan);
    }
    return made == DONE && (plan->type == &chebyshev_smoother || !by || h->given ||
                            estimate_radius(level, false, NULL));
}

/* Makes the next level from the last. It leaves the level's matrix and diagonal dangling. */
static bool descend(struct fine_level *g, struct hierarchy *h, struct next *next)
{
    int index = h->count - 1;
    struct host_level *level = &h->levels[index];
    const struct csr *own = g->a;
    const struct transfers *given = h->given;
    struct surroundings surroundings = {0};
    watch_phase(g->failure, PHASE_SMOOTHERS);
    bool ok = level_surround(g, &surroundings);
    g->stride = ok ? stride_of(g) : 1;
    ok = ok && prepare_smoother(g, h, next->by, &level->smoother) &&
         h->count < (given ? given->level_count : MAX_LEVELS) &&
         (given      ? coarsen_as_before(g, given, index, next)
          : next->by ? coarsen(g, level, next)
                     : coarsen_to_vertices(g, own, level, next)) == DONE;
    if (g->failure->code == SPD_OK && next->by)
        h->neglected += count_neglected(g->a, g->diagonal,
                                        !ok     ? NULL
                                        : given ? &given->p[index]
                                                : &level->p);
    surroundings_free(&surroundings);
    g->halo = NULL;
    return ok;
}

static void invert(const struct fine_level *g, bool with_zeros, struct host_level *level,
                   struct hierarchy *h)
{
    watch_phase(g->failure, PHASE_SMOOTHERS);
    h->inverted = invert_coarsest(g, with_zeros, &level->r, &h->pivots) &&
                  csr_transpose(&level->r, &level->p, g->failure);
}

static void combine_ranks(struct ranks *ranks, struct hierarchy *h)
{
    double most[] = {-h->pivots.least, h->pivots.negative, h->pivots.zero};
    ranks_max(ranks, most, 3);
    h->pivots = (struct pivots){-most[0], most[1] > 0, most[2] > 0};
    h->neglected = ranks_count(ranks, h->neglected);
}

/* Moves `level` on to the level that has just been made. */
static void step_down(struct fine_level *level, const struct next *next, bool gathered)
{
    level->a = &next->level->a;
    level->diagonal = next->level->diagonal;
    level->ranks = level->a->offd.ranks;
    level->block = gathered ? level->block : level->near_null_count;
    level->depth += !gathered;
    nodes_free(&level->nodes);
    level->nodes = (struct nodes){level->block};
    for (int32_t i = 0; i < level->a->rows; i++)
        next->pivots->least = fmin(next->pivots->least, level->diagonal[i] / level->weight[i]);
}

bool hierarchy_build(const struct precond_input *input, const struct transfers *given,
                     struct hierarchy *h)
{
    struct failure *failure = input->on->failure;
    struct fine_level g = {.a = input->a,
                           .diagonal = input->diagonal,
                           .weight = input->diagonal,
                           .survey = input->survey,
                           .block = 1,
                           .nodes.size = 1,
                           .near_null_count = 1,
                           .failure = failure,
                           .ranks = input->a->offd.ranks};
    double *weight = NULL;
    int64_t entries = ranks_count(g.ranks, csr_entries(g.a));
    *h =
        (struct hierarchy){.pivots.least = 1,
                           .cautious = input->cautious,
                           .recipe = given ? given->recipe : recipe_for(&g, input->amg->is_complex),
                           .given = given};
    while (given || shape_level(input, &h->levels->r, h->count, &g, &h->recipe)) {
        if (given)
            shape_as_before(&h->recipe, h->count, &g);
        struct host_level *level = &h->levels[h->count++];
        struct next next = {level + 1, &h->pivots,
                            h->recipe.injects && h->count == 1 ? NULL : h->recipe.coarsening};
        if (!g.ranks && g.a->rows <= rows_to_invert(g.near_null_count, entries)) {
            invert(&g, input->on->passes != NULL, level, h);
            break;
        }
        level->gathers = h->count < MAX_LEVELS && should_gather(&g);
        bool more = (level->gathers ? gather_level(&g, &level->p, &level->r, &next.level->a,
                                                   &next.near_null, &next.weight)
                                    : descend(&g, h, &next)) &&
                    (next.level->diagonal = csr_diagonal(&next.level->a, failure));
        free(g.near_null);
        free(weight);
        g.near_null = next.near_null;
        g.weight = weight = next.weight;
        if (!more)
            break;
        step_down(&g, &next, level->gathers);
    }
    free(g.near_null);
    free(weight);
    nodes_free(&g.nodes);
    combine_ranks(input->a->offd.ranks, h);
    return failure->code == SPD_OK;
}

/* A level that is spread over ranks, or gathered from them, is made afresh. */
void keep_patterns(struct hierarchy *h, struct transfers *t)
{
    for (int index = 1; index < h->count; index++) {
        struct csr *a = &h->levels[index].a;
        if (a->offd.ranks || h->levels[index - 1].gathers || t->patterns[index].offsets)
            continue;
        t->patterns[index] = (struct csr){a->rows, a->cols, a->offsets, a->columns};
        a->borrowed = CSR_OFFSETS | CSR_COLUMNS;
    }
}

void host_level_free(struct host_level *level)
{
    csr_free(&level->a);
    csr_free(&level->p);
    csr_free(&level->r);
    free(level->diagonal);
    free(level->smoother.raised);
    csr_free(&level->smoother.g);
    csr_free(&level->smoother.transposed);
    level->diagonal = level->smoother.raised = NULL;
}

void transfers_free(struct transfers *transfers)
{
    for (int depth = 0; depth < MAX_LEVELS; depth++) {
        csr_free(&transfers->p[depth]);
        csr_free(&transfers->r[depth]);
        csr_free(&transfers->patterns[depth]);
    }
    free(transfers->strengths);
    transfers->strengths = NULL;
    transfers->level_count = 0;
}
