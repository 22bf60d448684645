/* Says why a solve ended, and for a failure looks for the cause in the matrix. */
#ifndef SOLVE_DIAGNOSIS_H
#define SOLVE_DIAGNOSIS_H

#include "base/spelling.h"
#include "solve/warnings.h"

/* A format, for spell_null_vectors. */
#define NOT_DEFINITE_ADVICE                                                                        \
    "the matrix is not positive definite: the iteration found a direction with p'Ap <= 0. It is "  \
    "indefinite, which needs MINRES or a direct solver, or it is singular and needs %s"

/* An x whose relative residual is above this is no answer, whatever kept it there. */
#define FAR_OFF 1e-4

/* Whether a null space that is none has taken this share of b, so that x solves another system. */
static inline bool has_lost_part_of_b(const struct system *system, double removed)
{
    return system->setup->device->is_definite_on_null_space && removed > TOLERATED_NULL_SHARE;
}

/* `r` has the figures of the task, whose residual is still in the system's r. All ranks call it
 * together, inside the back end. */
void diagnose(const struct system *system, const struct task *task, const spd_report *r,
              char reason[MESSAGE_SIZE]);

#endif
