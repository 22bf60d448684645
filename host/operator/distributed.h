/* A matrix whose rows are spread over ranks. A product sends its halo, multiplies the diagonal
 * block meanwhile, and then adds the off-diagonal block. */
#ifndef OPERATOR_DISTRIBUTED_H
#define OPERATOR_DISTRIBUTED_H

#include "operator/matrix.h"

/* Takes over `block`, which is `a` without its off-diagonal block. All ranks call it together. NULL
 * on failure.
 */
struct matrix *distributed_matrix(struct matrix *block, const struct csr *a);

#endif
