/* What is behind the handle. */
#ifndef MINIMIZE_MINIMIZER_H
#define MINIMIZE_MINIMIZER_H

#include "minimize/course.h"

struct spd_minimizer {
    struct failure failure;
    struct settings settings;
    spd_solver *solver;
    spd_progress_monitor *monitor;
    void *monitor_context;
    struct course course; /* of the last run, kept for its report and its inverse Hessian */
    bool has_report;
};

/* start.c. Ends the last run, opens a back end, and loads x into `now`. `squares` may be NULL. */
bool course_open(spd_minimizer *m, const spd_objective *objective, const spd_squares *squares,
                 const double *x);
/* Then picks the method and its defaults, and begins it. */
bool course_choose(struct course *c);
/* Each use of the back end lies between these two, and course_open has entered. */
bool course_enter(struct course *c);
void course_leave(struct course *c);
void course_close(struct course *c);

/* The caller's vector. */
static inline struct array array_in(const struct course *c, const double *data)
{
    return (struct array){(double *)data, false, c->objective.memory == SPD_DEVICE};
}

#endif
