/* Newton's method, and Gauss-Newton, which has J'J for the Hessian. Where that is not positive
 * definite, a multiple of I is added until it is. */
#include "minimize/curvature.h"

/* The first shift, as a share of H's entries, and the factor to the next. */
#define FIRST_SHIFT 1e-3
#define GROWTH 4.0
enum { MOST_SHIFTS = 30 };

struct memory {
    struct curvature curvature;
    bool distrusts; /* the last step failed, so this one is shifted in any case */
};

/* Starts below the last step's shift, so that it dies away near a minimum. */
static double find_direction(struct course *c, struct memory *m)
{
    struct curvature *k = &m->curvature;
    double last = k->shift;
    double slope = last > 0 || m->distrusts ? 0 : curvature_solve(c, k, 0, NULL);
    if (slope < 0 || !course_goes_on(c))
        return slope;
    double scale = 0;
    double least = 0;
    curvature_scale(c, k, &scale, &least);
    double first = least + (m->distrusts ? 1 : FIRST_SHIFT) * scale;
    double shift = fmax(last / (GROWTH * GROWTH), first);
    if (last > 0 && shift == first && least == 0 && !m->distrusts && course_goes_on(c))
        slope = curvature_solve(c, k, 0, NULL);
    for (int tries = 0; !(slope < 0) && tries < MOST_SHIFTS && course_goes_on(c); tries++)
        slope = curvature_solve(c, k, shift * pow(GROWTH, tries), NULL);
    c->report.shifted_steps += k->shift > 0;
    return slope;
}

static bool step(struct course *c)
{
    struct memory *m = c->state;
    if (!m->distrusts && !curvature_update(c, &m->curvature))
        return false;
    double slope = find_direction(c, m);
    c->decrement = sqrt(-slope);
    if (!(slope < 0) || !search_line(c, slope, 1, true))
        return false;
    m->distrusts = false;
    return true;
}

static bool forget(struct course *c)
{
    struct memory *m = c->state;
    m->distrusts = !m->distrusts;
    return m->distrusts;
}

static void release(struct course *c)
{
    curvature_free(&((struct memory *)c->state)->curvature);
}

const struct strategy newton_strategy = {SEARCH_ARMIJO,
                                         .c1 = 1e-4,
                                         .c2 = 0.9,
                                         .patience = 10,
                                         .state_size = sizeof(struct memory),
                                         .step = step,
                                         .forget = forget,
                                         .release = release};
