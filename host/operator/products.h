/* The steps that take a matrix or a factor. They behave as those of backend/steps.h do. */
#ifndef OPERATOR_PRODUCTS_H
#define OPERATOR_PRODUCTS_H

#include "backend/steps.h"
#include "operator/matrix.h"

/* y = base + sign A x, where the sign is ±1 for cuSPARSE and otherwise any factor. `base` may have
 * no data and count as 0, or be y unless A is a callback. y must be finite beforehand, for
 * cuSPARSE, and is undefined once the stop flag is set.
 */
void matrix_multiply_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y);

/* q = A p, and RULE_STEP_LENGTH of p·q. q must be finite beforehand. */
void matrix_multiply_dot(const struct matrix *a, struct vector p, struct vector q);

/* r = b - A x in compensated arithmetic, and RULE_NORMS of r and w r. It serves one column only. */
void matrix_true_residual(const struct matrix *a, struct vector x, struct vector b, struct vector r,
                          struct diagonal w);

/* y = |A| |x|, with the signs of x so that x·y is |x|'|A||x|. It serves one column only, and the
 * stop flag must be clear. A matrix that is only a callback lacks it. */
void matrix_magnitudes(const struct matrix *a, struct vector x, struct vector y);

/* next = x + step m (b - A x). `next` is undefined once the stop flag is set. */
void matrix_smooth(const struct matrix *a, struct vector x, struct vector b, struct diagonal m,
                   double step, struct vector next);

/* The relaxation, and RULE_RELAXATION. Its r is finite scratch space, and its z is unused. */
void matrix_relax(const struct matrix *a, struct relaxation step);

/* Free the result after a failure too. */
static inline bool matrix_export(const struct matrix *a, struct csr *out)
{
    return a->ops->to_csr(a, out);
}

static inline bool triangular_open(struct triangular_factors *t, struct sweeps *out)
{
    return t->ops->open(t, out);
}

/* z = M⁻¹ r for the factored M. z is undefined once the stop flag is set. */
void triangular_solve(const struct triangular_factors *t, struct vector r, struct vector z);

/* These two take NULL, and work after a failure. */
static inline void matrix_destroy(struct matrix *a)
{
    if (a)
        a->ops->destroy(a);
}

static inline void triangular_destroy(struct triangular_factors *t)
{
    if (t)
        t->ops->destroy(t);
}

#endif
