/* The tentative prolongator: a QR factorisation of the near-null vectors on each aggregate. */
#include "precond/amg/setup.h"

#include "base/memory.h"
#include "sparse/order/ordering.h"

#include <math.h>

/* The rows of one aggregate. */
struct patch {
    const struct fine_level *level;
    const int32_t *nodes;
    int32_t count;
};

static double patch_dot(const struct patch *patch, int u, int v)
{
    const struct fine_level *g = patch->level;
    double sum = 0;
    for (int32_t at = 0; at < patch->count; at++) {
        const double *row =
            g->near_null + (int64_t)patch->nodes[at] * g->block * g->near_null_count;
        for (int k = 0; k < g->block; k++, row += g->near_null_count)
            sum += row[u] * row[v];
    }
    return sum;
}

/* Mode v becomes keep v + add u. */
static void patch_combine(const struct patch *patch, int v, double keep, double add, int u)
{
    const struct fine_level *level = patch->level;
    for (int32_t at = 0; at < patch->count; at++) {
        double *row =
            level->near_null + (int64_t)patch->nodes[at] * level->block * level->near_null_count;
        for (int k = 0; k < level->block; k++, row += level->near_null_count)
            row[v] = keep * row[v] + add * row[u];
    }
}

/* Modified Gram-Schmidt. A near-null vector that depends on the others here, as rotations do on an
 * aggregate of one or two nodes, becomes 0, and its coarse unknown stays idle. */
static void factor_patch(const struct patch *patch, double *r)
{
    int count = patch->level->near_null_count;
    for (int v = 0; v < count; v++) {
        double removed = 0;
        for (int u = 0; u < count; u++) {
            double part = u < v ? patch_dot(patch, u, v) : 0;
            if (part != 0)
                patch_combine(patch, v, 1, -part, u);
            r[u * count + v] = part;
            removed += part * part;
        }
        double left = patch_dot(patch, v, v);
        double norm = left > 1e-18 * removed ? sqrt(left) : 0;
        patch_combine(patch, v, norm > 0 ? 1 / norm : 0, 0, v);
        r[v * count + v] = norm;
    }
}

double *orthonormalise_near_null(const struct fine_level *level,
                                 const struct aggregates *aggregates)
{
    int32_t nodes = level->a->rows / level->block;
    int64_t size = (int64_t)level->near_null_count * level->near_null_count;
    struct ordering members = {0};
    double *coarse = allocate(aggregates->count * size, sizeof *coarse, level->failure);
    if (coarse &&
        order_by_stage(aggregates->of_node, nodes, aggregates->count, &members, level->failure)) {
        const int32_t *starts = members.stages.starts;
#pragma omp parallel for num_threads(level_team(level))
        for (int32_t k = 0; k < aggregates->count; k++) {
            const struct patch patch = {level, members.old_row + starts[k],
                                        starts[k + 1] - starts[k]};
            if (level->follows_phases)
                follow_phases(level, aggregates->of_node, patch.nodes, patch.count);
            factor_patch(&patch, coarse + k * size);
        }
    } else {
        free(coarse);
        coarse = NULL;
    }
    ordering_free(&members);
    return coarse;
}
