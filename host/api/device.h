/* The caller's side of the GPU: its arrays and its stream. */
#ifndef API_DEVICE_H
#define API_DEVICE_H

#include "api/solver.h"

/* The caller's matrix, with arrays that the host can read. Starts zeroed. */
struct staged_matrix {
    spd_matrix host;
    int device; /* that it came from, or -1 */
    void *copies[3];
};

/* Free the result after a failure too. */
bool stage_matrix(spd_solver *solver, const spd_matrix *matrix, struct staged_matrix *staged);
void staged_matrix_free(struct staged_matrix *staged);

/* Makes the set-up ready on the GPU that holds b and x, or says why it cannot be. */
bool make_ready_on_device(spd_solver *solver, const spd_vectors *vectors);

/* Enters the back end, on the caller's stream if the call involves that. */
bool enter_backend(spd_solver *solver, spd_memory memory);
/* Leaves it, after a failure too. False if anything has failed, on any rank. */
bool leave_backend(spd_solver *solver);

#endif
