/* The loop that all methods share: the stop rule, the monitor and the limits. */
#ifndef MINIMIZE_DRIVER_H
#define MINIMIZE_DRIVER_H

#include "minimize/course.h"

/* Runs from now.x until the report has an ending, or there is a failure. `monitor` may be NULL. */
void drive(struct course *c, spd_progress_monitor *monitor, void *context);

/* The point to hand back. */
const struct point *result_of(const struct course *c);

#endif
