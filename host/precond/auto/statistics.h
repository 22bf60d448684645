/* What a sample of the rows tells of a system. All ranks call these together. */
#ifndef PRECOND_AUTO_STATISTICS_H
#define PRECOND_AUTO_STATISTICS_H

#include "precond/price.h"

/* Means over the sampled rows. */
struct sample {
    double summing_to_zero, positive_share, reach, opposed_share;
    bool is_complex_scalar; /* as it was given: a real form whose nodes are single unknowns */
};

struct sample sample_rows(const struct csr *a, const double *diagonal, bool is_complex_scalar);

/* What can be had for nearly nothing. */
struct matrix_statistics first_statistics(const struct csr *a, struct sample sample);

/* For a matrix whose rows sum to 0, and whose couplings are often positive. */
void find_elements(const struct csr *a, struct sample sample, struct matrix_statistics *statistics);

/* For a matrix whose rows do not sum to 0. Returns the basis in which they do, or NULL. */
const char *find_basis(const struct csr *a, const double *diagonal,
                       struct matrix_statistics *statistics);

#endif
