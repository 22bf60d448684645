#include "sparse/order/ordering.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"
#include "dist/halo.h"

/* Narrower levels would leave most SIMD lanes idle. */
enum { LEAST_MEAN_WIDTH = 16 };

bool order_by_stage(const int32_t *stage_of, int32_t rows, int32_t count, struct ordering *ordering,
                    struct failure *failure)
{
    int32_t *starts = allocate_zeroed((int64_t)count + 2, sizeof *starts, failure);
    *ordering = (struct ordering){allocate(rows, sizeof(int32_t), failure), {count, starts}};
    if (!starts || !ordering->old_row)
        return false;
    for (int32_t i = 0; i < rows; i++)
        starts[stage_of[i] + 2] += stage_of[i] >= 0;
    for (int32_t s = 0; s < count; s++)
        starts[s + 2] += starts[s + 1];
    for (int32_t i = 0; i < rows; i++)
        if (stage_of[i] >= 0)
            ordering->old_row[starts[stage_of[i] + 1]++] = i;
    return true;
}

bool order_by_level(const struct csr *a, struct ordering *ordering, struct failure *failure)
{
    *ordering = (struct ordering){0};
    int32_t *level = allocate(a->rows, sizeof *level, failure);
    if (!level)
        return false;
    int32_t count = 0;
    for (int32_t i = 0; i < a->rows && !is_cancelled_at(failure, i); i++) {
        int64_t next = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1] && a->columns[k] < i; k++)
            next = larger(next, level[a->columns[k]] + 1);
        level[i] = (int32_t)next;
        count = (int32_t)larger(count, next + 1);
    }
    bool ok = (int64_t)count * LEAST_MEAN_WIDTH > a->rows ||
              order_by_stage(level, a->rows, count, ordering, failure);
    free(level);
    return ok;
}

bool order_by_colour(const struct csr *a, struct ordering *ordering, struct failure *failure)
{
    *ordering = (struct ordering){0};
    int32_t *colour = allocate(a->rows, sizeof *colour, failure);
    int32_t *taken_for =
        allocate(a->rows, sizeof *taken_for, failure); /* by colour: the last row */
    int32_t count = 0;
    for (int32_t i = 0; colour && taken_for && i < a->rows && !is_cancelled_at(failure, i); i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1] && a->columns[k] < i; k++)
            taken_for[colour[a->columns[k]]] = i;
        int32_t first_free = 0;
        while (first_free < count && taken_for[first_free] == i)
            first_free++;
        if (first_free == count)
            taken_for[count++] = i;
        colour[i] = first_free;
    }
    bool ok = colour && taken_for && order_by_stage(colour, a->rows, count, ordering, failure);
    free(colour);
    free(taken_for);
    return ok;
}

void sort_by_length(const struct csr *a, int size, int32_t *rows)
{
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int64_t first = 0; first < a->rows; first += size) {
        int32_t window[MOST_WINDOW];
        uint8_t lengths[MOST_WINDOW];
        int starts[UINT8_MAX + 2] = {0};
        int64_t count = smaller(size, a->rows - first);
        for (int64_t k = 0; k < count; k++)
            lengths[k] =
                (uint8_t)smaller(csr_row_length(a, window[k] = rows[first + k]), UINT8_MAX);
        for (int64_t k = 0; k < count; k++)
            starts[lengths[k] + 1]++;
        for (int length = 0; length < UINT8_MAX; length++)
            starts[length + 1] += starts[length];
        for (int64_t k = 0; k < count; k++)
            rows[first + starts[lengths[k]]++] = window[k];
    }
}

bool order_for_locality(const struct csr *a, const struct nodes *nodes, struct ordering *ordering,
                        struct failure *failure)
{
    int32_t *order = nodes_breadth_first(a, nodes, failure);
    *ordering = (struct ordering){order};
    if (!order || nodes->size == 1) {
        if (order)
            sort_by_length(a, MOST_WINDOW, order);
        return order != NULL;
    }
    int32_t *rows = ordering->old_row = allocate(a->rows, sizeof *rows, failure);
    for (int64_t k = 0, placed = 0; rows && k < nodes->count; k++)
        for (int c = 0; c < nodes->size; c++)
            if (row_of_node(nodes, order[k], c) >= 0)
                rows[placed++] = row_of_node(nodes, order[k], c);
    free(order);
    return rows != NULL;
}

bool order_by_length(const struct csr *a, const struct nodes *nodes, struct ordering *ordering,
                     struct failure *failure)
{
    *ordering = (struct ordering){0};
    if (nodes->size > 1)
        return true;
    if (!(ordering->old_row = allocate(a->rows, sizeof *ordering->old_row, failure)))
        return false;
    for (int32_t i = 0; i < a->rows; i++)
        ordering->old_row[i] = i;
    sort_by_length(a, MOST_WINDOW, ordering->old_row);
    return true;
}

void ordering_free(struct ordering *ordering)
{
    free(ordering->old_row);
    free(ordering->stages.starts);
    *ordering = (struct ordering){0};
}

/* Row i of `out` is row source[i] of `a`, and column j becomes target[j]. */
static bool renumber(const struct csr *a, const int32_t *source, const int32_t *target,
                     struct csr *out, struct failure *failure)
{
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t i = 0; i < a->rows; i++)
        out->offsets[target[i] + 1] = csr_row_length(a, i);
    if (!csr_reserve(out, failure))
        return false;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t i = 0; i < a->rows; i++) {
        if (is_cancelled_at(failure, i))
            continue;
        if (i + 16 < a->rows) { /* the rows come from all over */
            int64_t soon = a->offsets[source[i + 8]];
            __builtin_prefetch(a->offsets + source[i + 16]);
            __builtin_prefetch(a->columns + soon);
            __builtin_prefetch(a->values + soon);
            __builtin_prefetch(a->values + soon + 7);
        }
        int64_t from = a->offsets[source[i]];
        for (int64_t k = out->offsets[i]; k < out->offsets[i + 1]; k++, from++) {
            out->columns[k] = target[a->columns[from]];
            out->values[k] = a->values[from];
        }
    }
    return csr_sort_and_merge(out, failure);
}

static bool renumber_offd(const struct csr *a, const int32_t *target, struct offd_block *out,
                          struct failure *failure)
{
    int64_t first = ranks_before(a->offd.ranks, a->rows);
    double *numbers = allocate(a->rows, sizeof *numbers, failure);
    for (int32_t i = 0; numbers && i < a->rows; i++)
        numbers[i] = (double)(first + target[i]);
    double *columns = numbers ? offd_lookup(a, numbers) : NULL;
    bool ok = columns && offd_copy(&a->offd, out);
    for (int64_t k = 0; ok && k < out->count; k++) {
        out->entries[k].row = target[out->entries[k].row];
        out->entries[k].column = (int64_t)columns[k];
    }
    offd_sort_and_merge(out);
    free(numbers);
    free(columns);
    return ok;
}

bool order_with_ranks(const struct csr *a, struct ordering *ordering, struct failure *failure)
{
    if (!ranks_any(a->offd.ranks, ordering->old_row != NULL) || ordering->old_row)
        return true;
    ordering->old_row = allocate(a->rows, sizeof *ordering->old_row, failure);
    for (int32_t i = 0; ordering->old_row && i < a->rows; i++)
        ordering->old_row[i] = i;
    return ordering->old_row != NULL;
}

bool csr_permute(const struct csr *a, const int32_t *old_row, bool back, struct csr *out,
                 struct failure *failure)
{
    int32_t *new_row = allocate(a->rows, sizeof *new_row, failure);
    bool ok = csr_begin(out, a->rows, a->cols, failure) && new_row;
    if (ok) {
#pragma omp parallel for num_threads(team_size(a->rows))
        for (int32_t i = 0; i < a->rows; i++)
            new_row[old_row[i]] = i;
        const int32_t *target = back ? old_row : new_row;
        ok = renumber(a, back ? new_row : old_row, target, out, failure) &&
             (!a->offd.ranks || renumber_offd(a, target, &out->offd, failure));
    }
    free(new_row);
    return ok;
}

void vector_permute(int32_t size, const int32_t *old_row, const double *from, double *to)
{
#pragma omp parallel for num_threads(team_size(size))
    for (int32_t i = 0; i < size; i++)
        to[i] = from[old_row[i]];
}
