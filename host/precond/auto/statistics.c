#include "precond/auto/statistics.h"

#include "sparse/structure/node_components.h"
#include "sparse/structure/node_patterns.h"
#include "sparse/structure/node_search.h"
#include "sparse/structure/vertices.h"

#include <math.h>

/* A PDE takes a few iterations for each step across its mesh, and more with wide stencils. A band
 * tells how many steps that is, and otherwise the mesh is taken for a cube. */
static double guess_plain_iterations(const struct matrix_statistics *f, const struct survey *survey)
{
    double across = fmax(cbrt(f->rows), survey->reach >= 1 ? f->rows / survey->reach : 0);
    if (survey->summing_to_zero < 0.5 && f->positive_share <= MOST_POSITIVE_SHARE)
        return fmin(100, 3 * across);
    return (f->positive_share > MOST_POSITIVE_SHARE ? 12 : 3) * across;
}

/* In a banded order, a separator is about as long as the band is wide. */
struct matrix_statistics first_statistics(const struct csr *a, const struct survey *survey)
{
    struct matrix_statistics f = {
        (double)ranks_count(a->offd.ranks, a->rows),
        (double)ranks_count(a->offd.ranks, csr_entries(a) + a->offd.count), survey->positive_share,

        .is_irregular = survey->is_irregular};
    f.factor.flops = survey->reach < f.rows / 16 ? 5 * pow(survey->reach, 3) : 0;
    f.ranks = ranks_size(a->offd.ranks);
    f.plain_iterations = guess_plain_iterations(&f, survey);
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
        counts[0] += fabs(sum_at_first_components(a, nodes, i)) < NEARLY_ZERO_SUM * diagonal[i];
        counts[1]++;
    }
    ranks_sum(a->offd.ranks, counts, 2);
    return 2 * counts[0] > counts[1];
}

static bool has_nodes(const struct csr *a, struct nodes consecutive)
{
    return ranks_any(a->offd.ranks, consecutive.size > 1 || usual_supervariable_size(a) > 1);
}

void find_elements(const struct csr *a, const struct survey *survey,
                   struct matrix_statistics *statistics)
{
    bool is_vector = has_nodes(a, consecutive_nodes(a)) && !survey->is_complex_scalar;
    bool is_higher = survey->has_higher_order;
    statistics->is_higher_solid = is_vector && is_higher;
    statistics->is_higher_scalar = !is_vector && is_higher;
    statistics->is_stretched = !is_vector && !is_higher && survey->opposed_share > 0.5;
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
