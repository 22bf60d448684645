/* The off-diagonal block of a matrix on a back end, and the exchange that feeds it. */
#ifndef OPERATOR_HALO_EXCHANGE_H
#define OPERATOR_HALO_EXCHANGE_H

#include "backend/backend.h"
#include "dist/halo.h"

struct exchange {
    struct offd_block offd; /* on the host, for matrix_export */
    struct halo halo;
    int64_t
        *starts; /* instead, of each rank's columns, when the off-diagonal block gathers them all */
    struct offd_rows rows;
    int32_t *sent;
    struct vector packed;
    double *staged_out, *staged_in; /* pinned; NULL when the transport uses the back end's memory */
    int64_t bytes;
};

/* All ranks call it together. It starts zeroed; free it after a failure too. */
bool exchange_create(struct backend *on, const struct csr *a, struct exchange *e);
void exchange_free(struct backend *on, struct exchange *e);

/* Sends the entries of x that others need. It holds no meeting, so a rank that has failed must
 * take part too. */
void exchange_start(struct backend *on, const struct exchange *e, struct vector x);
/* Waits for the ghosts, and enqueues the step on them. */
void exchange_finish(struct backend *on, const struct exchange *e, struct offd_step step);

#endif
