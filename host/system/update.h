/* New values for a set-up: on its GPU where that can be, and otherwise through the host. */
#ifndef SYSTEM_UPDATE_H
#define SYSTEM_UPDATE_H

#include "system/setup.h"

/* Takes new values on the same pattern, in the caller's order, or stays as it is. */
bool setup_update(struct setup *setup, struct host_system *host, const struct setup_inputs *inputs,
                  spd_reuse reuse);

/* The same on the GPU, from the caller's own values. The layout must have its pattern. After
 * DECLINED, setup_update is the way. */
enum verdict setup_update_on_device(struct setup *setup, const void *values,
                                    const struct setup_inputs *inputs, spd_reuse reuse);

#endif
