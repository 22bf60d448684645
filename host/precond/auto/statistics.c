#include "precond/auto/statistics.h"

#include "passes/entry_rules.h"
#include "sparse/sample.h"
#include "sparse/structure/node_components.h"
#include "sparse/structure/node_patterns.h"
#include "sparse/structure/node_search.h"
#include "sparse/structure/vertices.h"

#include <math.h>

/* Of the diagonal, for the sum of a row. */
#define NEARLY_ZERO 1e-3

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

struct sample sample_rows(const struct csr *a, const double *diagonal, bool is_complex_scalar)
{
    double sums[5] = {0};
    FOR_SAMPLE (i, a->rows, 2000) {
        sums[0]++;
        struct row_sums row = is_complex_scalar
                                  ? sums_without_phases(a, (int32_t)(i - i % 2), diagonal[i])
                                  : csr_row_sums(a, (int32_t)i);
        double couplings = row.magnitude - diagonal[i];
        sums[1] += fabs(row.sum) < NEARLY_ZERO * diagonal[i];
        double positive =
            couplings > 1e-8 * diagonal[i] ? (1 + (row.sum - diagonal[i]) / couplings) / 2 : 0;
        sums[2] += positive;
        sums[4] +=
            positive > OPPOSED * (1 - positive) && !is_complex_scalar && has_large_positive(a, i);
        sums[3] += (double)(a->columns[a->offsets[i + 1] - 1] - i);
    }
    ranks_sum(a->offd.ranks, sums, 5);
    return (struct sample){sums[1] / sums[0], sums[2] / sums[0], sums[3] / sums[0],
                           sums[4] / sums[0], is_complex_scalar};
}

/* A PDE takes a few iterations for each step across its mesh, and more with wide stencils. A band
 * tells how many steps that is, and otherwise the mesh is taken for a cube. */
static double guess_plain_iterations(const struct matrix_statistics *f, struct sample sample)
{
    double across = fmax(cbrt(f->rows), sample.reach >= 1 ? f->rows / sample.reach : 0);
    if (sample.summing_to_zero < 0.5 && f->positive_share <= MOST_POSITIVE_SHARE)
        return fmin(100, 3 * across);
    return (f->positive_share > MOST_POSITIVE_SHARE ? 12 : 3) * across;
}

/* In a banded order, a separator is about as long as the band is wide. */
struct matrix_statistics first_statistics(const struct csr *a, struct sample sample)
{
    struct matrix_statistics f = {
        (double)ranks_count(a->offd.ranks, a->rows),
        (double)ranks_count(a->offd.ranks, csr_entries(a) + a->offd.count), sample.positive_share,

        .is_irregular = is_irregular(a)};
    f.factor.flops = sample.reach < f.rows / 16 ? 5 * pow(sample.reach, 3) : 0;
    f.ranks = ranks_size(a->offd.ranks);
    f.plain_iterations = guess_plain_iterations(&f, sample);
    return f;
}

/* In a discontinuous basis of orthogonal polynomials, the constant is the first unknown of each
 * element. */
static bool first_unknowns_sum_to_zero(const struct csr *a, const double *diagonal,
                                       const struct nodes *nodes)
{
    double counts[2] = {0, 0};
    for (int64_t node = 0; nodes->size > 1 && node < nodes->count; node += 1 + nodes->count / 200) {
        int32_t i = row_of_node(nodes, node, 0);
        if (i < 0 || offd_has_row(&a->offd, i))
            continue;
        counts[0] += fabs(sum_at_first_components(a, nodes, i)) < NEARLY_ZERO * diagonal[i];
        counts[1]++;
    }
    ranks_sum(a->offd.ranks, counts, 2);
    return 2 * counts[0] > counts[1];
}

static bool has_nodes(const struct csr *a, struct nodes consecutive)
{
    return ranks_any(a->offd.ranks, consecutive.size > 1 || usual_supervariable_size(a) > 1);
}

void find_elements(const struct csr *a, struct sample sample, struct matrix_statistics *statistics)
{
    bool is_vector = has_nodes(a, consecutive_nodes(a)) && !sample.is_complex_scalar;
    bool is_higher = has_higher_order(a);
    statistics->is_higher_solid = is_vector && is_higher;
    statistics->is_higher_scalar = !is_vector && is_higher;
    statistics->is_stretched = !is_vector && !is_higher && sample.opposed_share > 0.5;
}

const char *find_basis(const struct csr *a, const double *diagonal,
                       struct matrix_statistics *statistics)
{
    statistics->is_hierarchical = is_hierarchical(a);
    if (statistics->is_hierarchical) {
        /* A cubic edge has two unknowns of its own. */
        statistics->is_higher_scalar = !ranks_any(a->offd.ranks, usual_supervariable_size(a) > 2);
        return "hierarchical";
    }
    struct nodes nodes = consecutive_nodes(a);
    statistics->lacks_near_null = !statistics->has_near_null &&
                                  statistics->positive_share > MOST_POSITIVE_SHARE &&
                                  !has_nodes(a, nodes);
    return first_unknowns_sum_to_zero(a, diagonal, &nodes) ? "discontinuous" : NULL;
}
