/* For each entry of the system, which of the caller's values add up to it. */
#ifndef SYSTEM_INPUT_GATHER_LIST_H
#define SYSTEM_INPUT_GATHER_LIST_H

#include "system/input/layout.h"

/* As a pass_gather has them. Either array may be NULL. */
struct sources {
    uint32_t *starts, *places;
    int64_t count; /* of places */
};

/* A complex value counts as two. */
static inline int64_t numbers_given(const struct input_layout *layout)
{
    return layout->map.count << layout->names.is_complex;
}

/* The layout must have its pattern, and at most UINT32_MAX / 2 numbers. `old_row` may be NULL. Free
 * both arrays after a failure too. */
bool find_sources(const struct input_layout *layout, const int32_t *old_row, struct sources *out,
                  struct failure *failure);

#endif
