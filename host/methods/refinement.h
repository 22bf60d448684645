/* What a step of iterative refinement shows about x (Wilkinson 1963; Skeel 1980; Demmel et al.
 * 2006).
 *
 * Rounding x to doubles leaves a residual of about eps |A||x|, the rounding floor, which for a
 * stiff system lies above the tolerance. A correction d, solved from the compensated residual, sees
 * past it: the residual of the unrounded sum x + d has no such floor, and the size of d is the
 * error of x.
 */
#ifndef METHODS_REFINEMENT_H
#define METHODS_REFINEMENT_H

#include "methods/error_indicator.h"

#include <float.h>

/* A correction aims to cut the residual by this factor, or more. */
#define CORRECTION_RTOL 1e-3

/* The best x has a componentwise backward error of up to half an epsilon. */
#define MOST_BACKWARD_ERROR (4 * DBL_EPSILON)

/* Zeroed when there is none. */
struct correction {
    bool is_known;
    bool is_solved;                   /* well enough for its size to stand for the error of x */
    bool is_null_vector;              /* of A, to within the rounding of the entries; or x is one */
    struct norms residual;            /* of the unrounded x + d */
    struct error_indicator indicator; /* that this residual leaves */
    double size;                      /* max|d| / max|x| */
    double energy;                    /* d'Ad */
    double backward_error;            /* of x + d rounded; NaN until it is measured */
};

/* An operator gives neither |A| nor a compensated residual. */
static inline bool can_refine(const struct method_system *s)
{
    return !s->checked->is_callback;
}

/* The functions below reset the scalars, and add their products with A to *matvecs. */

/* The methods see A without its Dirichlet columns. This takes from r what the correction of the
 * Dirichlet rows does through those columns. It overwrites d. */
void lift_dirichlet_residual(const struct method_system *s, int64_t *matvecs);

/* Measures the correction to x that is in the system's d. It overwrites r. */
bool examine_correction(const struct method_system *s, const struct goal *goal, struct vector x,
                        struct vector b, struct correction *out, int64_t *matvecs);

/* Whether the correction is small, and the unrounded sum passes the stop rule. The default
 * tolerance will do for that where the caller's is tighter. */
bool confirms_solution(const struct correction *c, const struct goal *goal);

/* Adds the backward error of x, whose residual is in r. It overwrites `scratch`, which is finite.
 */
bool examine_solution(const struct method_system *s, struct vector x, struct vector scratch,
                      struct correction *c, int64_t *matvecs);

#endif
