/* One run of the method with the current set-up, from one of the caller's b to its x. */
#ifndef API_ATTEMPT_H
#define API_ATTEMPT_H

#include "api/solver.h"

struct attempt {
    struct array b, guess, x; /* b has no data if it is 0, and neither has the guess */
    double *carried;          /* b and the guess on the host, after a change of preconditioner */
    struct ladder ladder;
    struct task task;
    int shift; /* see scaling.h */
    struct result result;
};

int64_t iteration_limit(const spd_solver *solver);

/* These work with the scalars that are selected, which must be the slot's. */
bool attempt_begin(spd_solver *solver, struct slot *slot, struct attempt *attempt);
/* Writes x, and adds the column to the report. */
bool attempt_deliver(spd_solver *solver, struct attempt *attempt);
/* Instead, keeps what the next attempt needs, which may be on another back end. */
bool attempt_carry(struct attempt *attempt);

#endif
