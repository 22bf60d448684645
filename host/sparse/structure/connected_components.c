/* Union-find, in which the root of a tree is its first row. So threads can each take a run of the
 * rows first, and the result does not depend on them. */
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

/* Returns the root of both. */
static int32_t join(int32_t *parent, int32_t root, int32_t other)
{
    other = root_of(parent, other);
    return parent[larger(root, other)] = (int32_t)smaller(root, other);
}

struct graph {
    const struct csr *a;
    const double *diagonal;
    struct weakest weakest;
    int32_t *parent;
    struct failure *failure;
};

/* Along the entries in columns [first, end). */
static void join_row(struct graph g, int32_t i, int64_t first, int64_t end)
{
    int32_t root = root_of(g.parent, i);
    for (int64_t k = g.a->offsets[i]; k < g.a->offsets[i + 1] && g.a->columns[k] < end; k++) {
        int32_t j = g.a->columns[k];
        if (j >= first && g.parent[j] != root &&
            entry_joins(g.a->values[k], g.diagonal[i], g.diagonal[j], g.weakest))
            root = join(g.parent, root, j);
    }
}

static int64_t join_within(const void *context, int64_t begin, int64_t end)
{
    const struct graph g = *(const struct graph *)context;
    for (int64_t i = begin; i < end; i++) {
        g.parent[i] = (int32_t)i;
        if (!is_cancelled_at(g.failure, i))
            join_row(g, (int32_t)i, begin, i);
    }
    return 0;
}

static void join_own_rows(const struct graph *g)
{
    int64_t rows = g->a->rows;
    int team = team_size(csr_entries(g->a));
    share_rows(team, rows, join_within, g);
    for (int64_t member = 1; member < team; member++)
        for (int64_t i = rows * member / team;
             i < rows * (member + 1) / team && !is_cancelled_at(g->failure, i); i++)
            join_row(*g, (int32_t)i, 0, rows * member / team);
    for (int32_t i = 0; i < rows; i++)
        g->parent[i] = g->parent[g->parent[i]];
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
        join(component, root_of(component, short_number(&roots, all.entries[k].row)),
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
    join_own_rows(&g);
    if (is_cancelled(failure) || (a->offd.ranks && !number_shared(&g, out)))
        return false;
    out->count = number_trees(a->rows, out->of_row, out->shared);
    return true;
}
