/* The vectors and the methods of the right-hand sides that are solved together. */
#ifndef SYSTEM_SLOTS_H
#define SYSTEM_SLOTS_H

#include "backend/panel.h"
#include "methods/kinds.h"
#include "system/setup_options.h"

/* For one right-hand side. */
struct slot {
    struct method_system system;
    struct method *method;
    struct workspace space;
    struct vector b, x;
};

/* Starts zeroed. The back end must have been entered for all that follows. */
struct slots {
    struct slot at[MAX_COLUMNS];
    int count;
    struct panel *panel; /* over all the slots; NULL until it is needed */
};

bool slots_add(struct slots *slots, const struct method_system *system,
               const struct setup_options *options);

/* Adds slots where that pays, and returns how many of `wanted` columns can be solved together. */
int slots_widen(struct slots *slots, int wanted, const struct setup_options *options);

/* Keeps one slot, with the method of `options`. All ranks call it together, and after a failure all
 * are as before. */
bool slots_change_method(struct slots *slots, const struct setup_options *options);

/* Each includes the one before. Only the first keeps the recorded batches. */
enum change { VALUES_IN_PLACE, NEW_ARRAYS, NEW_PRECOND };
void slots_renew(struct slots *slots, const struct method_system *system, enum change change);

void slots_free(struct slots *slots);

#endif
