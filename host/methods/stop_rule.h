/* What "converged" means. With r = b - A x and D = diag(A): either |r| <= atol, or both
 * |r| <= rtol |b| and |D⁻¹r| <= 100 rtol |D⁻¹b|. The second keeps a few huge rows, such as penalty
 * boundary conditions, from hiding all the others. Where no tolerance is set, an x at the rounding
 * floor has converged too: see refinement.h. */
#ifndef METHODS_STOP_RULE_H
#define METHODS_STOP_RULE_H

#include "portable/scalars.h"

#include <stdbool.h>

#define DEFAULT_RTOL 1e-8
#define SCALED_SLACK 100.0

struct goal {
    double rtol, scaled_rtol, atol;
    struct norms b;
    int64_t max_iterations;
    bool singular, may_be_singular; /* the first if the iteration is kept off a null space */
    bool is_patient;                /* it may take several times as long to settle a doubt */
    bool has_strong_precond;        /* multigrid or a complete factor */
    double error_tol;               /* 0, or a bound on the error estimate that must hold as well */
    double condition;         /* an estimate that the solve goes on to rule out as a doubt, or 0 */
    bool accepts_rounding;    /* the caller has set no tolerance for the residual */
    bool refines_to_rounding; /* it goes on past the tolerance for as long as that helps */
};

static inline int64_t default_iterations(int64_t rows)
{
    return rows > 1000 ? 10 * rows : 10000;
}

/* "rtol" or "atol", whichever the residual passes, or NULL. */
const char *goal_met(const struct goal *goal, struct norms r);

/* By what factor the residual is still too large. It is infinite for one that is not finite. */
double goal_distance(const struct goal *goal, struct norms r);

/* The scalars for a run of the method from residual r, after `iterations` earlier ones. */
struct scalars goal_scalars(const struct goal *goal, struct norms r, int64_t iterations);

#endif
