/* Across ranks, a struct csr is a rank's diagonal block, and its off-diagonal block holds the rest
 * of the rank's rows. Rows and columns are each numbered in the order of the ranks. */
#ifndef SPARSE_OFFD_H
#define SPARSE_OFFD_H

#include "ranks/ranks.h"

struct offd_entry {
    int64_t row;    /* counted on this rank, unless a function says otherwise */
    int64_t column; /* counted over all ranks */
    double value;
};

/* Zeroed for a matrix that one process holds whole. */
struct offd_block {
    struct ranks *ranks;
    int64_t count;
    struct offd_entry *entries; /* by row and then by column, and distinct */
    bool gathers;               /* it has every column of every rank, this one included */
};

/* Free a result after a failure too. */
bool offd_reserve(struct offd_block *offd, struct ranks *ranks, int64_t count);
bool offd_copy(const struct offd_block *offd, struct offd_block *copy);
void offd_free(struct offd_block *offd);

/* Puts the entries in order, and adds up duplicates. */
void offd_sort_and_merge(struct offd_block *offd);
bool offd_add(struct offd_block *offd, const struct offd_block *more);

/* The entries of a row are those from its start to the next row's. */
int64_t offd_row_start(const struct offd_block *offd, int64_t row);
static inline bool offd_has_row(const struct offd_block *offd, int64_t row)
{
    return offd_row_start(offd, row) < offd_row_start(offd, row + 1);
}

/* The value of an entry, or 0. */
double offd_at(const struct offd_block *offd, int64_t row, int64_t column);

/* All ranks call these two together. */

/* Hands entries whose rows are counted over all ranks to the owners. It sorts `entries`. */
bool offd_send(struct offd_block *entries, int32_t own_rows, struct offd_block *received);
/* The off-diagonal block of the transpose, for a diagonal block of rows x cols. */
bool offd_transpose(const struct offd_block *offd, int32_t rows, int32_t cols,
                    struct offd_block *out);

#endif
