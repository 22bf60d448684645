/* Everything that is built from a matrix and kept between solves. */
#ifndef API_SETUP_H
#define API_SETUP_H

#include "api/stored.h"
#include "backend/panel.h"

/* The vectors and the method of one right-hand side. */
struct slot {
    struct system system;
    struct method *method;
    struct workspace space;
    struct vector b, x;
};

struct setup {
    struct setup_options options;
    struct choice choice; /* the preconditioner, whether or not "auto" chose it */
    struct backend *on;
    struct ordering ordering; /* the system is in this order, not the caller's */

    struct stored *stored;
    struct precond *m;
    bool kept;           /* m is of earlier values */
    struct stored *lent; /* those, while m reads them */

    struct slot slots[MAX_COLUMNS];
    int slot_count;
    struct panel *panel; /* over all the slots; NULL until it is needed */

    struct vector observed; /* for the observer, on the back end and then on the host */
    double *observed_copy;

    double seconds;  /* spent on the set-up */
    bool gpu_failed; /* there was a GPU, and "auto" had to leave it */
    char backend_reason[MESSAGE_SIZE + 64];
};

/* Checks the matrix first, which is NULL for an operator. `failure` must outlive the result, which
 * is NULL on failure. */
struct setup *setup_create(const struct csr *a, struct blueprint plan, struct failure *failure);

/* A new set-up from the matrix that `old` holds. */
struct setup *setup_repeat(struct setup *old, struct blueprint plan);

/* The matrix as the caller gave it. Free it after a failure too. */
bool setup_recover_matrix(const struct setup *setup, struct csr *a);

/* Takes new values on the same pattern, or stays as it is. */
bool setup_update(struct setup *setup, const struct csr *a, struct blueprint plan,
                  spd_reuse precond);

/* How many of `wanted` columns can be solved together. The back end must have been entered. */
int setup_widen(struct setup *setup, int wanted);

void setup_destroy(struct setup *setup);

#endif
