/* Seeded matrices and vectors for the tests, and their own arithmetic to judge answers by. */
#ifndef TESTS_MATRICES_H
#define TESTS_MATRICES_H

#include "sparse/caller.h"

/* In [0, 1). */
double random_unit(uint64_t *seed);

/* Entries in [-1, 1). Free it. */
double *random_vector(int64_t size, uint64_t seed);
double *constant_vector(int64_t size, double value);

/* Collects a symmetric matrix from the entries of its lower triangle. Starts zeroed. */
struct assembly {
    int32_t *rows, *columns;
    double *values;
    int64_t count, capacity;
};

void assembly_add(struct assembly *assembly, int32_t row, int32_t column, double value);
/* Adds weight (e_i - e_j)(e_i - e_j)' for a positive weight, and |weight| (e_i + e_j)(e_i + e_j)'
 * for a negative one. */
void assembly_couple(struct assembly *assembly, int32_t i, int32_t j, double weight);
struct csr assembly_finish(struct assembly *assembly, int32_t rows);

enum pattern {
    DIAGONAL,
    BANDED,
    SCATTERED,
    DENSE_ROW,
    PAIRS,
    TRIPLES,
    CONSTANT_GRID,
    VARYING_GRID
};

struct shape {
    const char *name;
    enum pattern pattern;
    int32_t rows, reach;
    double lead; /* by about how much the diagonal dominates */
};

/* The awkward shapes of the differential tests. Ends with a NULL name. */
extern const struct shape shapes[];

struct csr random_spd(const struct shape *shape, uint64_t seed);
struct csr diagonal_matrix(int32_t rows, const double *diagonal);

/* The Dirichlet Laplacian on m^dimensions points. */
struct csr laplacian(int32_t m, int dimensions);

/* The same, with the eigenvalues that it is known to have. */
double laplacian_smallest(int32_t m, int dimensions);
double laplacian_largest(int32_t m, int dimensions);

/* A model problem or a file, through libspdsolve_io. */
struct csr model_matrix(const char *name);

/* Shares the arrays. */
spd_matrix as_spd_matrix(const struct csr *a);

/* These work in long double. Free the product. */
double *product(const struct csr *a, const double *x);
double relative_residual(const struct csr *a, const double *x, const double *b);
/* The largest |b - A x|_i / (|A||x| + |b|)_i. */
double backward_error(const struct csr *a, const double *x, const double *b);
/* By Gaussian elimination on a dense copy, so for small systems. */
void solve_densely(const struct csr *a, const double *b, double *x);
double energy_distance(const struct csr *a, const double *x, const double *y);

/* max |x - y| / max |y|, and infinity if either has a NaN. */
double relative_difference(int64_t size, const double *x, const double *y);

void expect_same_matrix(const struct csr *a, const struct csr *expected);

#endif
