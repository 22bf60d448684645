/* Updates that stay on the GPU. The first makes a plan, and the later ones allocate nothing. */
#ifndef SYSTEM_DEVICE_UPDATE_H
#define SYSTEM_DEVICE_UPDATE_H

#include "system/checks/on_device.h"

struct device_update;

/* What the plan is made from. `input` has the present values, and `layout` its pattern. */
struct device_update_inputs {
    struct device_system *device;
    struct precond *m;
    const struct precond_input *input;
    const struct input_layout *layout;
};

/* Whether an update of this kind can be tried. */
bool can_update_on_device(const struct device_system *device, const struct precond *m,
                          const struct input_layout *layout, spd_reuse reuse);

/* The arrays of the system and of M may move, even if it is NULL, which need not be a failure.
 * Neither changes its value, unless `reuse` lets M. */
struct device_update *device_update_create(struct device_update_inputs parts, spd_reuse reuse);
void device_update_destroy(struct device_update *device_update);

/* Takes the caller's values, or changes nothing. It declines those that are wrong, and those that
 * need a set-up on the host. */
enum verdict device_update_run(struct device_update *device_update, const void *values,
                               spd_reuse reuse);

#endif
