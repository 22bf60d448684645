/* Puts host data on a back end, as the kind that suits it. */
#ifndef OPERATOR_CREATE_H
#define OPERATOR_CREATE_H

#include "operator/products.h"

const struct operator_kinds *kinds_of(const struct backend *on);

/* A matrix with an off-diagonal block is a distributed one, which all ranks create together. NULL
 * on failure. */
struct matrix *matrix_create(struct backend *on, const struct csr *a, enum storage storage);

static inline struct triangular_factors *triangular_create(struct backend *on,
                                                           const struct factor *factor)
{
    return kinds_of(on)->triangles(on, factor);
}

#endif
