#include "sparse/structure/survey.h"

#include "base/integers.h"
#include "passes/entry_rules.h"
#include "sparse/sample.h"

#include <math.h>
#include <stdlib.h>

/* The neighbours of a row lie far apart in memory, so only one sampled row in so many looks at
 * them.
 */
enum { SAMPLES = 2000, SAMPLES_FOR_NEIGHBOURS = 16 };

enum { LONGEST_STENCIL = 27, TO_ANOTHER_NODE = 6, MOST_OF_A_ROW = 200, LONGEST_TO_PAD = 1000 };

/* The rows of a slice on the CPU. Below this ratio of its room to its entries, renumbering would
 * cost more than a solve gains. */
enum { SLICE = 8 };
#define MOST_PADDED 1.4

/* Over the sampled rows. They are all doubles, so that ranks can add them as an array. */
struct shared_sums {
    double rows, summing_to_zero, positive_share, reach, opposed, unlike_nearby, with_phases;
    double looked_at_neighbours, far_shorter;
};

struct own_sums {
    int64_t rows, like_next, entries, far_entries, slice_entries, slice_room;
};

/* The largest positive coupling of a stretched cell is half the most negative one. In a stencil of
 * fourth order it is a quarter at most. */
static bool has_large_positive(const struct csr *a, int64_t i)
{
    double positive = 0;
    double negative = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        positive = fmax(positive, a->columns[k] == i ? 0 : a->values[k]);
        negative = fmax(negative, -a->values[k]);
    }
    return positive > 0.35 * negative;
}

/* Phases hide the signs of the couplings. But if their sizes add up to more than the diagonal, some
 * are positive, and without the phases the row may sum to 0. `row` is an even one of the real form.
 */
static struct row_sums sums_without_phases(const struct csr *a, int32_t row, double diagonal)
{
    double magnitude = 0;
    bool has_phases = false;
    for (int64_t k = a->offsets[row]; k + 1 < a->offsets[row + 1]; k += 2) {
        magnitude += hypot(a->values[k], a->values[k + 1]);
        has_phases |= fabs(a->values[k + 1]) > ROUNDING * diagonal;
    }
    return has_phases && !offd_has_row(&a->offd, row)
               ? (struct row_sums){fmax(0, 2 * diagonal - magnitude), magnitude}
               : csr_row_sums(a, row);
}

/* Lengths tell this even where zeros have been dropped. The edges of a quadratic hexahedron have
 * 0.6 of a vertex's. */
static bool is_far_shorter(const struct csr *a, int32_t i)
{
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
        if (csr_row_length(a, i) < 0.62 * csr_row_length(a, a->columns[k]) &&
            !csr_is_hub(a, a->columns[k]))
            return true;
    return false;
}

static void add_values(const struct csr *a, int32_t i, double diagonal, bool is_complex_scalar,
                       struct shared_sums *sums)
{
    const struct row_sums row =
        is_complex_scalar ? sums_without_phases(a, i - i % 2, diagonal) : csr_row_sums(a, i);
    const double couplings = row.magnitude - diagonal;
    const double positive =
        couplings > 1e-8 * diagonal ? (1 + (row.sum - diagonal) / couplings) / 2 : 0;
    sums->summing_to_zero += fabs(row.sum) < NEARLY_ZERO_SUM * diagonal;
    sums->positive_share += positive;
    sums->opposed +=
        positive > OPPOSED * (1 - positive) && !is_complex_scalar && has_large_positive(a, i);
    for (int64_t k = a->offsets[i]; is_complex_scalar && k < a->offsets[i + 1]; k++)
        sums->with_phases += (a->columns[k] ^ i) & 1 && fabs(a->values[k]) > ROUNDING * diagonal;
}

static void add_lengths(const struct csr *a, int32_t i, struct shared_sums *sums)
{
    sums->reach += a->columns[a->offsets[i + 1] - 1] - i;
    sums->unlike_nearby +=
        csr_row_length(a, i) != csr_row_length(a, (i + TO_ANOTHER_NODE) % a->rows);
    if ((a->rows <= SAMPLES || (int64_t)sums->rows % SAMPLES_FOR_NEIGHBOURS == 0) &&
        !offd_has_row(&a->offd, i)) {
        sums->looked_at_neighbours++;
        sums->far_shorter += is_far_shorter(a, i);
    }
}

static void add_numbering(const struct csr *a, int32_t i, struct own_sums *sums)
{
    const int32_t length = csr_row_length(a, i);
    bool is_like_next =
        i + 1 < a->rows && length <= LONGEST_STENCIL && length == csr_row_length(a, i + 1);
    for (int64_t k = a->offsets[i]; k < a->offsets[i] + smaller(length, MOST_OF_A_ROW); k++) {
        is_like_next = is_like_next && a->columns[k] + 1 == a->columns[k + length];
        sums->entries++;
        sums->far_entries += llabs((int64_t)a->columns[k] - i) > a->rows / 16;
    }
    sums->rows++;
    sums->like_next += is_like_next;
    int64_t longest = 0;
    for (int64_t j = i; j < smaller((int64_t)i + SLICE, a->rows); j++) {
        const int64_t padded = smaller(csr_row_length(a, j), LONGEST_TO_PAD);
        longest = larger(longest, padded);
        sums->slice_entries += padded;
    }
    sums->slice_room += SLICE * longest;
}

struct survey survey_matrix(const struct csr *a, const double *diagonal, bool is_complex_scalar)
{
    const bool is_large = a->rows >= LEAST_ROWS_TO_RENUMBER;
    struct shared_sums all = {0};
    struct own_sums own = {0};
    FOR_SAMPLE (i, a->rows, SAMPLES) {
        add_values(a, (int32_t)i, diagonal[i], is_complex_scalar, &all);
        add_lengths(a, (int32_t)i, &all);
        if (is_large)
            add_numbering(a, (int32_t)i, &own);
        all.rows++;
    }
    ranks_sum(a->offd.ranks, (double *)&all, sizeof all / sizeof(double));
    return (struct survey){.summing_to_zero = all.summing_to_zero / all.rows,
                           .positive_share = all.positive_share / all.rows,
                           .reach = all.reach / all.rows,
                           .opposed_share = all.opposed / all.rows,
                           .is_irregular = 2 * all.unlike_nearby > all.rows,
                           .has_higher_order = all.far_shorter > 0.6 * all.looked_at_neighbours,
                           .has_phases = all.with_phases > 0,
                           .is_complex_scalar = is_complex_scalar,
                           .is_scattered = 3 * own.far_entries > own.entries,
                           .is_uneven =
                               (double)own.slice_room > MOST_PADDED * (double)own.slice_entries,
                           .is_stencil = 2 * own.like_next > own.rows};
}
