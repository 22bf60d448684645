/* Brings the rows of a matrix into column order. */
#include "sparse/csr.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <string.h>

struct entries {
    int32_t *columns;
    double *values;
};

enum { SHORT_ROW = 64, TOGETHER = 8 };

static struct entries skip(struct entries row, int64_t count)
{
    return (struct entries){row.columns + count, row.values + count};
}

static void move(struct entries to, struct entries from, int64_t count)
{
    memmove(to.columns, from.columns, (size_t)count * sizeof *to.columns);
    memmove(to.values, from.values, (size_t)count * sizeof *to.values);
}

static void insertion_sort(struct entries row, int64_t count)
{
    for (int64_t k = 1; k < count; k++) {
        int32_t column = row.columns[k];
        double value = row.values[k];
        int64_t at = k;
        for (; at > 0 && row.columns[at - 1] > column; at--) {
            row.columns[at] = row.columns[at - 1];
            row.values[at] = row.values[at - 1];
        }
        row.columns[at] = column;
        row.values[at] = value;
    }
}

/* Counting the smaller columns takes no branch on the data, and goes by SIMD. False, with the row
 * as it was, if there are duplicates. */
static bool sort_by_counting(struct entries row, int64_t count)
{
    int32_t columns[SHORT_ROW + TOGETHER] = {0};
    int32_t places[SHORT_ROW + TOGETHER];
    double values[SHORT_ROW];
    int64_t sum = 0;
    move((struct entries){columns, values}, row, count);
    for (int64_t first = 0; first < count; first += TOGETHER) {
        int32_t smaller_ones[TOGETHER] = {0};
        for (int64_t other = 0; other < count; other++)
#pragma omp simd
            for (int k = 0; k < TOGETHER; k++)
                smaller_ones[k] += columns[other] < columns[first + k];
        memcpy(places + first, smaller_ones, sizeof smaller_ones);
    }
    for (int64_t k = 0; k < count; k++)
        sum += places[k];
    for (int64_t k = 0; 2 * sum == count * (count - 1) && k < count; k++) {
        row.columns[places[k]] = columns[k];
        row.values[places[k]] = values[k];
    }
    return 2 * sum == count * (count - 1);
}

/* Stable, so that duplicates are added in the caller's order. `spare` holds count / 2 entries. */
static void merge_sort(struct entries row, int64_t count, struct entries spare)
{
    if (count <= SHORT_ROW) {
        if (!sort_by_counting(row, count))
            insertion_sort(row, count);
        return;
    }
    int64_t half = count / 2;
    merge_sort(row, half, spare);
    merge_sort(skip(row, half), count - half, spare);
    move(spare, row, half);
    for (int64_t left = 0, right = half, out = 0; left < half; out++) {
        bool take_right = right < count && row.columns[right] < spare.columns[left];
        struct entries next = take_right ? skip(row, right++) : skip(spare, left++);
        row.columns[out] = *next.columns;
        row.values[out] = *next.values;
    }
}

static void merge_duplicates(struct csr *a)
{
    int64_t kept = 0;
    for (int64_t i = 0, k = 0; i < a->rows; i++) {
        for (int64_t first = kept; k < a->offsets[i + 1]; k++) {
            if (kept > first && a->columns[kept - 1] == a->columns[k]) {
                a->values[kept - 1] += a->values[k];
            } else {
                a->columns[kept] = a->columns[k];
                a->values[kept++] = a->values[k];
            }
        }
        a->offsets[i + 1] = kept;
    }
}

bool csr_sort_and_merge(struct csr *a, struct failure *failure)
{
    const int64_t longest = csr_longest_row(a);
    int team = team_size(csr_entries(a));
    struct entries spare = {allocate(team * (longest / 2), sizeof *spare.columns, failure),
                            allocate(team * (longest / 2), sizeof *spare.values, failure)};
    bool ok = spare.columns && spare.values;
    bool duplicates = false;
    if (ok) {
#pragma omp parallel for num_threads(team) schedule(static, 1024) reduction(|| : duplicates)
        for (int32_t i = 0; i < a->rows; i++) {
            if (is_cancelled_at(failure, i))
                continue;
            struct entries row = skip((struct entries){a->columns, a->values}, a->offsets[i]);
            int64_t count = a->offsets[i + 1] - a->offsets[i];
            merge_sort(row, count, skip(spare, omp_get_thread_num() * (longest / 2)));
            for (int64_t k = 1; k < count; k++)
                duplicates = duplicates || row.columns[k] == row.columns[k - 1];
        }
    }
    ok = ok && !is_cancelled(failure);
    if (ok && duplicates)
        merge_duplicates(a);
    free(spare.columns);
    free(spare.values);
    return ok;
}
