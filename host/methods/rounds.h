/* Drives a method until the true residual passes the stop rule, or cannot.
 *
 * A round solves A d = r for the true residual r of x, in batches, and then checks x + d. One round
 * is the rule. More follow when rounding has made the method's own residual too hopeful; since d
 * is summed apart from x, they are steps of iterative refinement. Once the true residual stops
 * following, each d is examined as refinement.h describes. */
#ifndef METHODS_ROUNDS_H
#define METHODS_ROUNDS_H

#include "methods/task.h"

/* Whoever runs the batches calls the first once, and the second after each batch while the task is
 * running. That lets several tasks share their batches. The first is DECLINED for an x so far off
 * that the sums of the iteration could overflow, unless `must_start`. */
enum verdict rounds_begin(struct task *task, bool must_start);
bool rounds_continue(struct task *task);

#endif
