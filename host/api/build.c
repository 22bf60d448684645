#include "api/build.h"

#include "base/integers.h"
#include "base/memory.h"

#include <stdio.h>
#include <string.h>

static bool add_inverse_diagonal(struct setup *setup, int32_t rows, const double *diagonal)
{
    struct system *s = &setup->system;
    double *inverse = inverses(rows, diagonal, (int)setup->options.threads, s->on->failure);
    if (!inverse)
        return false;
    bool ok = workspace_add_diagonal(s->on, &setup->space, rows, inverse, &s->inverse_diagonal);
    free(inverse);
    return ok;
}

/* The basis is in the caller's order, like b. */
static bool add_nullspace(struct setup *setup, const struct columns *basis)
{
    struct system *s = &setup->system;
    struct directions *stored = &s->nullspace;
    *stored =
        (struct directions){.rows = basis->rows, .stride = round_up(basis->rows, COLUMN_ALIGNMENT)};
    s->null_count = basis->count;
    if (basis->count == 0)
        return true;
    if (!workspace_add(s->on, &setup->space, basis->count * stored->stride, &stored->p) ||
        !workspace_add(s->on, &setup->space, basis->count, &stored->coefficients))
        return false;
    stored->q = stored->p;
    vector_zero(s->on, stored->p);
    for (int k = 0; k < basis->count; k++)
        if (!setup_upload(setup, column_of(stored, stored->p, k), basis->values + k * basis->rows))
            return false;
    return true;
}

static bool build(struct setup *setup, const struct material *from)
{
    const struct csr *a = from->a;
    struct system *s = &setup->system;
    s->a = s->on->create_matrix(s->on, a, STORE_SYSTEM);
    s->checked =
        s->a && from->checked ? s->on->create_matrix(s->on, from->checked, STORE_SYSTEM) : s->a;
    if (!s->checked || !add_inverse_diagonal(setup, a->rows, from->diagonal))
        return false;
    struct precond_input input = {.on = s->on,
                                  .a = a,
                                  .diagonal = from->diagonal,
                                  .inverse_diagonal = s->inverse_diagonal,
                                  .stages = setup->ordering.stages,
                                  .threads = (int)setup->options.threads,
                                  .matrix = s->a,
                                  .amg = &from->amg};
    s->m = precond_create(setup->choice.kind, &input);
    if (!s->m || !workspace_add(s->on, &setup->space, a->rows, &setup->b) ||
        !workspace_add(s->on, &setup->space, a->rows, &setup->x) ||
        !workspace_add(s->on, &setup->space, a->rows, &s->r) ||
        !workspace_add(s->on, &setup->space, a->rows, &s->d))
        return false;
    setup->method =
        method_create((enum method_kind)setup->options.method, s, setup->options.window);
    return setup->method && add_nullspace(setup, &from->null_basis);
}

static bool order_and_build(struct setup *setup, const struct material *from)
{
    const struct csr *a = from->a;
    struct failure *failure = setup->system.on->failure;
    int threads = (int)setup->options.threads;
    if (!precond_ordering(setup->choice.kind, a, from->amg.block, &setup->ordering, failure))
        return false;
    const int32_t *old_row = setup->ordering.old_row;
    if (!old_row)
        return build(setup, from);
    struct csr ordered = {0};
    struct csr checked = {0};
    struct hints hints = {0};
    setup->staging = allocate(a->rows, sizeof *setup->staging, failure);
    bool ok = setup->staging && csr_permute(a, old_row, false, threads, &ordered, failure) &&
              (!from->checked ||
               csr_permute(from->checked, old_row, false, threads, &checked, failure)) &&
              (setup->choice.kind != PRECOND_AMG ||
               permute_hints(&from->amg, a->rows, old_row, &hints, failure));
    if (ok) {
        struct amg_options amg = {from->amg.block, from->amg.in_double, hints.near_nullspace,
                                  hints.coordinates};
        vector_permute(a->rows, old_row, false, threads, from->diagonal, setup->staging);
        ok = build(setup, &(struct material){&ordered, from->checked ? &checked : NULL,
                                             setup->staging, amg, from->null_basis});
    }
    hints_free(&hints);
    csr_free(&ordered);
    csr_free(&checked);
    return ok;
}

void dismantle(struct setup *setup)
{
    struct backend *on = setup->system.on;
    method_destroy(setup->method);
    precond_destroy(setup->system.m);
    workspace_free(on, &setup->space);
    if (setup->system.checked != setup->system.a)
        on->destroy_matrix(on, setup->system.checked);
    on->destroy_matrix(on, setup->system.a);
    on->destroy(on);
    ordering_free(&setup->ordering);
    repairs_free(&setup->repairs);
    free(setup->null_basis.values);
    free(setup->staging);
    free(setup);
}

/* The set-up stops at the first block that does not fit, so the whole need has to be estimated. */
static void add_need(const struct backend *on, const struct material *from, enum precond_kind kind)
{
    if (on->failure->code != SPD_ERROR_MEMORY || on->memory_bytes == 0)
        return;
    double copies = kind == PRECOND_NONE || kind == PRECOND_JACOBI ? 1 : 2.2;
    double need = copies * 12 * (double)csr_entries(from->a) + (6 + 2 * copies) * 8 * from->a->rows;
    size_t used = strlen(on->failure->message);
    snprintf(on->failure->message + used, MESSAGE_SIZE - used,
             ". The system needs up to about %.3g MB, and the GPU has %.3g MB in all", need / 1e6,
             (double)on->memory_bytes / 1e6);
}

struct setup *build_on(struct backend *on, const struct material *from,
                       const struct blueprint *plan)
{
    if (!on)
        return NULL;
    struct setup *setup = allocate_zeroed(1, sizeof *setup, on->failure);
    if (!setup) {
        on->destroy(on);
        return NULL;
    }
    setup->options = *plan->options;
    setup->choice = plan->choice;
    setup->system.on = on;
    if (!order_and_build(setup, from) || on->failure->code != SPD_OK) {
        add_need(on, from, plan->choice.kind);
        dismantle(setup);
        return NULL;
    }
    on->leave(on);
    return setup;
}
