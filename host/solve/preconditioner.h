/* Uses the preconditioner without solving. */
#ifndef SOLVE_PRECONDITIONER_H
#define SOLVE_PRECONDITIONER_H

#include "solve/state.h"

/* x = M⁻¹ b for each column, which with a complete factor is A⁻¹ b to double precision. The vectors
 * have been checked. */
bool apply_preconditioner(const struct solve_state *state, const spd_vectors *v);

/* The extreme eigenvalues of M⁻¹A. */
bool find_spectrum(struct solve_state *state, spd_spectrum *spectrum);

#endif
