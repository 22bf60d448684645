/* The statistics that prices go by, from the survey and a few further samples. All ranks call these
 * together. */
#ifndef PRECOND_AUTO_STATISTICS_H
#define PRECOND_AUTO_STATISTICS_H

#include "precond/price.h"
#include "sparse/structure/survey.h"

/* What can be had for nearly nothing. */
struct matrix_statistics first_statistics(const struct csr *a, const struct survey *survey);

/* For a matrix whose rows sum to 0, and whose couplings are often positive. */
void find_elements(const struct csr *a, const struct survey *survey,
                   struct matrix_statistics *statistics);

/* For a matrix whose rows do not sum to 0. Returns the basis in which they do, or NULL. */
const char *find_basis(const struct csr *a, const double *diagonal,
                       struct matrix_statistics *statistics);

#endif
