/* The pieces of a numeric phase on the device. A pass does the same work on each of a number of
 * rows, and may report a few reductions over all of them: first its sums, and then its maxima. A
 * maximum is NaN if any row's is. All pointers are to device memory. */
#ifndef PASSES_PASSES_H
#define PASSES_PASSES_H

#include "portable/slice_format.h"
#include "portable/vector.h"

/* CSR in canonical form. */
struct sparse {
    int32_t rows;
    int32_t lanes; /* threads that share a row: a power of 2, up to a warp */
    int64_t entries;
    const int64_t *offsets;
    const int32_t *columns;
    double *values;
};

/* ---- The system ---- */

/* For each entry: the sum of the caller's values at sources[starts[k]] up to sources[starts[k +
 * 1]]. Without `starts` there is one each, and without `sources` they come in order. A source
 * with the bit NEGATED is subtracted. Reduction: whether any sum is not finite. */
#define NEGATED 0x80000000U
struct pass_gather {
    const void *given;
    int32_t single;
    const uint32_t *starts, *sources;
    double *values;
};

/* Multiplies the rows by their signs. If `with_columns` is given, that receives the result, and A
 * loses the columns of the rows that are not free. Reduction: whether such a row has a coupling. */
struct pass_repair {
    struct sparse a;
    struct diagonal sign, free;
    double *with_columns;
    double *fixed_inverse; /* receives 1 over the diagonal of those rows, and 0 for the others */
};

/* `magnitude` is the sum of the sizes of a row's entries. */
struct pass_diagonal {
    struct sparse a;
    double *diagonal, *magnitude;
};
enum { MINUS_LEAST_DIAGONAL, LARGEST_DIAGONAL, GERSHGORIN };

/* Loose rows are those that sum to nearly 0. */
struct pass_inspect {
    struct sparse a;
    const double *diagonal;
    int32_t singular;
    double *sums, *inverse; /* receive the row sums, and 1 over the diagonal */
};
enum { ASYMMETRY, MINUS_LEAST_LOOSE, LARGEST_LOOSE, HAS_WEAK_ROWS, LARGEST_ROW_SUM };

/* Reductions: the struct energy of the constant, from each row's sum and magnitude. */
struct pass_energy {
    const double *sums, *magnitude;
};

/* The weights of find_contrast. Reductions: the plain and the scaled gain. */
struct pass_penalties {
    struct sparse a;
    const double *diagonal, *minus_least;
    double *weights;
};

/* Reduction: minus the first row whose weight times its diagonal is `gain`. */
struct pass_worst_penalty {
    const double *weights, *diagonal, *gain;
};

/* An edge of system/checks/spanning_tree.h: a coupling, or with `other` -1 a row sum, and the size
 * that it had. 0 for none. */
struct link {
    int32_t row, other;
    double size;
};

/* Compares each edge of the spanning tree, and each diagonal entry, with its value at the last
 * set-up. */
struct pass_links {
    struct sparse a;
    const double *diagonal, *sums;
    const struct link *links;
    const double *diagonal_then;
};
enum { FALL_OF_LINKS, FALL_OF_WEAK_LINKS, GROWTH_OF_DIAGONAL, HAS_LOST_LINKS };

/* Reductions: the largest |D⁻¹A v|, and what that would be without cancellation. */
struct pass_annihilate {
    struct sparse a;
    const double *diagonal, *v;
};

struct pass_spread {
    struct diagonal from;
    double *to;
};

/* Staged values, and where they belong: in slices, or else in a plain array. */
struct store {
    struct slice_arrays slices;
    double *array;
    const int64_t *offsets; /* of the rows of the slices */
    const double *from;
    int64_t count; /* of rows, or of values */
};

/* Its rows are workers, which share out every store. */
struct pass_commit {
    const struct store *stores;
    int32_t count, workers;
};

/* ---- Preconditioners ---- */

/* Reduction: the rows in which a coupling has drifted from its strength. */
struct pass_drift {
    struct sparse a;
    const uint8_t *strengths;
};

/* Reduction: the rows that are firmly coupled, and empty in P, which may be NULL. */
struct pass_neglect {
    struct sparse a;
    const double *diagonal;
    const int64_t *p_offsets;
};

/* out = left right, on the pattern of `out`. The rows of the last two are whole runs of columns. */
enum { LONGEST_RUN = 6 };
struct pass_product {
    struct sparse out, left, right;
    int32_t run;
};

/* The sum of r² times the weight, for each row of R. */
struct pass_weigh {
    struct sparse r;
    const double *weight;
    double *coarse_weight;
};

/* repair_coarse_entry on each node of `modes` rows. */
struct pass_repair_coarse {
    struct sparse a;
    double *weight;
    int32_t modes;
};
enum { HAS_NEGATIVE_PIVOT, MINUS_LEAST_PIVOT };

/* Row i of `to` is column i of `from`, times factor i. */
struct pass_transpose {
    struct sparse to, from;
    struct diagonal factor;
};

/* The three steps of a CG that estimates a radius. They do nothing if `bound` is given and at most
 * BOUND_OF_DOMINANT. */

/* y = A x. Reductions: x·y and y·y. */
struct pass_multiply {
    struct sparse a;
    const double *bound, *x;
    double *y;
};

/* r -= (rz / pq) q, or without q a random r; then z = D⁻¹r. Reduction: r·z. */
struct pass_lanczos_update {
    const double *bound, *diagonal, *q, *rz, *pq;
    double *r, *z;
};

/* p = z + (rz / rz_before) p, or without the last, z. */
struct pass_lanczos_advance {
    const double *bound, *z, *rz, *rz_before;
    double *p;
};

/* Reduction: the rows whose magnitude is above `limit` times their diagonal. */
struct pass_count_above {
    const double *diagonal, *magnitude;
    double limit;
};

/* `factor` over the diagonal. That is first raised to magnitude / limit, if `above` is given and at
 * most `most_above`. */
struct pass_invert_diagonal {
    const double *diagonal, *magnitude, *above;
    double limit, most_above, factor;
    double *inverse;
};

/* The values of an approximate inverse factor on its pattern. The rows of this pass are workers,
 * each with `width` squared doubles of `scratch`. */
struct pass_inverse_rows {
    struct sparse g, a;
    const double *diagonal;
    double *scratch;
    int32_t width, workers;
};

/* IC(0) of A + shift D, on the rows of one stage. */
struct pass_factor_stage {
    struct sparse lower, a;
    const double *diagonal;
    double *pivots;
    double shift;
    int32_t first_row;
};

/* Reduction: minus the least pivot over its diagonal entry. */
struct pass_invert_pivots {
    const double *pivots, *diagonal;
    double *inverse;
};

/* Each with the number of its sums, and of its maxima. */
/* clang-format off */
#define EACH_SYSTEM_PASS(X) \
    X(gather, 0, 1) X(repair, 0, 1) X(diagonal, 0, 3) X(inspect, 0, 5) X(energy, 3, 0) \
    X(penalties, 0, 2) X(worst_penalty, 0, 1) X(links, 0, 4) X(annihilate, 0, 2) \
    X(spread, 0, 0) X(commit, 0, 0)
#define EACH_PRECOND_PASS(X) \
    X(drift, 1, 0) X(neglect, 1, 0) X(product, 0, 0) X(weigh, 0, 0) X(repair_coarse, 0, 2) \
    X(transpose, 0, 0) X(multiply, 2, 0) X(lanczos_update, 1, 0) X(lanczos_advance, 0, 0) \
    X(count_above, 1, 0) X(invert_diagonal, 0, 0) X(inverse_rows, 0, 0) X(factor_stage, 0, 0) \
    X(invert_pivots, 0, 1)
/* clang-format on */

#define PASS_KIND(name, sums, maxima) PASS_##name,
enum pass_kind { EACH_SYSTEM_PASS(PASS_KIND) EACH_PRECOND_PASS(PASS_KIND) };

enum { MOST_REDUCTIONS = 5 };

struct pass_order {
    enum pass_kind kind;
    const void *pass; /* on the host */
    int64_t rows;
    int32_t lanes;
    double *reductions; /* NULL for a pass that has none */
};

#endif
