/* What the two back ends in host memory have in common: their scalars, their copies, and running
 * at once. */
#ifndef BACKEND_HOST_H
#define BACKEND_HOST_H

#include "backend/backend.h"

struct host_backend {
    struct backend base;
    struct record records[MAX_COLUMNS];
    struct record *record; /* the selected one */
    double timer;
};

/* Allocates `size` bytes that start with a host_backend, copies `steps` and fills in the rest. */
void *host_backend_create(size_t size, const struct backend *steps, struct failure *failure);

void host_install_border(struct backend *on);

static inline const struct scalars *host_scalars(const struct backend *on)
{
    return &((const struct host_backend *)on)->record->now;
}

/* Every reduction on the host ends here. */
void host_conclude(struct backend *on, enum rule rule, const double sums[MAX_SUMS]);

#endif
