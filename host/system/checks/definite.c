#include "system/checks/definite.h"

#include "base/spelling.h"
#include "base/team.h"
#include "dist/halo.h"
#include "passes/entry_rules.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Ties go to the first pair, so that the message does not depend on the threads. */
static struct asymmetry worse(struct asymmetry a, struct asymmetry b)
{
    if (a.size != b.size)
        return a.size > b.size ? a : b;
    return a.row < b.row || (a.row == b.row && a.column <= b.column) ? a : b;
}

#pragma omp declare reduction(worse : struct asymmetry : omp_out = worse(omp_out, omp_in))

static struct asymmetry asymmetry_of(int64_t i, int64_t j, double value, double mirror, double a_ii,
                                     double a_jj)
{
    return (struct asymmetry){asymmetry_size(value, mirror, a_ii, a_jj), i, j, value, mirror};
}

/* Holds the entries of one triangle against their mirror images. `unmatched` receives the number
 * of entries in the other triangle that were not met on the way. */
static struct asymmetry scan_triangle(const struct csr *a, const double *diagonal, bool upper,
                                      int64_t *unmatched)
{
    struct asymmetry worst = {0};
    int64_t others = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) schedule(static, 4096) \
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
            worst = worse(worst, asymmetry_of(i, j, value, mirror, diagonal[i], diagonal[j]));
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
static bool triangles_match(const struct csr *given)
{
    const struct csr a = *given;
    uint64_t balance = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(&a))) firstprivate(a) reduction(+ : balance)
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

/* Within a tenth of 1 / √|value|, by halving the exponent. */
static inline double rough_scale(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    bits = 0x5fe6a09e667f3bcdU - (bits << 1 >> 2);
    memcpy(&value, &bits, sizeof bits);
    return value;
}

/* The same for triangles that differ by the rounding of an assembly: each scaled entry is added
 * with a random weight, and its mirror image is taken away. The sum is in fixed point, so that the
 * threads play no part. An asymmetry at the tolerance is 10,000 times what this lets pass. */
static bool triangles_nearly_match(const struct csr *given, const double *diagonal)
{
    const struct csr a = *given;
    const double unit = 0x1p48;
    uint64_t balance = 0;
    bool fits = true;
#pragma omp parallel for num_threads(team_size(csr_entries(&a))) firstprivate(a) reduction(+ : balance) reduction(&& : fits)
    for (int64_t i = 0; i < a.rows; i++) {
        double sums[2] = {0, 0};
        int64_t k = a.offsets[i];
        for (int side = 0; side < 2; side++) {
            for (; k < a.offsets[i + 1] && (side || a.columns[k] < i); k++) {
                int64_t j = a.columns[k];
                double weight =
                    1 + (double)(uint32_t)entry_hash(side ? i : j, side ? j : i, 0) * 0x1p-32;
                sums[side] += a.values[k] * rough_scale(diagonal[j]) * weight;
            }
            k += !side && k < a.offsets[i + 1] && a.columns[k] == i;
        }
        double sum = (sums[1] - sums[0]) * rough_scale(diagonal[i]);
        fits = fits && fabs(sum) < 0x1p14;
        balance += fits ? (uint64_t)llrint(sum * unit) : 0;
    }
    return fits && fabs((double)(int64_t)balance) < 1e-4 * SYMMETRY_TOLERANCE * unit;
}

/* Unless `exactly`, mere rounding may count as 0. */
static struct asymmetry block_asymmetry(const struct csr *a, const double *diagonal, bool exactly)
{
    if ((sample_is_symmetric(a) && triangles_match(a)) ||
        (!exactly && triangles_nearly_match(a, diagonal)))
        return (struct asymmetry){0};
    int64_t unmatched = 0;
    struct asymmetry worst = scan_triangle(a, diagonal, true, &unmatched);
    return unmatched ? worse(worst, scan_triangle(a, diagonal, false, &unmatched)) : worst;
}

/* An entry that is missing here is met by the rank that holds its mirror image. */
static struct asymmetry offd_asymmetry(const struct csr *a, const double *diagonal)
{
    struct asymmetry worst = {0};
    struct offd_block mirrored = {0};
    int64_t first = ranks_before(a->offd.ranks, a->rows);
    double *far_diagonal = offd_lookup(a, diagonal);
    bool ok = far_diagonal && offd_transpose(&a->offd, a->rows, a->rows, &mirrored);
    for (int64_t k = 0; ok && k < a->offd.count; k++) {
        struct offd_entry e = a->offd.entries[k];
        double mirror = offd_at(&mirrored, e.row, e.column);
        if (e.value != mirror)
            worst = worse(worst, asymmetry_of(e.row, e.column - first, e.value, mirror,
                                              diagonal[e.row], far_diagonal[k]));
    }
    offd_free(&mirrored);
    free(far_diagonal);
    return worst;
}

static struct asymmetry find_asymmetry(const struct csr *a, const double *diagonal, bool exactly)
{
    struct asymmetry worst = block_asymmetry(a, diagonal, exactly);
    return a->offd.ranks ? worse(worst, offd_asymmetry(a, diagonal)) : worst;
}

struct asymmetry csr_asymmetry(const struct csr *a, const double *diagonal)
{
    return find_asymmetry(a, diagonal, true);
}

const char *csr_only_triangle(const struct csr *a, struct row_names names)
{
    bool lower = false;
    bool upper = false;
    for (int32_t i = 0; i < a->rows; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            lower = lower || row_name(names, a->columns[k]) < row_name(names, i);
            upper = upper || row_name(names, a->columns[k]) > row_name(names, i);
        }
    }
    int64_t first = ranks_before(a->offd.ranks, a->rows);
    for (int64_t k = 0; k < a->offd.count; k++) {
        lower = lower || a->offd.entries[k].column < first;
        upper = upper || a->offd.entries[k].column > first;
    }
    lower = ranks_any(a->offd.ranks, lower);
    upper = ranks_any(a->offd.ranks, upper);
    if (lower == upper)
        return NULL;
    return lower ? "lower" : "upper";
}

/* The blocks of a real form have the imaginary part below their diagonal, and minus that above. */
static bool refuse_complex(struct asymmetry worst, struct row_names names, struct failure *failure)
{
    int64_t i = row_name(names, worst.row);
    int64_t j = row_name(names, worst.column);
    bool is_imaginary = (worst.row ^ worst.column) & 1;
    double sign = is_imaginary && worst.row % 2 == 0 ? -1 : 1;
    const char *advice =
        "With damping or absorption, use a solver for general matrices such as GMRES";
    if (i == j)
        return FAIL(failure, SPD_ERROR_NOT_SYMMETRIC,
                    "the matrix is not Hermitian: the diagonal entry of row %" PRId64
                    " has the imaginary part %.10g. %s",
                    i, sign * worst.value, advice);
    return FAIL(failure, SPD_ERROR_NOT_SYMMETRIC,
                "the matrix is not Hermitian: A(%" PRId64 ",%" PRId64 ") and A(%" PRId64 ",%" PRId64
                ") are not conjugates, with %s parts %.10g and %.10g. Check the assembly. %s",
                i, j, j, i, is_imaginary ? "imaginary" : "real", 0 + sign * worst.value,
                0 + (is_imaginary ? -sign : sign) * worst.mirror, advice);
}

static bool refuse_asymmetry(const char *triangle, struct asymmetry worst, struct row_names names,
                             struct failure *failure)
{
    const char *kind = names.is_complex ? "Hermitian" : "symmetric";
    int64_t i = row_name(names, worst.row);
    int64_t j = row_name(names, worst.column);
    if (triangle)
        return FAIL(failure, SPD_ERROR_NOT_SYMMETRIC,
                    "the matrix is not %s: only its %s triangle has entries. If they stand "
                    "for a %s matrix, say so with %s",
                    kind, triangle, kind, spell_triangle(failure->caller, triangle));
    if (names.is_complex)
        return refuse_complex(worst, names, failure);
    return FAIL(failure, SPD_ERROR_NOT_SYMMETRIC,
                "the matrix is not symmetric: A(%" PRId64 ",%" PRId64 ") = %.10g but A(%" PRId64
                ",%" PRId64 ") = %.10g. Check the "
                "assembly, or use a solver for general matrices such as GMRES",
                i, j, worst.value, j, i, worst.mirror);
}

static bool refuse_diagonal(const struct csr *a, int32_t row, struct row_names names,
                            struct failure *failure)
{
    double value = csr_at(a, row, row);
    if (value > 0)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the diagonal entry of row %" PRId64
                    ", %g, is too small to invert. Rescale the system",
                    row_name(names, row), value);
    if (value < 0)
        return FAIL(failure, SPD_ERROR_NOT_DEFINITE,
                    "the matrix is not positive definite: the diagonal entry of row %" PRId64
                    " is %g. "
                    "An indefinite system needs MINRES or a direct solver",
                    row_name(names, row), value);
    return FAIL(failure, SPD_ERROR_NOT_DEFINITE,
                "the matrix is not positive definite: the diagonal entry of row %" PRId64
                " is %s. Look for "
                "an unknown that no element touches; constraints need MINRES or a direct solver",
                row_name(names, row), csr_find(a, row, row) < 0 ? "missing" : "zero");
}

bool check_spd(const struct csr *a, const double *diagonal, struct row_names names,
               struct failure *failure)
{
    struct asymmetry worst = find_asymmetry(a, diagonal, false);
    if (ranks_any(a->offd.ranks, worst.size > SYMMETRY_TOLERANCE)) {
        const char *triangle = csr_only_triangle(a, names);
        return (triangle || worst.size > SYMMETRY_TOLERANCE) &&
               refuse_asymmetry(triangle, worst, names, failure);
    }
    bool positive = true;
    for (int32_t i = 0; positive && i < a->rows; i++)
        positive = diagonal[i] >= DBL_MIN || refuse_diagonal(a, i, names, failure);
    return ranks_all(a->offd.ranks, positive);
}
