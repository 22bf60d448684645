/* One linear system: what the caller has given, and the set-up that was built from it. All ranks
 * call these functions together. After a failure, the system is as it was. */
#ifndef SYSTEM_SYSTEM_H
#define SYSTEM_SYSTEM_H

#include "base/watch.h"
#include "system/setup.h"

struct system {
    struct setup_inputs inputs;
    struct setup *setup; /* NULL until a matrix is set */
    struct watch watch;
};

bool system_set_matrix(struct system *system, const spd_matrix *matrix);
bool system_set_operator(struct system *system, const spd_operator *op, bool has_diagonal);
bool system_update(struct system *system, const void *values, spd_reuse reuse);

/* To the cautious form, or to another that "auto" takes. Those all suit the order of the first. */
bool system_change_precond(struct system *system, struct choice choice);

/* For a caller who applies the preconditioner. Under factor-precision "auto", a factor in floats is
 * replaced by one in doubles, if that fits. */
bool system_prefer_double_factor(struct system *system);

/* choice_survey, from within a solve on one process. False if it was cancelled, which is no
 * failure. */
bool system_survey(struct system *system, double bytes);

/* find_floating_components, in the back end's order, from inside the back end. Without the memory
 * for the search it finds none, which is no failure. Free the result. */
struct floating_components system_floating_components(const struct system *system);

/* Brings it up to date with the options, for vectors on the host. */
bool system_make_current(struct system *system);

/* The same, on the GPU that holds b and x; or it says why that cannot be. */
bool system_follow_vectors(struct system *system, const void *b, const void *x);

/* Enters the back end, on the caller's stream if the call involves that, and selects column 0. */
bool system_enter(const struct system *system, spd_memory memory);

/* Leaves it, after a failure too. False if anything has failed, on any rank. */
bool system_leave(const struct system *system);

void system_free(struct system *system);

/* On this rank. */
static inline int32_t system_rows(const struct system *system)
{
    return system_of(system->setup)->a->rows;
}

#endif
