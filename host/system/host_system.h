/* A positive definite system on the host, checked and ready for a back end. It holds the one CSR
 * form of A that a set-up works from, and repairs and renumbers that in place. */
#ifndef SYSTEM_HOST_SYSTEM_H
#define SYSTEM_HOST_SYSTEM_H

#include "sparse/order/ordering.h"
#include "system/checks/nullspace.h"
#include "system/checks/repair.h"
#include "system/setup_inputs.h"

struct host_system {
    int32_t rows;
    struct csr a;                 /* empty for an operator */
    struct repaired repaired;     /* its `repairs` stay in the caller's order */
    const double *diagonal;       /* an operator may have none */
    struct null_space null_space; /* in the caller's order */
    struct resolved_hints hints;
    struct survey survey; /* from before any renumbering here */
};

/* What an earlier set-up has found out. */
struct known {
    bool has_null_basis; /* see struct null_request */
    bool is_neumann;     /* the rows sum to 0, and an iteration has broken down on that */
};

/* Takes `a` over, which is empty for an operator. Free the result after a failure too. */
bool host_system_create(struct csr *a, const struct setup_inputs *inputs, struct known known,
                        struct host_system *out);

/* From the caller's order to that of `old_row`, which may be NULL. All ranks call it together, and
 * after a failure all are as before. */
bool host_system_renumber(struct host_system *host, const int32_t *old_row,
                          const struct setup_inputs *inputs);

/* Once it has its entries and hints. All ranks call it together. */
void host_system_survey(struct host_system *host);

void host_system_free(struct host_system *host);

/* NULL for an operator. */
static inline const struct csr *entries_of(const struct host_system *host)
{
    return host->a.offsets ? &host->a : NULL;
}

#endif
