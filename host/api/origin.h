/* What the handle remembers of how the caller gave A. */
#ifndef API_ORIGIN_H
#define API_ORIGIN_H

#include "matrix/entry_map.h"
#include "matrix/rank_rows.h"

/* Starts zeroed. */
struct origin {
    /* For messages: the caller's numbers for the first column of b, and for the rank's first row.
     */
    int base;
    int64_t first_row;

    /* A matrix. Across ranks, the map and the pattern are those of its diagonal block. */
    struct rank_rows rows;
    struct entry_map map;
    spd_memory memory;
    struct csr pattern; /* from the first update on; it has values unless the map is plain */

    /* Or an operator, whose diagonal is then our own copy on the host. */
    spd_operator op;
};

void origin_free(struct origin *origin);

#endif
