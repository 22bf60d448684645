/* Union-find without locks, in which the root of a tree is its first row. So the result does not
 * depend on the order in which threads join the trees. */
#include "sparse/structure/connected_components.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"
#include "dist/halo.h"

#include <math.h>

static bool entry_joins(double entry, double a_ii, double a_jj, struct weakest weakest)
{
    return fabs(entry) > weakest.size && fabs(entry) > weakest.share * (a_ii > a_jj ? a_ii : a_jj);
}

/* Returns a row that was the root of both. */
static int32_t join(int32_t *parent, int32_t one, int32_t other)
{
    for (;;) {
        one = root_of(parent, one);
        other = root_of(parent, other);
        const int32_t first = (int32_t)smaller(one, other);
        int32_t last = (int32_t)larger(one, other);
        if (first == last || __atomic_compare_exchange_n(&parent[last], &last, first, false,
                                                         __ATOMIC_RELAXED, __ATOMIC_RELAXED))
            return first;
    }
}

struct graph {
    const struct csr *a;
    const double *diagonal;
    struct weakest weakest;
    int32_t *parent;
    struct failure *failure;
};

/* Along the entries before the diagonal. */
static void join_row(struct graph g, int32_t i)
{
    int32_t root = i;
    for (int64_t k = g.a->offsets[i], end = g.a->offsets[i + 1]; k < end && g.a->columns[k] < i;
         k++) {
        const int32_t j = g.a->columns[k];
        if (parent_of(g.parent, j) != root &&
            entry_joins(g.a->values[k], g.diagonal[i], g.diagonal[j], g.weakest))
            root = join(g.parent, root, j);
    }
}

/* Afterwards each row's parent is its root. */
static void join_own_rows(const struct graph g)
{
#pragma omp parallel num_threads(team_size(csr_entries(g.a)))
    {
#pragma omp for
        for (int32_t i = 0; i < g.a->rows; i++)
            g.parent[i] = i;
#pragma omp for
        for (int32_t i = 0; i < g.a->rows; i++)
            if (!is_cancelled_at(g.failure, i))
                join_row(g, i);
#pragma omp for
        for (int32_t i = 0; i < g.a->rows; i++) {
            int32_t root = i;
            while (parent_of(g.parent, root) != root)
                root = parent_of(g.parent, root);
            __atomic_store_n(&g.parent[i], root, __ATOMIC_RELAXED);
        }
    }
}

/* The pairs of roots, counted over all ranks, that the off-diagonal block joins; each in both
 * orders. */
static bool list_links(const struct graph *g, int64_t first, struct offd_block *links)
{
    const struct offd_block *offd = &g->a->offd;
    double *roots = allocate(g->a->rows, sizeof *roots, offd->ranks->failure);
    for (int32_t i = 0; roots && i < g->a->rows; i++)
        roots[i] = (double)(first + g->parent[i]);
    double *far_root = roots ? offd_lookup(g->a, roots) : NULL;
    double *far_diagonal = far_root ? offd_lookup(g->a, g->diagonal) : NULL;
    bool ok = far_diagonal && offd_reserve(links, offd->ranks, 2 * offd->count);
    for (int64_t k = 0; ok && k < offd->count; k++) {
        struct offd_entry e = offd->entries[k];
        if (!entry_joins(e.value, g->diagonal[e.row], far_diagonal[k], g->weakest))
            continue;
        links->entries[links->count++] =
            (struct offd_entry){(int64_t)roots[e.row], (int64_t)far_root[k]};
        links->entries[links->count++] =
            (struct offd_entry){(int64_t)far_root[k], (int64_t)roots[e.row]};
    }
    offd_sort_and_merge(links);
    free(roots);
    free(far_root);
    free(far_diagonal);
    return ok;
}

/* Turns a forest into the numbers of its trees, from `count` on. A root may hold -1 - its number.
 */
static int32_t number_trees(int32_t size, int32_t *parent, int32_t count)
{
    for (int32_t i = 0; i < size; i++)
        parent[i] = parent[i] < 0 ? -1 - parent[i] : parent[i] == i ? count++ : parent[parent[i]];
    return count;
}

/* Every rank joins all the links, which are few, and so finds the same numbers. */
static bool number_shared(const struct graph *g, struct connected_components *out)
{
    struct ranks *ranks = g->a->offd.ranks;
    int64_t first = ranks_before(ranks, g->a->rows);
    struct offd_block own = {0};
    struct offd_block all = {ranks};
    struct numbering roots = {0};
    if (list_links(g, first, &own))
        all.entries = ranks_gather(ranks, own.entries, own.count, sizeof *own.entries, &all.count);
    int32_t *component = all.entries && numbering_create(&all, 0, 0, 1, &roots)
                             ? allocate(roots.ghost_count, sizeof *component, ranks->failure)
                             : NULL;
    for (int32_t k = 0; component && k < roots.ghost_count; k++)
        component[k] = k;
    for (int64_t k = 0; component && k < all.count; k++)
        join(component, short_number(&roots, all.entries[k].row),
             short_number(&roots, all.entries[k].column));
    out->shared = component ? number_trees(roots.ghost_count, component, 0) : 0;
    for (int32_t k = 0; component && k < roots.ghost_count; k++)
        if (roots.ghosts[k] >= first && roots.ghosts[k] < first + g->a->rows)
            g->parent[roots.ghosts[k] - first] = -1 - component[k];
    offd_free(&own);
    offd_free(&all);
    free(roots.ghosts);
    free(component);
    return ranks_agree(ranks, ranks->failure);
}

bool find_connected_components(const struct csr *a, const double *diagonal, struct weakest weakest,
                               struct connected_components *out, struct failure *failure)
{
    *out = (struct connected_components){.of_row = allocate(a->rows, sizeof *out->of_row, failure)};
    const struct graph g = {a, diagonal, weakest, out->of_row, failure};
    if (!out->of_row)
        return false;
    join_own_rows(g);
    if (is_cancelled(failure) || (a->offd.ranks && !number_shared(&g, out)))
        return false;
    out->count = number_trees(a->rows, out->of_row, out->shared);
    return true;
}
