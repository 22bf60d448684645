/* Chooses the coarsening of a scalar problem from the shape of its rows. */
#include "precond/amg/setup.h"
#include "sparse/sample.h"

#include <math.h>

enum { SAMPLES = 1000 };

#define STRONG 0.2 /* of the row's most negative coupling */

/* Strong couplings a row: fewer than a plane grid has, and hardly more than a tree has. */
#define MAX_STRONG_PER_ROW_ANISOTROPIC 3.7
#define MAX_STRONG_PER_ROW_TREE 2.5

/* Entries a row, up to which classical coarse levels stay sparse. */
#define MAX_ENTRIES_PER_ROW_PLANAR 6

/* Sums over the sampled rows. */
enum { ROWS, ENTRIES, STRONG_COUPLINGS, UNEVEN_COUPLINGS, ROWS_WITH_POSITIVE, OPPOSED_ROWS, SUMS };

static void add_row(const struct fine_level *level, int64_t i, double *sums)
{
    const struct csr *a = level->a;
    const double *t = level->near_null;
    double most_negative = 0;
    double negative_sum = 0;
    double positive_sum = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        double negative =
            a->columns[k] == i ? 0 : -a->values[k] / level->diagonal[i] * t[a->columns[k]] / t[i];
        most_negative = fmax(most_negative, negative);
        negative_sum += fmax(negative, 0);
        positive_sum += fmax(-negative, 0);
    }
    if (!(negative_sum > NEGLIGIBLE && negative_sum < INFINITY))
        return;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        int32_t j = a->columns[k];
        double ratio = t[j] / t[i];
        double masses = level->diagonal[j] / level->diagonal[i] * ratio * ratio;
        if (-a->values[k] / level->diagonal[i] * ratio >= STRONG * most_negative) {
            sums[STRONG_COUPLINGS]++;
            sums[UNEVEN_COUPLINGS] += masses > 2 || masses < 0.5;
        }
    }
    sums[ROWS]++;
    sums[ENTRIES] += csr_row_length(a, i);
    sums[ROWS_WITH_POSITIVE] += positive_sum > 0.1 * most_negative;
    sums[OPPOSED_ROWS] += positive_sum > OPPOSED * negative_sum;
}

/* With few strong couplings a row, aggregates stay small, and so save little. They do well on the
 * even lines of a grid, and badly for anisotropy that is not aligned with the mesh, or jumps. */
const struct coarsening *choose_coarsening(struct fine_level *level)
{
    const struct csr *a = level->a;
    double sums[SUMS] = {0};
    if (level->near_null_count > 1 || level->block > 1 || level->nodes.of_row)
        return &by_aggregation;
    FOR_SAMPLE (i, a->rows, SAMPLES)
        if (!csr_is_hub(a, (int32_t)i) && !offd_has_row(&a->offd, i))
            add_row(level, i, sums);
    ranks_sum(level->ranks, sums, SUMS);
    double strong = sums[STRONG_COUPLINGS] / sums[ROWS];
    bool is_unaligned_anisotropy =
        strong < MAX_STRONG_PER_ROW_ANISOTROPIC && 2 * sums[ROWS_WITH_POSITIVE] > sums[ROWS];
    bool jumps = strong < (sums[ENTRIES] <= MAX_ENTRIES_PER_ROW_PLANAR * sums[ROWS]
                               ? MAX_STRONG_PER_ROW_ANISOTROPIC
                               : MAX_STRONG_PER_ROW_TREE) &&
                 4 * sums[UNEVEN_COUPLINGS] > sums[STRONG_COUPLINGS];
    /* Elements of higher order have such rows on any mesh. */
    level->stretched = sums[OPPOSED_ROWS] > 0.5 * sums[ROWS] ||
                       (sums[OPPOSED_ROWS] > 0.2 * sums[ROWS] &&
                        !(level->depth == 0 && level->survey->has_higher_order));
    return is_unaligned_anisotropy || jumps ? &by_splitting : &by_aggregation;
}
