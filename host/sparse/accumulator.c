#include "sparse/accumulator.h"

#include "base/integers.h"
#include "base/memory.h"

/* So many places make collisions rare in short rows, and still fit a core's own cache. */
enum { LEAST_BITS = 13 };

struct accumulator *accumulators_create(int team, int32_t columns, int64_t longest, int width,
                                        struct failure *failure)
{
    longest = smaller(longest, columns);
    const int64_t wanted = smaller(larger(longest + longest / 2 + 1, 1 << LEAST_BITS), columns);
    uint32_t bits = 0;
    while (((int64_t)1 << bits) < wanted)
        bits++;
    const int64_t places = (int64_t)1 << bits;
    struct accumulator *all = allocate_zeroed(team, sizeof *all, failure);
    for (int k = 0; all && k < team; k++) {
        all[k] = (struct accumulator){
            allocate_sparse(places, sizeof(uint32_t), failure),
            allocate_sparse(places, sizeof(int32_t), failure),
            allocate_reserve(longest + 2, sizeof(int32_t), failure),
            allocate_sparse(width == 1 ? places : (longest + 1) * width, sizeof(double), failure),
            .bits = bits,
            .mask = (uint32_t)(places - 1)};
        if (!all[k].keys || !all[k].slots || !all[k].columns || !all[k].sums) {
            accumulators_free(all, team);
            return NULL;
        }
    }
    return all;
}

void accumulators_free(struct accumulator *all, int team)
{
    for (int k = 0; all && k < team; k++) {
        free(all[k].keys);
        free(all[k].slots);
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
