/* What L-BFGS and the dense methods share. */
#ifndef MINIMIZE_QUASI_NEWTON_H
#define MINIMIZE_QUASI_NEWTON_H

#include "minimize/course.h"

/* Searches along -H g, and leaves s = x⁺ - x and y = g⁺ - g. Until H has learnt something its scale
 * means nothing. Where it is not positive along g, as SR1's may be, the scaled gradient serves. */
static inline bool quasi_newton_step(struct course *c, bool has_learnt, struct vector s,
                                     struct vector y)
{
    struct backend *on = c->on;
    c->strategy->apply_inverse(c, c->now.g, c->direction);
    double rise = on->inner(on, c->now.g, c->direction);
    if (!(rise > 0)) {
        apply_scaling(c, c->direction, c->now.g);
        rise = on->inner(on, c->now.g, c->direction);
        has_learnt = false;
        c->report.restarts++;
    }
    on->combine(on, c->direction, 0, c->direction, -1);
    if (!search_line(c, -rise, has_learnt ? 1 : guess_step(c, -rise), true))
        return false;
    vector_difference(on, s, c->trial.x, c->now.x);
    vector_difference(on, y, c->trial.g, c->now.g);
    return true;
}

/* A pair that bends less, for the step's own slope, would spoil H. A Wolfe step always passes. */
static inline bool bends_enough(const struct course *c, double sy)
{
    return sy > 1e-10 * fabs(c->step * c->slope);
}

#endif
