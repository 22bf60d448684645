/* All that a back end holds of one set of values, apart from the preconditioner. */
#ifndef SYSTEM_DEVICE_SYSTEM_H
#define SYSTEM_DEVICE_SYSTEM_H

#include "backend/workspace.h"
#include "methods/system.h"
#include "system/host_system.h"

struct device_system {
    struct method_system system; /* without the preconditioner and the vectors */
    struct matrix *a; /* what the preconditioner is built on. The methods may get it projected */
    struct workspace space;
    struct repairs repairs; /* on the host; `fixed` is not kept */
    struct diagonal sign;   /* of each row, when the repairs have signs */
    /* With Dirichlet or empty rows, x starts as free x + fixed_inverse b. */
    struct diagonal free, fixed_inverse;
    bool rows_sum_to_zero;
    double null_defect;             /* of the null space that was given: see struct null_space */
    bool is_definite_on_null_space; /* so that space is none, and b must not have a part in it */
};

static inline bool seems_singular(const struct device_system *device)
{
    return device->system.null_space || device->rows_sum_to_zero;
}

/* The host system is in the back end's order. `null_space` is borrowed, and may be NULL. With
 * `cautious` the methods get P A P even for an exact one. NULL on failure. */
struct device_system *device_system_create(struct backend *on, const struct host_system *from,
                                           const struct projector *null_space, bool cautious,
                                           const struct setup_inputs *inputs);
void device_system_destroy(struct device_system *device);

#endif
