/* Updates that stay on the GPU. The first makes a plan, and the later ones allocate nothing. */
#ifndef SYSTEM_DEVICE_UPDATE_H
#define SYSTEM_DEVICE_UPDATE_H

#include "system/checks/on_device.h"

struct resident;

/* What the plan is made from. `input` has the present values, and `layout` its pattern. */
struct resident_parts {
    struct device_system *device;
    struct precond *m;
    const struct precond_input *input;
    const struct input_layout *layout;
};

/* Whether an update of this kind can be tried. */
bool can_stay_resident(const struct device_system *device, const struct precond *m,
                       const struct input_layout *layout, spd_reuse reuse);

/* The arrays of the system and of M may move, even if it is NULL, which need not be a failure.
 * Neither changes its value, unless `reuse` lets M. */
struct resident *resident_create(struct resident_parts parts, spd_reuse reuse);
void resident_destroy(struct resident *resident);

/* Takes the caller's values, or changes nothing. It declines those that are wrong, and those that
 * need a set-up on the host. */
enum verdict resident_update(struct resident *resident, const void *values, spd_reuse reuse);

#endif
