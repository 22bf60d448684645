/* The multigrid hierarchy on a back end, and its V-cycle.
 *
 * The same smoother runs before and after the coarse correction, and R = P' exactly,
 * so the cycle is symmetric. It is positive definite as long as the smoother converges, whatever
 * rounding has done to the coarse levels. */
#ifndef PRECOND_AMG_CYCLE_H
#define PRECOND_AMG_CYCLE_H

#include "backend/workspace.h"
#include "precond/amg/hierarchy.h"

/* Rounding the hierarchy to float perturbs a smooth error by about 1e-7 √κ of its energy. */
#define LEAST_PIVOT_FOR_SINGLE 1e-10

struct level {
    struct matrix *a, *p, *r;
    bool owns_a;
    struct smoother smoother; /* has no type on a level that is inverted or gathered */
    bool gathers;
    double over_correction; /* the factor of the coarse correction */
    struct vector b, x;     /* below the finest level */
    struct vector spare;
    struct workspace space;
};

struct cycle {
    struct backend *on;
    struct level levels[MAX_LEVELS];
    int count;
    spd_level shown[MAX_LEVELS]; /* without the level that is only gathered */
    int shown_count;
    struct recipe recipe;
    bool single;
};

/* Frees the hierarchy as it goes. If that was built on the transfers of `earlier`, the result takes
 * them over. All ranks call it together, and get NULL if any has failed. */
struct cycle *cycle_create(const struct precond_input *input, struct hierarchy *h,
                           struct cycle *earlier);
void cycle_destroy(struct cycle *cycle);

void cycle_apply(const struct cycle *cycle, struct vector r, struct vector z);

#endif
