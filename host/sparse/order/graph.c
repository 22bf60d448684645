#include "sparse/order/graph.h"

#include "base/memory.h"
#include "base/scan.h"
#include "base/team.h"
#include "base/watch.h"
#include "sparse/structure/breadth_first.h"
#include "sparse/structure/supervariables.h"

#include <string.h>

static inline uint64_t scrambled(uint64_t word)
{
    word *= 0x9e3779b97f4a7c15U;
    return (word ^ word >> 32) * 0xbf58476d1ce4e5b9U;
}

/* Compares a hash of the patterns of the two triangles. */
static bool has_symmetric_pattern(const struct csr *a, struct failure *failure)
{
    uint64_t balance = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) reduction(+ : balance)
    for (int32_t i = 0; i < a->rows; i++) {
        uint64_t sum = 0;
        uint64_t lower = 0;
        int64_t end = is_cancelled_at(failure, i) ? 0 : a->offsets[i + 1];
        uint64_t own = scrambled((uint64_t)i + 1) | 1;
        for (int64_t k = a->offsets[i]; k < end; k++) {
            uint64_t other = scrambled((uint64_t)a->columns[k] + 1) | 1;
            sum += other;
            lower += a->columns[k] < i ? other : 0;
        }
        balance += own * (sum - 2 * lower - own);
    }
    return balance == 0;
}

static bool drop_unmirrored(const struct csr *a, struct csr *out, struct failure *failure)
{
    if (!csr_begin(out, a->rows, a->rows, failure) ||
        !(out->columns = allocate(csr_entries(a), sizeof *out->columns, failure)))
        return false;
    for (int32_t i = 0; i < a->rows && !is_cancelled_at(failure, i); i++) {
        out->offsets[i + 1] = out->offsets[i];
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (csr_find(a, a->columns[k], i) >= 0)
                out->columns[out->offsets[i + 1]++] = a->columns[k];
    }
    return !is_cancelled(failure);
}

/* `node_of` has the node of each leader, and -1 for the other rows. */
static bool list_neighbours(const struct csr *a, const int32_t *leaders, const int32_t *node_of,
                            struct graph *g, struct failure *failure)
{
    g->offsets[0] = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t node = 0; node < g->nodes; node++) {
        int64_t count = 0;
        if (node + 16 < g->nodes) {
            __builtin_prefetch(a->offsets + leaders[node + 16]);
            __builtin_prefetch(a->columns + a->offsets[leaders[node + 8]]);
        }
        FOR_EDGES(a, leaders[node], k)
        count += node_of[a->columns[k]] >= 0;
        g->offsets[node + 1] = count - 1;
    }
    inclusive_scan(g->offsets, g->nodes + 1L);
    if (!(g->neighbours = allocate(g->offsets[g->nodes], sizeof *g->neighbours, failure)))
        return false;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t node = 0; node < g->nodes; node++) {
        int64_t at = g->offsets[node];
        if (is_cancelled_at(failure, node))
            continue;
        FOR_EDGES(a, leaders[node], k)
        if (node_of[a->columns[k]] >= 0 && node_of[a->columns[k]] != node)
            g->neighbours[at++] = node_of[a->columns[k]];
    }
    return !is_cancelled(failure);
}

/* `leaders` and `node_of` are room for one a row. */
static bool number_nodes(const struct csr *a, const int32_t *leader, int32_t *leaders,
                         int32_t *node_of, struct matrix_graph *out, struct failure *failure)
{
    struct graph *g = &out->graph;
    const int32_t listed = breadth_first(a, leader, true, leaders, failure);
    if (listed < 0)
        return false;
    for (int32_t i = 0; listed + out->hubs < g->nodes; i++)
        if (leader[i] == i && csr_is_hub(a, i))
            leaders[g->nodes - ++out->hubs] = i;
    memset(node_of, -1, (size_t)a->rows * sizeof *node_of);
#pragma omp parallel for num_threads(team_size(g->nodes))
    for (int32_t node = 0; node < g->nodes; node++)
        node_of[leaders[node]] = node;
    for (int32_t i = 0; i < a->rows; i++)
        g->weights[node_of[leader[i]]]++;
    for (int32_t node = 0, end = 0; node < g->nodes; node++)
        out->first_row[node] = end += g->weights[node];
    for (int32_t i = a->rows - 1; i >= 0; i--)
        out->rows[--out->first_row[node_of[leader[i]]]] = i;
    return true;
}

static bool merge_rows(const struct csr *a, bool with_edges, struct matrix_graph *out,
                       struct failure *failure)
{
    int32_t *leader = allocate(3L * a->rows, sizeof *leader, failure);
    if (!leader)
        return false;
    int32_t *leaders = leader + a->rows;
    int32_t *node_of = leaders + a->rows;
    const int32_t nodes = find_supervariables(a, leader, failure);
    struct graph *g = &out->graph;
    *g = (struct graph){nodes, allocate(nodes + 1L, sizeof *g->offsets, failure),
                        .weights = allocate_zeroed(nodes, sizeof *g->weights, failure)};
    out->first_row = allocate(nodes, sizeof *out->first_row, failure);
    out->rows = allocate(a->rows, sizeof *out->rows, failure);
    bool ok = g->offsets && g->weights && out->first_row && out->rows &&
              number_nodes(a, leader, leaders, node_of, out, failure) &&
              (!with_edges || list_neighbours(a, leaders, node_of, g, failure));
    free(leader);
    return ok;
}

bool matrix_graph_create(const struct csr *a, struct matrix_graph *out, struct failure *failure)
{
    struct csr mirrored = {0};
    *out = (struct matrix_graph){0};
    bool ok = has_symmetric_pattern(a, failure) ? merge_rows(a, true, out, failure)
                                                : drop_unmirrored(a, &mirrored, failure) &&
                                                      merge_rows(&mirrored, true, out, failure);
    csr_free(&mirrored);
    return ok;
}

int32_t *rows_breadth_first(const struct csr *a, struct failure *failure)
{
    struct matrix_graph g = {0};
    int32_t *rows = merge_rows(a, false, &g, failure) ? g.rows : NULL;
    g.rows = rows ? NULL : g.rows;
    matrix_graph_free(&g);
    return rows;
}

void matrix_graph_free(struct matrix_graph *g)
{
    free(g->graph.offsets);
    free(g->graph.neighbours);
    free(g->graph.weights);
    free(g->first_row);
    free(g->rows);
    *g = (struct matrix_graph){0};
}
