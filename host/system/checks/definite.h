/* What can be told about symmetry and definiteness from the entries alone. */
#ifndef SYSTEM_CHECKS_DEFINITE_H
#define SYSTEM_CHECKS_DEFINITE_H

#include "sparse/real_form.h"

/* The pair that is furthest from symmetric, by asymmetry_size. */
struct asymmetry {
    double size;
    int64_t row, column; /* counted from the rank's first row */
    double value, mirror;
};

/* Admits matrices that were assembled in single precision or printed with seven digits. */
#define SYMMETRY_TOLERANCE 1e-6

/* With an off-diagonal block, all ranks call these two together, and the first covers this rank's
 * rows. */
struct asymmetry csr_asymmetry(const struct csr *a, const double *diagonal);

/* "lower" or "upper" when the other triangle is empty, else NULL. */
const char *csr_only_triangle(const struct csr *a, struct row_names names);

/* Refuses a matrix that is not symmetric, then one whose diagonal is not positive. With an
 * off-diagonal block, all ranks call it together and get the same result, but only those that hold
 * a fault record it.
 */
bool check_spd(const struct csr *a, const double *diagonal, struct row_names names,
               struct failure *failure);

#endif
