#include "precond/amg/hierarchy.h"

#include "base/memory.h"
#include "base/team.h"
#include "precond/amg/setup.h"

#include <math.h>

/* Inverted rather than coarsened. */
enum { COARSEST_ROWS = 200 };

/* A coarse level with more than this share of the rows is not worth having. */
#define LEAST_COARSENING 0.8

/* The next level's grid and what it owns. */
struct next {
    struct host_level *level;
    double *modes, *weight;
};

/* Smoothing P widens the coarse stencil. On a graph without locality it would fill the matrix, and
 * then the plain aggregates serve. False without a failure when even those give too many entries.
 */
static bool make_coarse_matrix(const struct grid *g, const struct aggregates *aggregates,
                               struct host_level *level, struct next *next)
{
    int64_t most_entries =
        (g->mode_count > 1 ? 2 : 1) * csr_entries(g->a) + (int64_t)COARSEST_ROWS * COARSEST_ROWS;
    for (int smoothed = 1; smoothed >= 0 && g->failure->code == SPD_OK; smoothed--) {
        if (make_prolongator(g, aggregates, next->modes, smoothed, &level->p) &&
            csr_transpose(&level->p, g->team, &level->r, g->failure) &&
            galerkin_product(g, &level->r, &level->p, most_entries, &next->level->a, next->weight))
            return true;
        csr_free(&level->p);
        csr_free(&level->r);
    }
    return false;
}

/* False without a failure when the grid will not coarsen. */
static bool coarsen(const struct grid *g, struct host_level *level, struct next *next)
{
    struct aggregates aggregates;
    bool ok = aggregate(g, &aggregates);
    int64_t rows = (int64_t)aggregates.count * g->mode_count;
    ok = ok && rows > 0 && (double)rows <= LEAST_COARSENING * g->a->rows;
    if (ok) {
        next->modes = orthonormalise_modes(g, &aggregates);
        next->weight = allocate(rows, sizeof *next->weight, g->failure);
        ok = next->modes && next->weight && make_coarse_matrix(g, &aggregates, level, next);
    }
    aggregates_free(&aggregates);
    return ok;
}

static bool coarsen_as_before(const struct grid *g, const struct transfers *t, struct next *next)
{
    if (g->depth == t->level_count - 1)
        return false;
    next->weight = allocate(t->p[g->depth].cols, sizeof *next->weight, g->failure);
    return next->weight &&
           galerkin_product(g, &t->r[g->depth], &t->p[g->depth], t->coarse_entries[g->depth],
                            &next->level->a, next->weight);
}

static void invert(const struct grid *g, struct host_level *level, struct hierarchy *h)
{
    double least = 1;
    h->inverted =
        invert_coarsest(g, &level->r, &least) && csr_transpose(&level->r, 1, &level->p, g->failure);
    h->least_pivot = fmin(h->least_pivot, least);
}

bool hierarchy_build(const struct precond_input *input, const struct transfers *given,
                     struct hierarchy *h)
{
    struct failure *failure = input->on->failure;
    struct grid g = {.a = input->a,
                     .diagonal = input->diagonal,
                     .weight = input->diagonal,
                     .team = team_size(input->threads, csr_entries(input->a)),
                     .failure = failure};
    double *weight = NULL;
    *h = (struct hierarchy){.least_pivot = 1, .given = given};
    g.block = amg_block_size(input->amg, input->a);
    g.mode_count = given ? given->mode_count : 0;
    for (bool more = given || choose_modes(input->amg, &g); more;) {
        struct host_level *level = &h->levels[h->count++];
        struct next next = {level + 1};
        h->mode_count = g.mode_count;
        level->block = g.block;
        if (g.a->rows <= COARSEST_ROWS) {
            invert(&g, level, h);
            break;
        }
        g.stride = stride_of(&g);
        more = estimate_radius(&g) && h->count < MAX_LEVELS &&
               (given ? coarsen_as_before(&g, given, &next) : coarsen(&g, level, &next));
        if (more) {
            next.level->diagonal = csr_diagonal(&next.level->a, g.team, failure);
            more = next.level->diagonal != NULL;
        }
        level->radius = g.radius;
        free(g.modes);
        free(weight);
        g.modes = next.modes;
        g.weight = weight = next.weight;
        if (!more)
            break;
        g.a = &next.level->a;
        g.diagonal = next.level->diagonal;
        g.block = g.mode_count;
        g.depth++;
        g.team = team_size(input->threads, 4 * csr_entries(g.a));
        for (int32_t i = 0; i < g.a->rows; i++)
            h->least_pivot = fmin(h->least_pivot, g.diagonal[i] / weight[i]);
    }
    free(g.modes);
    free(weight);
    return failure->code == SPD_OK;
}

void host_level_free(struct host_level *level)
{
    csr_free(&level->a);
    csr_free(&level->p);
    csr_free(&level->r);
    free(level->diagonal);
    level->diagonal = NULL;
}

void transfers_free(struct transfers *transfers)
{
    for (int depth = 0; depth < MAX_LEVELS; depth++) {
        csr_free(&transfers->p[depth]);
        csr_free(&transfers->r[depth]);
    }
    transfers->level_count = 0;
}
