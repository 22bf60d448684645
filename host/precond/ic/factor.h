/* Incomplete Cholesky factorisation without fill, IC(0) (Meijerink and van der Vorst 1977), with
 * Manteuffel's shift after a breakdown. */
#ifndef PRECOND_IC_FACTOR_H
#define PRECOND_IC_FACTOR_H

#include "sparse/factor.h"

/* IC(0). The symbolic phase gives the factors the pattern of A's lower triangle, stored zeros
 * included, and makes all their room. Free them after a failure too. */
bool factor_analyse(const struct csr *a, struct stages stages, bool lacks_upper,
                    struct factor *factor, struct failure *failure);

/* The numeric phase, for any A of that pattern. */
bool factor_incomplete(const struct csr *a, const double *diagonal, struct factor *factor,
                       struct failure *failure);

/* Over its diagonal entry, a smaller pivot is rounding noise, as in the last row of a singular
 * matrix. */
#define SMALLEST_PIVOT 1e-12

/* After a breakdown. */
static inline double next_shift(double shift)
{
    return shift == 0 ? 1e-3 : 2 * shift;
}

/* Small pivots would magnify the rounding. */
static inline bool pivots_suit_floats(double least_pivot, double least_diagonal,
                                      double largest_diagonal)
{
    return least_pivot > 1e-3 && least_diagonal > 1e-15 && largest_diagonal < 1e15;
}

#endif
