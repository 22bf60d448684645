#include "api/material.h"

#include "base/memory.h"

#include <inttypes.h>

bool material_prepare(const struct csr *a, const struct blueprint *plan, struct material *out,
                      struct failure *failure)
{
    const spd_operator *op = &plan->origin->op;
    struct repaired *repaired = &out->own.matrices;
    *out = (struct material){a ? a->rows : (int32_t)op->rows, a, .diagonal = op->diagonal};
    if (plan->precond && plan->precond->rows != out->rows)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the caller's preconditioner has %" PRId64 " rows, but the matrix has %d",
                    plan->precond->rows, out->rows);
    if ((a && !repair_matrix(a, plan->origin->first_row, (int)plan->options->threads, repaired,
                             failure)) ||
        !resolve_hints(plan->hints, plan->options, out->rows, &out->amg, failure))
        return false;
    if (a) {
        out->a = repaired->definite.offsets ? &repaired->definite : a;
        out->checked = repaired->flipped.offsets ? &repaired->flipped : NULL;
        out->diagonal = repaired->diagonal;
        out->repairs = repaired->repairs;
    }
    bool ok = null_basis(plan->ranks, out->a, out->rows, plan->hints->nullspace,
                         plan->options->nullspace, &out->own.hints.nullspace, failure);
    out->null_basis = out->own.hints.nullspace;
    return ok;
}

bool material_order(const struct material *from, const int32_t *old_row, int threads,
                    struct material *out, struct failure *failure)
{
    *out = (struct material){from->rows, from->a,          from->checked, from->diagonal,
                             from->amg,  from->null_basis, from->repairs};
    if (!old_row)
        return true;
    struct repaired *own = &out->own.matrices;
    out->a = &own->definite;
    out->checked = from->checked ? &own->flipped : NULL;
    out->diagonal = own->diagonal = allocate(from->rows, sizeof *own->diagonal, failure);
    if (!own->diagonal || !csr_permute(from->a, old_row, false, threads, &own->definite, failure) ||
        (from->checked &&
         !csr_permute(from->checked, old_row, false, threads, &own->flipped, failure)) ||
        !permute_hints(&from->amg, from->rows, old_row, &out->own.hints, failure))
        return false;
    vector_permute(from->rows, old_row, threads, from->diagonal, own->diagonal);
    out->amg.near_nullspace = out->own.hints.near_nullspace;
    out->amg.coordinates = out->own.hints.coordinates;
    return true;
}

void material_free(struct material *material)
{
    repaired_free(&material->own.matrices);
    hints_free(&material->own.hints);
}
