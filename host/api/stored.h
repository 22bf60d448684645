/* All that a back end holds of one set of values, apart from the preconditioner. */
#ifndef API_STORED_H
#define API_STORED_H

#include "api/material.h"

struct stored {
    struct system system; /* without the preconditioner and the vectors */
    struct workspace space;
    struct repairs repairs; /* on the host; `fixed` is not kept */
    struct diagonal sign;   /* of each row, when the repairs have signs */
    /* With Dirichlet rows, x starts as free x + fixed_inverse b. */
    struct diagonal free, fixed_inverse;
    bool floats; /* every row sums to 0 */
};

/* The material is in the back end's order. NULL on failure. */
struct stored *stored_create(struct backend *on, const struct material *from,
                             const struct blueprint *plan);
void stored_destroy(struct stored *stored);

#endif
