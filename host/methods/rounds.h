/* Drives a method until the true residual passes the stop rule, or cannot.
 *
 * A round solves A d = r for the true residual r of x, in batches, and then checks x + d. One round
 * is the rule. More follow when rounding has made the method's own residual too hopeful; since d
 * is summed apart from x, they are steps of iterative refinement. */
#ifndef METHODS_ROUNDS_H
#define METHODS_ROUNDS_H

#include "methods/method.h"
#include "methods/stop_rule.h"

struct task {
    struct method *method;
    struct vector b, x;
    bool guess; /* without one, x counts as 0, and a solve of one round never touches it */
    struct goal goal;
    struct run run;
};

struct outcome {
    spd_status status;
    struct vector answer;  /* task.x or the system's d */
    struct norms residual; /* the true one, of the answer */
    struct norms initial;
    int64_t iterations, matvecs;
    struct theory theory;
    double error_estimate; /* relative, in the norm of A */
};

bool solve_in_rounds(struct task *task, struct outcome *outcome);

/* The norms of v and D⁻¹v. */
bool measure_norms(const struct system *s, struct vector v, struct norms *norms);

/* Leaves b - A x in the system's r. */
bool measure_residual(const struct system *s, struct vector x, struct vector b,
                      struct norms *norms);

#endif
