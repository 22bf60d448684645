/* A positive definite system on the host, checked and ready for a back end. */
#ifndef API_MATERIAL_H
#define API_MATERIAL_H

#include "api/hints.h"
#include "api/origin.h"
#include "matrix/repair.h"
#include "precond/choice.h"

/* What to build. */
struct blueprint {
    const struct setup_options *options;
    const struct hints *hints;
    const struct origin *origin;
    const spd_operator *precond; /* the caller's own, or NULL */
    struct ranks *ranks;
    struct choice choice; /* zeroed, unless "auto" is moving on from an earlier choice */
};

static inline bool calls_back_in(const struct blueprint *plan, spd_memory memory)
{
    return (plan->origin->op.apply && plan->origin->op.memory == memory) ||
           (plan->precond && plan->precond->memory == memory);
}

struct material {
    int32_t rows;
    const struct csr *a;       /* NULL for an operator */
    const struct csr *checked; /* the matrix that the true residual is of, or NULL for `a` */
    const double *diagonal;    /* an operator may have none */
    struct amg_options amg;
    /* These two stay in the caller's order. */
    struct columns null_basis;
    struct repairs repairs;

    /* What the rest points to, where it had to be made. */
    struct {
        struct repaired matrices;
        struct hints hints;
    } own;
};

/* Free the result of either after a failure too. The second borrows from the first. */
bool material_prepare(const struct csr *a, const struct blueprint *plan, struct material *out,
                      struct failure *failure);
bool material_order(const struct material *from, const int32_t *old_row, int threads,
                    struct material *out, struct failure *failure);
void material_free(struct material *material);

#endif
