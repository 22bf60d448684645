/* Everything that is built from a matrix and kept between solves. */
#ifndef API_SETUP_H
#define API_SETUP_H

#include "api/hints.h"
#include "matrix/repair.h"
#include "precond/choice.h"

struct setup {
    struct setup_options options;
    struct choice choice;   /* the preconditioner, whether or not "auto" chose it */
    struct repairs repairs; /* these two are in the caller's order */
    struct columns null_basis;
    bool floats; /* every row sums to 0 */
    struct system system;
    struct method *method;
    struct workspace space;
    struct vector b, x;
    struct ordering ordering; /* the system is in this order, not the caller's */
    double *staging;          /* a vector on the host, when there is an ordering */
    int base;                 /* of the caller's indices, for messages */
    double seconds;           /* spent on the set-up */
    bool gpu_failed;          /* there was a GPU, and "auto" had to leave it */
    char backend_reason[MESSAGE_SIZE + 64];
};

/* What to build. */
struct blueprint {
    const struct setup_options *options;
    const struct hints *hints;
    int base;             /* of the caller's indices */
    struct choice choice; /* zeroed, unless "auto" is moving on from an earlier choice */
};

/* Checks the matrix first. `failure` must outlive the result, which is NULL on failure. */
struct setup *setup_create(const struct csr *a, struct blueprint plan, struct failure *failure);

/* A new set-up from the matrix that `old` holds. */
struct setup *setup_repeat(struct setup *old, struct blueprint plan);

void setup_destroy(struct setup *setup);

/* Between the caller's order on the host and the system's on the back end. */
bool setup_upload(const struct setup *setup, struct vector v, const double *host);
bool setup_download(const struct setup *setup, struct vector v, double *host);

#endif
