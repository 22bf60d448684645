/* P, which removes from a vector its part in the null space, and the matrix P A P. */
#ifndef OPERATOR_PROJECTOR_H
#define OPERATOR_PROJECTOR_H

#include "operator/matrix.h"
#include "sparse/structure/null_space.h"

struct projector;

/* `space` is in the caller's order. NULL on failure. */
struct projector *projector_create(struct backend *on, const struct null_space *space);
void projector_destroy(struct projector *p);

/* v = P v, for one column. It does nothing once the stop flag is set. */
void project(const struct projector *p, struct vector v);

/* A null space that A annihilates only roughly leaves it eigenvalues of either sign near 0, on
 * which an iteration breaks down. P A P has exact zeros there. It borrows both, and has only the
 * products that an iteration uses. NULL on failure. */
struct matrix *projected_matrix(const struct matrix *a, const struct projector *p);

#endif
