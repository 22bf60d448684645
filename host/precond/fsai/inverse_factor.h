/* A factored sparse approximate inverse (FSAI): a lower triangular G with G A G' near I. */
#ifndef PRECOND_FSAI_INVERSE_FACTOR_H
#define PRECOND_FSAI_INVERSE_FACTOR_H

#include "sparse/csr.h"

enum { MOST_IN_INVERSE_ROW = 32 };

/* How a row finds its pattern. */
struct growth {
    int steps, each;   /* entries a step; at most MOST_IN_INVERSE_ROW in all */
    double least_gain; /* share of the row's energy that an entry must take away */
};

/* For the rows of `a`, whose further columns are ignored. G'G is positive definite whatever A is.
 */
bool inverse_factor(const struct csr *a, const double *diagonal, struct growth growth,
                    struct csr *g, struct failure *failure);

#endif
