/* One right-hand side on its way through the rounds of rounds.h. */
#ifndef METHODS_TASK_H
#define METHODS_TASK_H

#include "methods/method.h"
#include "methods/refinement.h"

struct outcome {
    spd_status status;
    struct vector answer;  /* the task's x or the system's d */
    struct norms residual; /* the true one, of the answer */
    struct norms initial;
    int64_t iterations, matvecs;
    struct theory theory;
    double error_estimate;            /* relative, in the norm of A */
    struct error_indicator indicator; /* that is left about an answer that has converged */
    struct correction correction;     /* the last to the answer, if that was examined */
    bool is_at_floor;                 /* the answer is accurate, and no x in doubles does better */
    bool has_met_null_vector;         /* a correction or x was one, so A is singular in doubles */
};

struct task {
    struct method *method;
    struct vector b, x;
    bool x_is_zero; /* then x is not read, and a solve of one round never touches it */
    struct goal goal;
    struct run run;

    bool running; /* it waits for the method's next batch; otherwise the outcome is final */
    struct outcome outcome;

    /* For the watcher to read. Distances are from the aim. */
    int64_t round_start;
    double round_distance, distance; /* at that start, and at the iteration that it is shown */
    bool m_is_indefinite;            /* r·z has changed its sign */

    /* For the rounds. */
    struct goal aim; /* the goal, or a tighter one for the sake of the error estimate or a doubt */
    double correction_rtol; /* for the next round; 0 until corrections are examined */
    bool prepared;
    bool has_met_goal;
    bool has_stagnated; /* the rounds only go on for what the corrections show */
};

#endif
