#include "matrix/nullspace.h"

#include "base/compensated.h"
#include "base/memory.h"

#include <stdio.h>

/* As for symmetry: it admits values that were assembled in single precision. */
#define NULL_TOLERANCE 1e-6

/* Without overflow or underflow at any scale. */
static double norm(int64_t size, const double *v)
{
    double largest = 0;
    double sum = 0;
    for (int64_t i = 0; i < size; i++)
        largest = fabs(v[i]) > largest ? fabs(v[i]) : largest;
    for (int64_t i = 0; largest > 0 && i < size; i++)
        sum += (v[i] / largest) * (v[i] / largest);
    return largest * sqrt(sum);
}

/* The second pass removes what rounding has left of a large part. */
static void remove_null_part(const struct columns *basis, double *v)
{
    double before = norm(basis->rows, v);
    for (int pass = 0; pass < 2 && before > 0; pass++) {
        for (int k = 0; k < basis->count; k++) {
            const double *u = basis->values + k * basis->rows;
            struct compensated sum = {0, 0};
            for (int64_t i = 0; i < basis->rows; i++)
                compensated_add(&sum, u[i] * v[i]);
            double part = sum.sum + sum.error;
            for (int64_t i = 0; i < basis->rows; i++)
                v[i] -= part * u[i];
        }
    }
}

/* |A v| over the size that it would have without cancellation. */
static double null_defect(const struct csr *a, const double *v)
{
    double defect = 0;
    double size = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        double diagonal = csr_at(a, i, i);
        double sum = 0;
        double magnitude = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            sum += a->values[k] / diagonal * v[a->columns[k]];
            magnitude += fabs(a->values[k] / diagonal * v[a->columns[k]]);
        }
        defect = fmax(defect, fabs(sum));
        size = fmax(size, magnitude);
    }
    return defect / size;
}

static bool add_vector(const struct csr *a, const char *name, struct columns *basis,
                       struct failure *failure)
{
    double *v = basis->values + basis->count * basis->rows;
    double length = norm(basis->rows, v);
    for (int32_t i = 0; length > 0 && i < basis->rows; i++)
        v[i] /= length;
    if (a && length > 0 && !(null_defect(a, v) <= NULL_TOLERANCE))
        return FAIL(
            failure, SPD_ERROR_INPUT,
            "%s is not in the null space: A times it is %.1e of its terms, not 0. If the system "
            "has a fixed boundary, leave the option out",
            name, null_defect(a, v));
    remove_null_part(basis, v);
    length = norm(basis->rows, v);
    for (int32_t i = 0; length > 1e-8 && i < basis->rows; i++)
        v[i] /= length;
    basis->count += length > 1e-8; /* one that depends on the others adds nothing */
    return true;
}

bool null_basis(const struct csr *a, int32_t rows, struct columns given, bool constant,
                struct columns *basis, struct failure *failure)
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
        ok = add_vector(a, name, basis, failure);
    }
    return ok;
}

bool rows_sum_to_zero(const struct csr *a, const double *diagonal)
{
    for (int32_t i = 0; i < a->rows; i++) {
        double sum = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            sum += a->values[k];
        if (fabs(sum) > 1e-12 * diagonal[i])
            return false;
    }
    return true;
}
