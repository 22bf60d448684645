/* Brings the caller's matrix to where the host can read it, as CSR or triplets. */
#ifndef SYSTEM_INPUT_STAGING_H
#define SYSTEM_INPUT_STAGING_H

#include "sparse/caller.h"

/* Starts zeroed. */
struct staged_matrix {
    spd_matrix host;               /* of a complex matrix, the real parts */
    const double *imaginary_parts; /* or NULL */
    int device;                    /* that it came from, or -1 */
    void *copies[3];               /* of those arrays that are not the caller's */
};

/* Device arrays are read after the work on `stream`. It starts the threads that suit the matrix.
 * Free the result after a failure too. */
bool stage_matrix(const spd_matrix *matrix, void *stream, struct staged_matrix *staged,
                  struct failure *failure);
void staged_matrix_free(struct staged_matrix *staged);

#endif
