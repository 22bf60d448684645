/* A level that is too small to spread is given whole to every rank, and each takes the cycle on
 * from there alone. That costs one allgather, where each further level would cost six exchanges. */
#include "precond/amg/setup.h"

#include "base/memory.h"

enum { ROWS_TO_GATHER = 1000, NODES_A_RANK_TO_GATHER = 32 };

/* Under a poor partition the aggregates soon swallow all couplings inside a rank, and the level
 * would not coarsen. It is gathered then too, up to this size. */
enum { ENTRIES_TO_RESCUE = 1 << 22 };

bool should_gather(const struct fine_level *g)
{
    if (!g->ranks)
        return false;
    double sums[] = {g->a->rows, (double)csr_entries(g->a), (double)g->a->offd.count};
    ranks_sum(g->ranks, sums, 3);
    double rows = sums[0];
    bool stalls = g->depth > 0 && sums[1] < 2 * g->block * rows && sums[2] > sums[1];
    return rows <= ROWS_TO_GATHER ||
           rows <= (double)NODES_A_RANK_TO_GATHER * g->block * ranks_size(g->ranks) ||
           (stalls && sums[1] + sums[2] <= ENTRIES_TO_RESCUE);
}

static bool gather_matrix(const struct fine_level *g, const struct numbering *all, int64_t first,
                          struct csr *whole)
{
    struct offd_block own = {0};
    struct offd_block entries = {g->ranks};
    if (offd_reserve(&own, g->ranks, csr_entries(g->a) + g->a->offd.count)) {
        for (int32_t i = 0; i < g->a->rows; i++)
            append_whole_row(g->a, i, first, first + i, &own);
        entries.entries =
            ranks_gather(g->ranks, own.entries, own.count, sizeof *own.entries, &entries.count);
    }
    bool ok = entries.entries && csr_join(&(struct csr){0}, &entries, all->own, all, whole);
    offd_free(&own);
    offd_free(&entries);
    return ok;
}

/* R gathers a vector, and P picks the rank's own rows out again. */
static bool make_transfers(const struct fine_level *g, int32_t total, int64_t first, struct csr *p,
                           struct csr *r)
{
    int32_t own = g->a->rows;
    if (!csr_begin(p, own, total, g->failure) || !csr_begin(r, total, own, g->failure))
        return false;
    for (int32_t i = 0; i < own; i++)
        p->offsets[i + 1] = 1;
    if (!csr_reserve(p, g->failure) || !csr_reserve(r, g->failure) ||
        !offd_reserve(&r->offd, g->ranks, total))
        return false;
    for (int32_t i = 0; i < own; i++) {
        p->columns[i] = (int32_t)(first + i);
        p->values[i] = 1;
    }
    for (int32_t i = 0; i < total; i++)
        r->offd.entries[r->offd.count++] = (struct offd_entry){i, i, 1};
    r->offd.gathers = true;
    return true;
}

bool gather_level(const struct fine_level *g, struct csr *p, struct csr *r, struct csr *whole,
                  double **near_null, double **weight)
{
    int64_t first = ranks_before(g->ranks, g->a->rows);
    int64_t total = 0;
    *weight = ranks_gather(g->ranks, g->weight, g->a->rows, sizeof **weight, &total);
    if (*weight && g->near_null)
        *near_null = ranks_gather(g->ranks, g->near_null, g->a->rows,
                                  (size_t)g->near_null_count * sizeof **near_null, NULL);
    return g->failure->code == SPD_OK &&
           gather_matrix(g, &(struct numbering){0, (int32_t)total}, first, whole) &&
           make_transfers(g, (int32_t)total, first, p, r);
}
