/* Across ranks, a struct csr is a rank's diagonal block, and its border holds the rest of the
 * rank's rows. Rows and columns are each numbered in the order of the ranks. */
#ifndef SPARSE_OFFD_H
#define SPARSE_OFFD_H

#include "ranks/ranks.h"

struct border_entry {
    int64_t row;    /* counted on this rank, unless a function says otherwise */
    int64_t column; /* counted over all ranks */
    double value;
};

/* Zeroed for a matrix that one process holds whole. */
struct border {
    struct ranks *ranks;
    int64_t count;
    struct border_entry *entries; /* by row and then by column, and distinct */
    bool gathers;                 /* it has every column of every rank, this one included */
};

/* Free a result after a failure too. */
bool border_reserve(struct border *border, struct ranks *ranks, int64_t count);
bool border_copy(const struct border *border, struct border *copy);
void border_free(struct border *border);

/* Puts the entries in order, and adds up duplicates. */
void border_sort_and_merge(struct border *border);
bool border_add(struct border *border, const struct border *more);

/* The entries of a row are those from its start to the next row's. */
int64_t border_row_start(const struct border *border, int64_t row);
static inline bool border_has_row(const struct border *border, int64_t row)
{
    return border_row_start(border, row) < border_row_start(border, row + 1);
}

/* The value of an entry, or 0. */
double border_at(const struct border *border, int64_t row, int64_t column);

/* All ranks call these two together. */

/* Hands entries whose rows are counted over all ranks to the owners. It sorts `entries`. */
bool border_send(struct border *entries, int32_t own_rows, struct border *received);
/* The border of the transpose, for a diagonal block of rows x cols. */
bool border_transpose(const struct border *border, int32_t rows, int32_t cols, struct border *out);

#endif
