/* Supervariables: sets of rows with the same pattern, such as the unknowns of one node. Each row
 * stores its diagonal, so the other rows of its supervariable are among its columns. */
#ifndef SPARSE_STRUCTURE_SUPERVARIABLES_H
#define SPARSE_STRUCTURE_SUPERVARIABLES_H

#include "sparse/csr.h"

#include <string.h>

/* j is a column of row i. */
static inline bool have_same_pattern(const struct csr *a, int32_t i, int32_t j)
{
    int32_t length = csr_row_length(a, i);
    const int32_t *own = a->columns + a->offsets[i];
    const int32_t *other = a->columns + a->offsets[j];
    return csr_row_length(a, j) == length && own[length - 1] == other[length - 1] &&
           memcmp(own, other, (size_t)length * sizeof *own) == 0;
}

/* Gives each row its leader, the first row of its supervariable, and returns how many leaders there
 * are. */
int32_t find_supervariables(const struct csr *a, int32_t *leader, struct failure *failure);

#endif
