/* What the handle remembers of how the caller gave A. */
#ifndef API_ORIGIN_H
#define API_ORIGIN_H

#include "matrix/entry_map.h"

/* Starts zeroed. */
struct origin {
    /* A matrix. */
    struct entry_map map;
    spd_memory memory;
    struct csr pattern; /* from the first update on; it has values unless the map is plain */

    /* Or an operator, whose diagonal is then our own copy on the host. */
    spd_operator op;
};

void origin_free(struct origin *origin);

#endif
