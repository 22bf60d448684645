/* What a set-up is built from, besides the entries of A. */
#ifndef SYSTEM_SETUP_INPUTS_H
#define SYSTEM_SETUP_INPUTS_H

#include "system/hints.h"
#include "system/input/layout.h"

struct setup_inputs {
    struct failure *failure; /* outlives every set-up, whose back end writes there too */
    struct setup_options *options;
    struct ranks *ranks; /* NULL for one process on its own */
    void *stream;        /* the caller's */
    int expected_device; /* the GPU that vectors will be on whatever the matrix, or -1 */
    struct hints hints;
    struct input_layout layout;
    spd_operator precond; /* the caller's own; zeroed without one */
};

static inline bool calls_back_in(const struct setup_inputs *inputs, spd_memory memory)
{
    return (inputs->layout.op.apply && inputs->layout.op.memory == memory) ||
           (inputs->precond.apply && inputs->precond.memory == memory);
}

#endif
