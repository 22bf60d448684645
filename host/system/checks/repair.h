/* Brings three common kinds of system to positive definite form.
 *
 * Empty rows are filled. A negative definite one has its signs flipped. A Dirichlet row, which has
 * only a diagonal entry, fixes its unknown; if its column was left in place the matrix is not
 * symmetric, but once x holds those values the column plays no part in the corrections, and can be
 * dropped from them. */
#ifndef SYSTEM_CHECKS_REPAIR_H
#define SYSTEM_CHECKS_REPAIR_H

#include "sparse/real_form.h"
#include "system/checks/empty_rows.h"

/* Zeroed when nothing was changed. */
struct repairs {
    int8_t *sign;  /* by which each row was multiplied */
    double *fixed; /* the diagonal, after that, of each Dirichlet row, and 0 for the others */
    int64_t fixed_rows;
    bool negated; /* the coupled rows were flipped */
    struct empty_rows empty;
};

struct repaired {
    /* When Dirichlet columns were dropped: the matrix with the signs, and with those columns. It
     * owns the pattern of both. Otherwise it is empty. */
    struct csr with_columns;
    double *diagonal; /* of the definite matrix */
    struct repairs repairs;
};

/* Makes `a` definite in place, and copies only values that must change. It refuses what it cannot
 * repair. Free `out` after a failure too. */
bool repair_matrix(struct csr *a, struct row_names names, struct repaired *out,
                   struct failure *failure);
void repaired_free(struct repaired *repaired);
void repairs_free(struct repairs *repairs);

void csr_scale_rows(struct csr *a, const int8_t *sign);

#endif
