/* A level that is too small to spread is given whole to every rank, and each takes the cycle on
 * from there alone. That costs one allgather, where each further level would cost six exchanges. */
#include "precond/amg/setup.h"

#include "base/memory.h"

enum { ROWS_TO_GATHER = 1000, NODES_A_RANK_TO_GATHER = 32 };

/* Under a poor partition the aggregates soon swallow all couplings inside a rank, and the level
 * would not coarsen. It is gathered then too, up to this size. */
enum { ENTRIES_TO_RESCUE = 1 << 22 };

bool should_gather(const struct fine_level *level)
{
    if (!level->ranks)
        return false;
    double sums[] = {level->a->rows, (double)csr_entries(level->a), (double)level->a->offd.count};
    ranks_sum(level->ranks, sums, 3);
    double rows = sums[0];
    bool stalls = level->depth > 0 && sums[1] < 2 * level->block * rows && sums[2] > sums[1];
    return rows <= ROWS_TO_GATHER ||
           rows <= (double)NODES_A_RANK_TO_GATHER * level->block * ranks_size(level->ranks) ||
           (stalls && sums[1] + sums[2] <= ENTRIES_TO_RESCUE);
}

static bool gather_matrix(const struct fine_level *level, const struct numbering *all,
                          int64_t first, struct csr *whole)
{
    struct offd_block own = {0};
    struct offd_block entries = {level->ranks};
    if (offd_reserve(&own, level->ranks, csr_entries(level->a) + level->a->offd.count)) {
        for (int32_t i = 0; i < level->a->rows; i++)
            append_whole_row(level->a, i, first, first + i, &own);
        entries.entries =
            ranks_gather(level->ranks, own.entries, own.count, sizeof *own.entries, &entries.count);
    }
    bool ok = entries.entries && csr_join(&(struct csr){0}, &entries, all->own, all, whole);
    offd_free(&own);
    offd_free(&entries);
    return ok;
}

/* R gathers a vector, and P picks the rank's own rows out again. */
static bool make_transfers(const struct fine_level *level, int32_t total, int64_t first,
                           struct csr *p, struct csr *r)
{
    int32_t own = level->a->rows;
    if (!csr_begin(p, own, total, level->failure) || !csr_begin(r, total, own, level->failure))
        return false;
    for (int32_t i = 0; i < own; i++)
        p->offsets[i + 1] = 1;
    if (!csr_reserve(p, level->failure) || !csr_reserve(r, level->failure) ||
        !offd_reserve(&r->offd, level->ranks, total))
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

bool gather_level(const struct fine_level *level, struct csr *p, struct csr *r, struct csr *whole,
                  double **near_null, double **weight)
{
    int64_t first = ranks_before(level->ranks, level->a->rows);
    int64_t total = 0;
    *weight = ranks_gather(level->ranks, level->weight, level->a->rows, sizeof **weight, &total);
    if (*weight && level->near_null)
        *near_null = ranks_gather(level->ranks, level->near_null, level->a->rows,
                                  (size_t)level->near_null_count * sizeof **near_null, NULL);
    return level->failure->code == SPD_OK &&
           gather_matrix(level, &(struct numbering){0, (int32_t)total}, first, whole) &&
           make_transfers(level, (int32_t)total, first, p, r);
}
