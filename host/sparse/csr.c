#include "sparse/csr.h"

#include "base/memory.h"
#include "base/scan.h"
#include "base/team.h"

#include <math.h>
#include <string.h>

bool csr_begin(struct csr *a, int32_t rows, int32_t cols, struct failure *failure)
{
    *a = (struct csr){.rows = rows, .cols = cols};
    a->offsets = allocate_zeroed((int64_t)rows + 1, sizeof *a->offsets, failure);
    return a->offsets != NULL;
}

bool csr_reserve(struct csr *a, struct failure *failure)
{
    inclusive_scan(a->offsets, a->rows + 1L);
    a->columns = allocate(csr_entries(a), sizeof *a->columns, failure);
    a->values = allocate(csr_entries(a), sizeof *a->values, failure);
    return a->columns && a->values;
}

void csr_rewind(struct csr *a)
{
    memmove(a->offsets + 1, a->offsets, (size_t)a->rows * sizeof *a->offsets);
    a->offsets[0] = 0;
}

bool csr_copy(const struct csr *a, struct csr *copy, struct failure *failure)
{
    if (!csr_begin(copy, a->rows, a->cols, failure))
        return false;
    for (int32_t i = 0; i < a->rows; i++)
        copy->offsets[i + 1] = csr_row_length(a, i);
    if (!csr_reserve(copy, failure))
        return false;
    memcpy(copy->columns, a->columns, (size_t)csr_entries(a) * sizeof *a->columns);
    memcpy(copy->values, a->values, (size_t)csr_entries(a) * sizeof *a->values);
    return offd_copy(&a->offd, &copy->offd);
}

bool csr_copy_with_diagonal(const struct csr *a, const int8_t *in_rows, struct csr *out,
                            struct failure *failure)
{
    if (!csr_begin(out, a->rows, a->rows, failure))
        return false;
    for (int32_t i = 0; i < a->rows; i++)
        out->offsets[i + 1] =
            csr_row_length(a, i) + ((!in_rows || in_rows[i]) && csr_find(a, i, i) < 0);
    if (!csr_reserve(out, failure))
        return false;
    for (int32_t i = 0; i < a->rows; i++) {
        int64_t k = a->offsets[i];
        bool lacks = csr_row_length(out, i) > csr_row_length(a, i);
        for (int64_t at = out->offsets[i]; at < out->offsets[i + 1]; at++) {
            bool inserts = lacks && (k == a->offsets[i + 1] || a->columns[k] > i);
            out->columns[at] = inserts ? i : a->columns[k];
            out->values[at] = inserts ? 0 : a->values[k++];
            lacks = lacks && !inserts;
        }
    }
    return offd_copy(&a->offd, &out->offd);
}

bool csr_own_values(struct csr *a, struct failure *failure)
{
    if (a->borrowed & CSR_VALUES) {
        double *values = allocate(csr_entries(a), sizeof *values, failure);
        if (!values)
            return false;
        a->values = memcpy(values, a->values, (size_t)csr_entries(a) * sizeof *values);
    }
    struct offd_block theirs = a->offd;
    bool copies = a->borrowed & CSR_OFFD;
    a->borrowed &= CSR_OFFSETS | CSR_COLUMNS;
    return !copies || offd_copy(&theirs, &a->offd);
}

void csr_adopt(struct csr *a, const void *array)
{
    if (!array)
        return;
    if (array == a->columns)
        a->borrowed &= ~(unsigned)CSR_COLUMNS;
    else if (array == a->values)
        a->borrowed &= ~(unsigned)CSR_VALUES;
    else
        free((void *)array);
}

void csr_free(struct csr *a)
{
    free(a->borrowed & CSR_OFFSETS ? NULL : a->offsets);
    free(a->borrowed & CSR_COLUMNS ? NULL : a->columns);
    free(a->borrowed & CSR_VALUES ? NULL : a->values);
    if (!(a->borrowed & CSR_OFFD))
        offd_free(&a->offd);
    *a = (struct csr){0};
}

int64_t csr_find(const struct csr *a, int32_t row, int32_t column)
{
    int64_t at = a->offsets[row];
    int64_t count = a->offsets[row + 1] - at;
    if (count == 0)
        return -1;
    for (; count > 1; count -= count / 2) /* bisection without a branch on the data */
        at += a->columns[at + count / 2] <= column ? count / 2 : 0;
    return a->columns[at] == column ? at : -1;
}

double csr_at(const struct csr *a, int32_t row, int32_t column)
{
    int64_t at = csr_find(a, row, column);
    return at < 0 ? 0 : a->values[at];
}

struct row_sums csr_row_sums(const struct csr *a, int32_t row)
{
    const struct offd_block *offd = &a->offd;
    struct row_sums s = {0, 0};
    for (int64_t k = a->offsets[row]; k < a->offsets[row + 1]; k++)
        s = (struct row_sums){s.sum + a->values[k], s.magnitude + fabs(a->values[k])};
    for (int64_t k = offd->count > 0 ? offd_row_start(offd, row) : 0;
         k < offd->count && offd->entries[k].row == row; k++)
        s = (struct row_sums){s.sum + offd->entries[k].value,
                              s.magnitude + fabs(offd->entries[k].value)};
    return s;
}

double largest_diagonal(const struct csr *a, const double *diagonal)
{
    double largest = 0;
#pragma omp parallel for num_threads(team_size(a->rows)) reduction(max : largest)
    for (int32_t i = 0; i < a->rows; i++)
        largest = diagonal[i] > largest ? diagonal[i] : largest;
    return ranks_largest(a->offd.ranks, largest);
}

int64_t csr_longest_row(const struct csr *a)
{
    int64_t longest = 0;
#pragma omp parallel for num_threads(team_size(a->rows)) reduction(max : longest)
    for (int64_t i = 0; i < a->rows; i++)
        longest = larger(longest, a->offsets[i + 1] - a->offsets[i]);
    return longest;
}

int64_t csr_bandwidth(const struct csr *a)
{
    int64_t widest = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) reduction(max : widest)
    for (int64_t i = 0; i < a->rows; i++)
        if (csr_row_length(a, i) > 0)
            widest = larger(widest, larger(i - a->columns[a->offsets[i]],
                                           a->columns[a->offsets[i + 1] - 1] - i));
    return widest;
}

double *csr_diagonal(const struct csr *a, struct failure *failure)
{
    double *diagonal = allocate(a->rows, sizeof *diagonal, failure);
    if (!diagonal)
        return NULL;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t i = 0; i < a->rows; i++) {
        int64_t middle = (a->offsets[i] + a->offsets[i + 1]) / 2; /* where a stencil has it */
        bool found = middle < a->offsets[i + 1] && a->columns[middle] == i;
        diagonal[i] = found ? a->values[middle] : csr_at(a, i, i);
    }
    return diagonal;
}

double *inverses(int32_t count, const double *values, struct failure *failure)
{
    double *inverse = allocate(count, sizeof *inverse, failure);
    if (!inverse)
        return NULL;
#pragma omp parallel for num_threads(team_size(count))
    for (int32_t i = 0; i < count; i++)
        inverse[i] = 1 / values[i];
    return inverse;
}
