/* Complex systems for the tests, and their own arithmetic to judge answers by. */
#ifndef TESTS_HERMITIAN_H
#define TESTS_HERMITIAN_H

#include "support/matrices.h"

#include <complex.h>

struct hermitian {
    struct csr real; /* the pattern, and the values before they were turned */
    double complex *values;
};

/* Takes `a` over, and turns its couplings by a random gauge of up to `gauge` radians and a random
 * field of up to `field`. The gauge keeps the eigenvalues, and an M-matrix stays definite in any
 * field. */
struct hermitian hermitian_of(struct csr a, double gauge, double field);
void hermitian_free(struct hermitian *h);

/* Shares the arrays. */
spd_matrix as_complex_matrix(const struct hermitian *h);

/* Free it. */
double complex *random_complex(int64_t size, uint64_t seed);

/* |b - A x| / |b|, in long double. */
double complex_residual(const struct hermitian *h, const double complex *x,
                        const double complex *b);

#endif
