/* The slice form and the triangular solves of the CPU back end. */
#ifndef OPERATOR_CPU_KINDS_H
#define OPERATOR_CPU_KINDS_H

#include "backend/cpu/row_loop.h"
#include "operator/cpu/loops.h"
#include "operator/matrix.h"

struct matrix *cpu_matrix(struct backend *on, const struct csr *a, enum storage storage);
struct triangular_factors *cpu_factors(struct backend *on, const struct factor *factor);

/* For the back end's instruction set. */
const struct product_loops *products_of(const struct backend *on);

/* Room for `rows` rows of columns that are packed side by side, or NULL. */
double *packed_room(struct backend *on, int64_t rows);

/* For cpu_factors, where the factor is in the order by subdomain. */
struct triangular_factors *domain_factors(struct backend *on, const struct factor *factor);

#endif
