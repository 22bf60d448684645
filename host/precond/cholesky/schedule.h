/* Cuts the tree into small subtrees, each for one thread, and the supernodes above them. */
#ifndef PRECOND_CHOLESKY_SCHEDULE_H
#define PRECOND_CHOLESKY_SCHEDULE_H

#include "precond/cholesky/plan.h"

/* Completes the plan. The tasks do not depend on the threads. */
bool schedule_tasks(struct plan *plan, struct failure *failure);

#endif
