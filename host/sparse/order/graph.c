#include "sparse/order/graph.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <string.h>

static inline uint64_t scrambled(uint64_t word)
{
    word *= 0x9e3779b97f4a7c15U;
    return (word ^ word >> 32) * 0xbf58476d1ce4e5b9U;
}

/* Hashes the pattern of each row, and says whether those of the two triangles match. */
static bool hash_rows(const struct csr *a, uint64_t *hashes, struct failure *failure)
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
        hashes[i] = sum;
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

/* The first row with the pattern of row i. It has a column of that row, as i has. */
static int32_t leader_of(const struct csr *a, const uint64_t *hashes, int32_t i)
{
    size_t length = (size_t)csr_row_length(a, i);
    const int32_t *own = a->columns + a->offsets[i];
    for (size_t k = 0; k < length && own[k] < i; k++)
        if (hashes[own[k]] == hashes[i] && (size_t)csr_row_length(a, own[k]) == length &&
            memcmp(own, a->columns + a->offsets[own[k]], length * sizeof *own) == 0)
            return own[k];
    return i;
}

/* What `node_of` holds for a row before it has a number. */
enum { UNSEEN = -1, FOLLOWS = -2 };

struct numbering_walk {
    const struct csr *a;
    int32_t *node_of; /* each leading row */
    int32_t *queue;   /* the leading row of each node */
    int32_t tail;
};

static void list_neighbours(struct numbering_walk *w, int32_t node, struct graph *g)
{
    const struct csr *a = w->a;
    if (node + 16 < w->tail) {
        __builtin_prefetch(a->offsets + w->queue[node + 16]);
        __builtin_prefetch(a->columns + a->offsets[w->queue[node + 8]]);
    }
    int64_t at = g->offsets[node];
    FOR_EDGES(a, w->queue[node], k)
    {
        int32_t j = a->columns[k];
        if (w->node_of[j] == UNSEEN)
            w->queue[w->node_of[j] = w->tail++] = j;
        g->neighbours[at] = w->node_of[j];
        at += w->node_of[j] >= 0 && w->node_of[j] != node;
    }
    g->offsets[node + 1] = at;
}

static bool connect_nodes(struct numbering_walk w, const int32_t *leader, struct matrix_graph *out,
                          struct failure *failure)
{
    const struct csr *a = w.a;
    struct graph *g = &out->graph;
    for (int32_t i = 0; i < a->rows; i++) {
        w.node_of[i] = leader[i] == i ? UNSEEN : FOLLOWS;
        if (leader[i] == i && csr_is_hub(a, i))
            w.queue[w.node_of[i] = g->nodes - ++out->hubs] = i;
    }
    g->offsets[0] = 0;
    for (int32_t node = 0, root = 0; node < g->nodes && !is_cancelled_at(failure, node); node++) {
        if (node == w.tail && node < g->nodes - out->hubs) {
            while (w.node_of[root] != UNSEEN)
                root++;
            w.queue[w.node_of[root] = w.tail++] = root;
        }
        list_neighbours(&w, node, g);
    }
    if (is_cancelled(failure))
        return false;
    for (int32_t i = 0; i < a->rows; i++)
        g->weights[w.node_of[leader[i]]]++;
    for (int32_t node = 0, end = 0; node < g->nodes; node++)
        out->first_row[node] = end += g->weights[node];
    for (int32_t i = a->rows - 1; i >= 0; i--)
        out->rows[--out->first_row[w.node_of[leader[i]]]] = i;
    return true;
}

/* `hashes` is spent on the way. */
static bool merge_rows(const struct csr *a, uint64_t *hashes, struct matrix_graph *out,
                       struct failure *failure)
{
    int32_t *leader = allocate(a->rows, sizeof *leader, failure);
    int32_t nodes = 0;
    if (!leader)
        return false;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) reduction(+ : nodes)
    for (int32_t i = 0; i < a->rows; i++) {
        leader[i] = is_cancelled_at(failure, i) ? i : leader_of(a, hashes, i);
        nodes += leader[i] == i;
    }
    struct graph *g = &out->graph;
    *g = (struct graph){nodes, allocate(nodes + 1L, sizeof *g->offsets, failure),
                        allocate(csr_entries(a) + 1, sizeof *g->neighbours, failure),
                        allocate_zeroed(nodes, sizeof *g->weights, failure)};
    out->first_row = allocate(nodes, sizeof *out->first_row, failure);
    out->rows = allocate(a->rows, sizeof *out->rows, failure);
    struct numbering_walk walk = {a, (int32_t *)hashes, (int32_t *)hashes + a->rows};
    bool ok = g->offsets && g->neighbours && g->weights && out->first_row && out->rows &&
              connect_nodes(walk, leader, out, failure);
    free(leader);
    return ok;
}

bool matrix_graph_create(const struct csr *a, struct matrix_graph *out, struct failure *failure)
{
    *out = (struct matrix_graph){0};
    struct csr mirrored = {0};
    uint64_t *hashes = allocate(a->rows, sizeof *hashes, failure);
    bool ok = hashes != NULL;
    if (ok && !hash_rows(a, hashes, failure)) {
        ok = drop_unmirrored(a, &mirrored, failure);
        a = &mirrored;
        if (ok)
            hash_rows(a, hashes, failure);
    }
    ok = ok && merge_rows(a, hashes, out, failure);
    csr_free(&mirrored);
    free(hashes);
    return ok;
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
