/* The columns of other ranks that a rank's rows reach, and who sends what to whom. Free each result
 * after a failure too. */
#ifndef DIST_HALO_H
#define DIST_HALO_H

#include "sparse/csr.h"

/* Short numbers for the columns: the rank's own first, and then its ghosts. */
struct numbering {
    int64_t first; /* the global index of column 0 */
    int32_t own, ghost_count;
    int64_t *ghosts; /* ascending */
};

/* Takes in the off-diagonal block's columns, as whole nodes of `block`. */
bool numbering_create(const struct offd_block *offd, int64_t first, int32_t own, int block,
                      struct numbering *out);
int32_t short_number(const struct numbering *n, int64_t column);

static inline int64_t long_number(const struct numbering *n, int32_t column)
{
    return column < n->own ? n->first + column : n->ghosts[column - n->own];
}

/* A plain matrix of `rows`, in local indices: the sum of a diagonal block and of `more`. */
bool csr_join(const struct csr *block, const struct offd_block *more, int32_t rows,
              const struct numbering *columns, struct csr *out);
/* The reverse, for the first `rows` rows. */
bool csr_split(const struct csr *joined, int32_t rows, const struct numbering *columns,
               struct ranks *ranks, struct csr *out);

/* All ranks call the rest together. */

struct halo {
    struct ranks *ranks;
    struct numbering columns;
    struct route in, out;
    int32_t *sent; /* the own column of each item that goes out */
};

bool halo_create(const struct csr *a, int block, struct halo *halo);
void halo_free(struct halo *halo);

/* `values` has `width` numbers for each short column. Fills in those of the ghosts. */
bool halo_fill(const struct halo *halo, double *values, int width);
/* The same on a new copy of the own values, or NULL. */
double *halo_extend(const struct halo *halo, const double *own, int width);

/* The rows of `a` that match the ghosts, under their local indices. */
bool halo_fetch_rows(const struct halo *halo, const struct csr *a, struct offd_block *out);

/* For each entry of the off-diagonal block, the value that the owner of its column has there; or
 * NULL. */
double *offd_lookup(const struct csr *a, const double *own);

/* Appends a whole row, in long column numbers, to entries that have the room. */
void append_whole_row(const struct csr *a, int32_t row, int64_t first_column, int64_t as_row,
                      struct offd_block *to);

#endif
