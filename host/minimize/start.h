/* What is behind a minimiser: it checks a problem, and prepares its run. */
#ifndef SPD_MINIMIZE_START_H
#define SPD_MINIMIZE_START_H

#include "minimize/run.h"

struct spd_minimizer {
    struct failure failure;
    struct settings settings;
    spd_solver *solver;
    spd_progress_monitor *monitor;
    void *monitor_context;
    struct minimize_run run; /* of the last run, kept for its report and its inverse Hessian */
    bool has_report;
};

/* The caller's spd_objective or spd_squares, not yet checked. */
struct minimize_problem {
    const void *described;
    bool is_squares;
};

/* Ends the last run, opens a back end, and loads x into `now`. */
bool run_open(spd_minimizer *m, struct minimize_problem problem, const double *x);
/* Then picks the method and its defaults, and begins it. */
bool run_choose(struct minimize_run *run);
/* Each use of the back end lies between these two, and run_open has entered. */
bool run_enter(struct minimize_run *run);
void run_leave(struct minimize_run *run);
void run_close(struct minimize_run *run);

/* The caller's vector. */
static inline struct array array_in(const struct minimize_run *run, const double *data)
{
    return (struct array){(double *)data, false, run->objective.memory == SPD_DEVICE};
}

/* Clears the last failure. Messages are for the same interface as those of its solver. */
void begin_minimizer_call(spd_minimizer *m);

#endif
