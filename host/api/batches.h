/* Runs the batches of the attempts that have begun. */
#ifndef API_BATCHES_H
#define API_BATCHES_H

#include "api/attempt.h"

/* Attempt k is in slot k. Returns when none of them is running. */
bool run_batches(spd_solver *solver, struct attempt *attempts, int count);

#endif
