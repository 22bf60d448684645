#include "sparse/accumulator.h"

#include "base/memory.h"

struct accumulator *accumulators_create(int team, int32_t columns, int width,
                                        struct failure *failure)
{
    struct accumulator *all = allocate_zeroed(team, sizeof *all, failure);
    for (int k = 0; all && k < team; k++) {
        all[k].slot_of = allocate_sparse(columns, sizeof(int32_t), failure);
        all[k].columns = allocate_sparse((int64_t)columns + 2, sizeof(int32_t), failure);
        all[k].sums = allocate_sparse(((int64_t)columns + 1) * width, sizeof(double), failure);
        if (!all[k].slot_of || !all[k].columns || !all[k].sums) {
            accumulators_free(all, team);
            return NULL;
        }
    }
    return all;
}

void accumulators_free(struct accumulator *all, int team)
{
    for (int k = 0; all && k < team; k++) {
        free(all[k].slot_of);
        free(all[k].columns);
        free(all[k].sums);
    }
    free(all);
}

static int compare_columns(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) -
           (*(const int32_t *)a < *(const int32_t *)b);
}

/* The columns of a product come nearly in order, which suits an insertion sort. */
void accumulator_sort(struct accumulator *row)
{
    int32_t *columns = row->columns + 1;
    if (row->count > 256) {
        qsort(columns, (size_t)row->count, sizeof *columns, compare_columns);
        return;
    }
    for (int32_t k = 1; k < row->count; k++) {
        int32_t column = columns[k];
        int32_t at = k;
        for (; at > 0 && columns[at - 1] > column; at--)
            columns[at] = columns[at - 1];
        columns[at] = column;
    }
}
