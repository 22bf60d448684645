/* Builds a set-up on one back end, and takes it apart. setup.c decides which. */
#ifndef API_BUILD_H
#define API_BUILD_H

#include "api/setup.h"

/* A positive definite matrix and what goes with it, all in one order. */
struct material {
    const struct csr *a;
    const struct csr *checked; /* the matrix that the true residual is of, or NULL for `a` */
    const double *diagonal;
    struct amg_options amg;
    struct columns null_basis;
};

/* Takes over `on`, which may be NULL from a failed opening. */
struct setup *build_on(struct backend *on, const struct material *from,
                       const struct blueprint *plan);

/* The back end must have been entered. */
void dismantle(struct setup *setup);

#endif
