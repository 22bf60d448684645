/* Splits the caller's rows of a distributed matrix into the diagonal block and the off-diagonal
 * block. All ranks call these together. */
#ifndef DIST_RANK_ROWS_H
#define DIST_RANK_ROWS_H

#include "sparse/caller.h"

/* What a later set of values needs in order to be split in the same way. Starts zeroed. */
struct rank_rows {
    int64_t first_row; /* counted from 0 */
    int32_t rows;
    int64_t count; /* of the caller's entries */
    spd_value_type value_type;
    spd_triangle triangle;
    int base;
    struct offd_block far; /* as they came: unsorted, and with any duplicates */
    int64_t *positions;    /* of those among the caller's entries */
};

/* `block` gets new 0-based arrays, as a matrix of its own. Free both after a failure too. */
bool rank_rows_split(struct ranks *ranks, const spd_matrix *matrix, struct rank_rows *out,
                     spd_matrix *block);
void rank_rows_free(struct rank_rows *rows);

/* Checks new values, keeps the off-diagonal block's, and returns a new array of the block's; or
 * NULL. */
double *rank_rows_update(struct rank_rows *rows, const void *values);

/* The off-diagonal block in canonical form, with both triangles. */
bool rank_rows_offd(const struct rank_rows *rows, struct offd_block *out);

#endif
