#include "matrix/nullspace.h"

#include "base/compensated.h"
#include "base/memory.h"
#include "matrix/halo.h"

#include <stdio.h>

/* As for symmetry: it admits values that were assembled in single precision. */
#define NULL_TOLERANCE 1e-6

/* Without overflow or underflow at any scale. */
static double norm(struct ranks *ranks, int64_t size, const double *v)
{
    double largest = 0;
    double sum = 0;
    for (int64_t i = 0; i < size; i++)
        largest = fabs(v[i]) > largest ? fabs(v[i]) : largest;
    largest = ranks_largest(ranks, largest);
    for (int64_t i = 0; largest > 0 && i < size; i++)
        sum += (v[i] / largest) * (v[i] / largest);
    return largest * sqrt(ranks_total(ranks, sum));
}

/* The second pass removes what rounding has left of a large part. */
static void remove_null_part(struct ranks *ranks, const struct columns *basis, double *v)
{
    double before = norm(ranks, basis->rows, v);
    for (int pass = 0; pass < 2 && before > 0; pass++) {
        for (int k = 0; k < basis->count; k++) {
            const double *u = basis->values + k * basis->rows;
            struct compensated sum = {0, 0};
            for (int64_t i = 0; i < basis->rows; i++)
                compensated_add(&sum, u[i] * v[i]);
            double part = ranks_total(ranks, sum.sum + sum.error);
            for (int64_t i = 0; i < basis->rows; i++)
                v[i] -= part * u[i];
        }
    }
}

/* |A v| over the size that it would have without cancellation. */
static double null_defect(const struct csr *a, const double *v)
{
    const struct border *border = &a->border;
    double *far = border->ranks ? border_lookup(a, v) : NULL;
    double largest[2] = {0, 0}; /* of the sums, and of the sums of magnitudes */
    for (int64_t i = 0, at = 0; i < a->rows; i++) {
        double diagonal = csr_at(a, (int32_t)i, (int32_t)i);
        double sum = 0;
        double magnitude = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            sum += a->values[k] / diagonal * v[a->columns[k]];
            magnitude += fabs(a->values[k] / diagonal * v[a->columns[k]]);
        }
        for (; far && at < border->count && border->entries[at].row == i; at++) {
            sum += border->entries[at].value / diagonal * far[at];
            magnitude += fabs(border->entries[at].value / diagonal * far[at]);
        }
        largest[0] = fmax(largest[0], fabs(sum));
        largest[1] = fmax(largest[1], magnitude);
    }
    free(far);
    ranks_max(border->ranks, largest, 2);
    return largest[0] / largest[1];
}

static bool add_vector(struct ranks *ranks, const struct csr *a, const char *name,
                       struct columns *basis, struct failure *failure)
{
    double *v = basis->values + basis->count * basis->rows;
    double length = norm(ranks, basis->rows, v);
    for (int32_t i = 0; length > 0 && i < basis->rows; i++)
        v[i] /= length;
    double defect = a && length > 0 ? null_defect(a, v) : 0;
    if (!(defect <= NULL_TOLERANCE))
        return FAIL(
            failure, SPD_ERROR_INPUT,
            "%s is not in the null space: A times it is %.1e of its terms, not 0. If the system "
            "has a fixed boundary, leave the option out",
            name, defect);
    remove_null_part(ranks, basis, v);
    length = norm(ranks, basis->rows, v);
    for (int32_t i = 0; length > 1e-8 && i < basis->rows; i++)
        v[i] /= length;
    basis->count += length > 1e-8; /* one that depends on the others adds nothing */
    return true;
}

bool null_basis(struct ranks *ranks, const struct csr *a, int32_t rows, struct columns given,
                bool constant, struct columns *basis, struct failure *failure)
{
    int count = given.values ? given.count : 0;
    *basis = (struct columns){rows};
    if (count == 0 && !constant)
        return true;
    basis->values = allocate((count + 1L) * rows, sizeof(double), failure);
    bool ok = basis->values != NULL;
    for (int k = 0; ok && k < count + constant; k++) {
        char name[48] = "the constant";
        if (k < count)
            snprintf(name, sizeof name, "null vector %d", k + 1);
        for (int32_t i = 0; i < basis->rows; i++)
            basis->values[basis->count * basis->rows + i] =
                k < count ? given.values[k * given.rows + i] : 1;
        ok = add_vector(ranks, a, name, basis, failure);
    }
    return ok;
}

bool rows_sum_to_zero(const struct csr *a, const double *diagonal)
{
    int32_t i = 0;
    while (i < a->rows && fabs(csr_row_sum(a, i)) <= 1e-12 * diagonal[i])
        i++;
    return ranks_all(a->border.ranks, i == a->rows);
}
