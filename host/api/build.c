/* Fills, updates and takes apart a set-up whose back end and preconditioner have been chosen. */
#include "api/build.h"

#include "backend/distributed.h"
#include "base/integers.h"
#include "base/memory.h"

#include <stdio.h>
#include <string.h>

/* With fewer bytes a row the vectors outweigh the matrix, and columns are faster in turn, where
 * each has the cache and the fused steps to itself. */
enum { LEAST_BYTES_TO_SHARE = 64 };

static void connect(struct slot *slot, const struct setup *setup)
{
    struct system before = slot->system;
    slot->system = setup->stored->system;
    slot->system.m = setup->m;
    slot->system.r = before.r;
    slot->system.d = before.d;
}

static void empty_slot(struct backend *on, struct slot *slot)
{
    method_destroy(slot->method);
    workspace_free(on, &slot->space);
    *slot = (struct slot){0};
}

static void drop_panel(struct setup *setup)
{
    panel_destroy(setup->panel);
    setup->panel = NULL;
}

static bool add_slot(struct setup *setup)
{
    struct backend *on = setup->on;
    struct slot *slot = &setup->slots[setup->slot_count];
    connect(slot, setup);
    int32_t rows = slot->system.a->rows;
    if (workspace_add(on, &slot->space, rows, &slot->b) &&
        workspace_add(on, &slot->space, rows, &slot->x) &&
        workspace_add(on, &slot->space, rows, &slot->system.r) &&
        workspace_add(on, &slot->space, rows, &slot->system.d))
        slot->method = method_create((enum method_kind)setup->options.method, &slot->system,
                                     setup->options.window);
    if (!slot->method) {
        empty_slot(on, slot);
        return false;
    }
    setup->slot_count++;
    drop_panel(setup);
    return true;
}

static bool add_panel(struct setup *setup)
{
    const struct workspace *spaces[2][MAX_COLUMNS];
    for (int k = 0; k < setup->slot_count; k++) {
        spaces[0][k] = &setup->slots[k].space;
        spaces[1][k] = &setup->slots[k].method->space;
    }
    setup->panel = panel_create(setup->on, setup->slot_count);
    for (int part = 0; setup->panel && part < 2; part++)
        panel_link(setup->panel, spaces[part]);
    return setup->panel != NULL;
}

int setup_widen(struct setup *setup, int wanted)
{
    const struct matrix *a = setup->stored->system.a;
    struct failure *failure = setup->on->failure;
    if (wanted == 1 || setup->on->ranks || setup->slots[0].method->batch.varies ||
        a->bytes < (int64_t)LEAST_BYTES_TO_SHARE * a->rows)
        return 1;
    while (setup->slot_count < wanted && add_slot(setup))
        continue;
    if (failure->code == SPD_ERROR_MEMORY) /* fewer at a time will do */
        failure_clear(failure);
    return setup->slot_count > 1 && (setup->panel || add_panel(setup))
               ? (int)smaller(wanted, setup->slot_count)
               : 1;
}

static struct precond *create_precond(const struct setup *setup, const struct material *from,
                                      const struct stored *stored, const struct blueprint *plan,
                                      struct precond *earlier)
{
    struct precond_input input = {.on = setup->on,
                                  .a = from->a,
                                  .diagonal = from->diagonal,
                                  .inverse_diagonal = stored->system.inverse_diagonal,
                                  .stages = setup->ordering.stages,
                                  .threads = (int)setup->options.threads,
                                  .matrix = stored->system.a,
                                  .amg = &from->amg,
                                  .earlier = earlier,
                                  .callback = plan->precond,
                                  .negated = from->repairs.negated};
    return precond_create(setup->choice.kind, &input);
}

/* Swaps in new values, and a new preconditioner unless `m` is NULL. */
static void replace(struct setup *setup, struct stored *stored, struct precond *m)
{
    if (m) {
        drop_panel(setup);
        precond_destroy(setup->m);
        stored_destroy(setup->lent);
        setup->lent = NULL;
        setup->m = m;
    }
    if (!m && setup->m->borrows && !setup->lent)
        setup->lent = setup->stored;
    else
        stored_destroy(setup->stored);
    setup->stored = stored;
    setup->kept = !m;
    for (int k = 0; k < setup->slot_count; k++) {
        connect(&setup->slots[k], setup);
        method_renew(setup->slots[k].method);
    }
}

static bool take_values(struct setup *setup, const struct material *given,
                        const struct blueprint *plan, spd_reuse reuse)
{
    struct material from;
    struct stored *stored = NULL;
    struct precond *m = NULL;
    bool keep = reuse == SPD_KEEP && setup->m->apply && !setup->m->is_callback;
    if (material_order(given, setup->ordering.old_row, (int)setup->options.threads, &from,
                       setup->on->failure)) {
        /* The copy in another order would otherwise double the peak. A GPU may still need CSR. */
        from.own.matrices.definite.spent =
            setup->on->gpu < 0 && (keep || setup->choice.kind <= PRECOND_JACOBI);
        stored = stored_create(setup->on, &from, plan);
    }
    if (stored && !keep)
        m = create_precond(setup, &from, stored, plan, reuse == SPD_REFRESH ? setup->m : NULL);
    material_free(&from);
    if (!ranks_agree(plan->ranks, setup->on->failure) || !stored || (!keep && !m)) {
        precond_destroy(m);
        stored_destroy(stored);
        return false;
    }
    replace(setup, stored, m);
    return true;
}

bool setup_update(struct setup *setup, const struct csr *a, struct blueprint plan,
                  spd_reuse precond)
{
    struct backend *on = setup->on;
    struct material from;
    if (material_prepare(a, &plan, &from, on->failure)) {
        if (on->enter(on))
            take_values(setup, &from, &plan, precond);
        on->leave(on);
    }
    material_free(&from);
    return on->failure->code == SPD_OK;
}

/* The back end must have been entered. */
static void dismantle(struct setup *setup)
{
    struct backend *on = setup->on;
    drop_panel(setup);
    for (int k = 0; k < setup->slot_count; k++)
        empty_slot(on, &setup->slots[k]);
    precond_destroy(setup->m);
    stored_destroy(setup->lent);
    stored_destroy(setup->stored);
    on->destroy_vector(on, setup->observed);
    on->destroy(on);
    ordering_free(&setup->ordering);
    free(setup->observed_copy);
    free(setup);
}

void setup_destroy(struct setup *setup)
{
    if (!setup)
        return;
    (void)setup->on->enter(setup->on); /* free what can be freed in any case */
    dismantle(setup);
}

/* The set-up stops at the first block that does not fit, so the whole need has to be estimated. */
static void add_need(const struct backend *on, const struct material *from, enum precond_kind kind)
{
    if (on->failure->code != SPD_ERROR_MEMORY || on->ranks || on->memory_bytes == 0)
        return;
    double copies = kind >= PRECOND_IC && kind <= PRECOND_AMG ? 2.2 : 1;
    double entries = from->a ? (double)csr_entries(from->a) : 0;
    double need = copies * 12 * entries + (6 + 2 * copies) * 8 * from->rows;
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
    setup->on = on;
    bool ok = (!plan->ranks || distribute(on, plan->ranks, plan->options->cuda_aware_mpi)) &&
              precond_ordering(plan->choice.kind, from->a, &from->amg, (int)plan->options->threads,
                               &setup->ordering, on->failure);
    on->old_row = setup->ordering.old_row;
    if (!ok || !take_values(setup, from, plan, SPD_REBUILD) || !add_slot(setup) ||
        on->failure->code != SPD_OK) {
        add_need(on, from, plan->choice.kind);
        dismantle(setup);
        return NULL;
    }
    on->leave(on);
    if (ranks_agree(plan->ranks, on->failure))
        return setup;
    setup_destroy(setup);
    return NULL;
}
