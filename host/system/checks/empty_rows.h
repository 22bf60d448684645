/* Rows that hold nothing but zeros: unknowns that no element touches. They get a diagonal entry, so
 * that x is 0 there as long as b is. */
#ifndef SYSTEM_CHECKS_EMPTY_ROWS_H
#define SYSTEM_CHECKS_EMPTY_ROWS_H

#include "sparse/csr.h"

enum emptiness { NOT_EMPTY, DIAGONAL_ZERO, DIAGONAL_MISSING };

/* Zeroed when there are none. */
struct empty_rows {
    int8_t *of_row; /* an enum emptiness */
    int64_t count;  /* over all ranks */
};

/* Whether a row has nothing but zeros off the diagonal. */
bool is_lone_diagonal(const struct csr *a, int32_t row);

/* Changes `a` and its diagonal, unless all rows are empty. All ranks call it together. Free
 * `of_row` after a failure too. */
bool fill_empty_rows(struct csr *a, double *diagonal, struct empty_rows *out,
                     struct failure *failure);

/* The reverse, in place. */
void restore_empty_rows(struct csr *a, const struct empty_rows *empty);

#endif
