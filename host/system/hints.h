/* What the user has told us about the unknowns. */
#ifndef SYSTEM_HINTS_H
#define SYSTEM_HINTS_H

#include "precond/precond.h"
#include "system/setup_options.h"

/* Copies, owned by the handle. */
struct hints {
    struct columns near_nullspace, coordinates, nullspace;
};

enum hint_kind { HINT_NEAR_NULLSPACE, HINT_COORDINATES, HINT_NULLSPACE };

/* Checks and copies one. A count of 0 removes it. All ranks call it together. */
bool hints_set(struct hints *hints, enum hint_kind kind, struct columns given, struct ranks *ranks,
               struct failure *failure);

/* What the hints mean for one system. Starts zeroed. */
struct resolved_hints {
    struct amg_options amg;
    struct columns nullspace;
    double *copies[2]; /* that those two point to, where they do not borrow the hints */
};

/* Checks the hints and the block size against a matrix of `rows`, which is NULL for an operator.
 * Free the result after a failure too. */
bool resolve_hints(const struct hints *hints, const struct setup_options *options, int64_t rows,
                   bool is_complex, const struct csr *a, struct resolved_hints *out,
                   struct failure *failure);
void resolved_hints_free(struct resolved_hints *resolved);
/* Gives `to` the options of multigrid alone, with a renumbered copy of any near-null vectors. */
bool permute_near_nullspace(const struct resolved_hints *from, const int32_t *old_row,
                            struct resolved_hints *to, struct failure *failure);
void hints_free(struct hints *hints);

#endif
