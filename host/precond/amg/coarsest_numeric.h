/* The last level for staged values. It is the one matrix that a refresh on a GPU hands to the host.
 */
#ifndef PRECOND_AMG_COARSEST_NUMERIC_H
#define PRECOND_AMG_COARSEST_NUMERIC_H

#include "precond/amg/cycle.h"
#include "precond/amg/smoother_numeric.h"

struct coarsest_numeric {
    struct csr a; /* on the host, as are the next three */
    double *weight, *whole;
    struct dense_inverse inverse;
    struct sparse w, transposed;
};

void plan_coarsest(struct numeric_phase *r, const struct csr *pattern, struct level *level,
                   struct coarsest_numeric *plan);
void fetch_coarsest(struct numeric_phase *r, const struct coarsest_numeric *plan,
                    const struct shadow_level *level);
/* After the wait. */
void finish_coarsest(struct numeric_phase *r, struct coarsest_numeric *plan, struct pivots *pivots);

#endif
