#include "matrix/checks.h"

#include "base/team.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Ties go to the first pair, so that the message does not depend on the threads. */
static struct asymmetry worse(struct asymmetry a, struct asymmetry b)
{
    if (a.size != b.size)
        return a.size > b.size ? a : b;
    return a.row < b.row || (a.row == b.row && a.column <= b.column) ? a : b;
}

#pragma omp declare reduction(worse : struct asymmetry : omp_out = worse(omp_out, omp_in))

/* Holds the entries of one triangle against their mirror images. `unmatched` receives the number
 * of entries in the other triangle that were not met on the way. */
static struct asymmetry scan_triangle(const struct csr *a, const double *diagonal, bool upper,
                                      int threads, int64_t *unmatched)
{
    struct asymmetry worst = {0};
    int64_t others = 0;
#pragma omp parallel for num_threads(team_size(threads, csr_entries(a))) schedule(static, 4096) \
    reduction(worse : worst) reduction(+ : others)
    for (int32_t i = 0; i < a->rows; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            int32_t j = a->columns[k];
            if (j == i || (j > i) != upper) {
                others += j != i;
                continue;
            }
            int64_t at = csr_find(a, j, i);
            double value = a->values[k];
            double mirror = at < 0 ? 0 : a->values[at];
            others -= at >= 0;
            if (value == mirror)
                continue;
            double scale = fmax(fmax(fabs(value), fabs(mirror)),
                                sqrt(fabs(diagonal[i])) * sqrt(fabs(diagonal[j])));
            worst = worse(worst, (struct asymmetry){fabs(value / scale - mirror / scale), i, j});
        }
    }
    *unmatched = others;
    return worst;
}

static bool sample_is_symmetric(const struct csr *a)
{
    for (int64_t i = 0; i < a->rows; i += 1 + a->rows / 17)
        for (int64_t k = a->offsets[i]; k < smaller(a->offsets[i + 1], a->offsets[i] + 100); k++)
            if (csr_at(a, a->columns[k], (int32_t)i) != a->values[k])
                return false;
    return true;
}

/* The two halves of a 128-bit product, folded. */
static inline uint64_t entry_hash(int64_t low, int64_t high, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    __extension__ unsigned __int128 product = bits ^ 0x94d049bb133111ebU;
    product *= (uint64_t)low * 0x9e3779b97f4a7c15U + (uint64_t)high * 0xbf58476d1ce4e5b9U;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* Compares a hash of each triangle, which streams where the scan would search. A collision is all
 * but impossible, and could not make a wrong x pass, since x is checked against the whole of A. */
static bool triangles_match(const struct csr *given, int threads)
{
    const struct csr a = *given;
    uint64_t balance = 0;
#pragma omp parallel for num_threads(team_size(threads, csr_entries(&a))) firstprivate(a) reduction(+ : balance)
    for (int64_t i = 0; i < a.rows; i++) {
        int64_t k = a.offsets[i];
        int64_t end = a.offsets[i + 1];
        for (; k < end && a.columns[k] < i; k++)
            balance -= entry_hash(a.columns[k], i, a.values[k]);
        for (k += k < end && a.columns[k] == i; k < end; k++)
            balance += entry_hash(i, a.columns[k], a.values[k]);
    }
    return balance == 0;
}

struct asymmetry csr_asymmetry(const struct csr *a, const double *diagonal, int threads)
{
    if (sample_is_symmetric(a) && triangles_match(a, threads))
        return (struct asymmetry){0};
    int64_t unmatched = 0;
    struct asymmetry worst = scan_triangle(a, diagonal, true, threads, &unmatched);
    return unmatched ? worse(worst, scan_triangle(a, diagonal, false, threads, &unmatched)) : worst;
}

const char *csr_only_triangle(const struct csr *a)
{
    bool lower = false;
    bool upper = false;
    for (int32_t i = 0; i < a->rows; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            lower = lower || a->columns[k] < i;
            upper = upper || a->columns[k] > i;
        }
    }
    if (lower == upper)
        return NULL;
    return lower ? "lower" : "upper";
}

static bool refuse_asymmetry(const struct csr *a, struct asymmetry worst, int base,
                             struct failure *failure)
{
    const char *triangle = csr_only_triangle(a);
    if (triangle)
        return FAIL(failure, SPD_ERROR_NOT_SYMMETRIC,
                    "the matrix is not symmetric: only its %s triangle has entries. If they stand "
                    "for a symmetric matrix, say so (--triangle %s, or spd_matrix.triangle)",
                    triangle, triangle);
    int32_t i = worst.row;
    int32_t j = worst.column;
    return FAIL(failure, SPD_ERROR_NOT_SYMMETRIC,
                "the matrix is not symmetric: A(%d,%d) = %.10g but A(%d,%d) = %.10g. Check the "
                "assembly, or use a solver for general matrices such as GMRES",
                i + base, j + base, csr_at(a, i, j), j + base, i + base, csr_at(a, j, i));
}

static bool refuse_diagonal(const struct csr *a, int32_t row, int base, struct failure *failure)
{
    double value = csr_at(a, row, row);
    if (value > 0)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the diagonal entry of row %d, %g, is too small to invert. Rescale the system",
                    row + base, value);
    if (value < 0)
        return FAIL(failure, SPD_ERROR_NOT_DEFINITE,
                    "the matrix is not positive definite: the diagonal entry of row %d is %g. "
                    "An indefinite system needs MINRES or a direct solver",
                    row + base, value);
    return FAIL(failure, SPD_ERROR_NOT_DEFINITE,
                "the matrix is not positive definite: the diagonal entry of row %d is %s. Look for "
                "an unknown that no element touches; constraints need MINRES or a direct solver",
                row + base, csr_find(a, row, row) < 0 ? "missing" : "zero");
}

bool check_spd(const struct csr *a, const double *diagonal, struct asymmetry worst, int base,
               struct failure *failure)
{
    if (worst.size > SYMMETRY_TOLERANCE)
        return refuse_asymmetry(a, worst, base, failure);
    for (int32_t i = 0; i < a->rows; i++)
        if (diagonal[i] < DBL_MIN)
            return refuse_diagonal(a, i, base, failure);
    return true;
}
