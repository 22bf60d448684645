/* Plain CSR and serial loops. They are the oracle of the tests: keep them obvious. */
#ifndef OPERATOR_REFERENCE_H
#define OPERATOR_REFERENCE_H

#include "operator/matrix.h"

struct matrix *reference_matrix(struct backend *on, const struct csr *a, enum storage storage);
struct triangular_factors *reference_factors(struct backend *on, const struct factor *factor);

#endif
