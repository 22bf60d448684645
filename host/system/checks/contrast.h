/* Finds the structures of methods/contrast.h in a matrix. */
#ifndef SYSTEM_CHECKS_CONTRAST_H
#define SYSTEM_CHECKS_CONTRAST_H

#include "methods/contrast.h"
#include "sparse/csr.h"

/* With `singular`, row sums near 0 are meant to be 0. If there are penalty couplings,
 * `penalty_weights` receives a new array: 1 over the soft diagonal in the penalty rows, and 0
 * elsewhere. Free it in any case. All ranks call it together. */
bool find_contrast(const struct csr *a, const double *diagonal, bool singular, struct contrast *out,
                   double **penalty_weights, struct failure *failure);

#endif
