#include "system/setup.h"

#include "base/memory.h"
#include "base/watch.h"
#include "system/checks/rounding.h"

#include <stdio.h>
#include <string.h>

static enum factor_precision factor_precision_of(const struct setup *setup)
{
    return setup->choice.applied_precision == FACTOR_DOUBLE
               ? FACTOR_DOUBLE
               : (enum factor_precision)setup->options.factor_precision;
}

struct precond_input setup_precond_input(const struct setup *setup, const struct host_system *host,
                                         const struct device_system *device,
                                         const struct setup_inputs *inputs)
{
    return (struct precond_input){.on = setup->on,
                                  .a = entries_of(host),
                                  .diagonal = host->diagonal,
                                  .matrix = device->a,
                                  .inverse_diagonal = device->system.inverse_diagonal,
                                  .stages = setup->ordering.stages,
                                  .amg = &host->hints.amg,
                                  .survey = &host->survey,
                                  .callback = &inputs->precond,
                                  .negated = host->repaired.repairs.negated,
                                  .cautious = setup->choice.cautious,
                                  .singular = seems_singular(device),
                                  .is_automatic = setup->options.precond == PRECOND_AUTO,
                                  .simd = (enum simd)setup->options.simd,
                                  .names = inputs->layout.names,
                                  .memory_limit = (double)setup->options.memory_limit,
                                  .most_flops = setup->choice.most_flops,
                                  .factor_precision = factor_precision_of(setup)};
}

/* Brings M up to date. If it is true, all ranks have met and none has failed. */
static bool update_precond(struct setup *setup, const struct host_system *host,
                           const struct device_system *device, const struct setup_inputs *inputs,
                           spd_reuse reuse)
{
    const struct precond_input input = setup_precond_input(setup, host, device, inputs);
    watch_phase(inputs->failure, PHASE_PRECOND);
    if (reuse == SPD_KEEP)
        return ranks_agree(inputs->ranks, inputs->failure);
    if (reuse == SPD_REFRESH)
        return precond_refresh(setup->m, &input);
    struct precond *m = precond_create(setup->choice.kind, &input);
    if (!m)
        return false;
    precond_destroy(setup->m);
    setup->m = m;
    setup->choice.most_flops = 0; /* it has been paid for */
    return true;
}

/* New values come from the same source as the first, so those alone are sampled. */
static double rounding_for(const struct setup *setup, const struct host_system *host)
{
    if (setup->device)
        return setup->device->system.rounding;
    return entries_of(host) ? rounding_of_entries(&host->a, host->diagonal) : 0;
}

void setup_drop_plan(struct setup *setup)
{
    device_update_destroy(setup->device_update);
    setup->device_update = NULL;
}

bool setup_take_values(struct setup *setup, struct host_system *host,
                       const struct setup_inputs *inputs, spd_reuse reuse)
{
    const struct precond_type *type = precond_type(setup->choice.kind);
    bool keep = reuse == SPD_KEEP && type->needs == NEEDS_ENTRIES;
    const double unit =
        keep ? unit_for_keeping(setup->m, largest_diagonal(&host->a, host->diagonal)) : 1;
    keep = keep && isnormal(unit) && isnormal(1 / unit); /* or no double could hold its result */
    const double rounding = rounding_for(setup, host);
    /* Our own CSR would otherwise double the peak. After a failure on a GPU it is still needed. */
    host->a.spent =
        !host->a.borrowed && setup->on->gpu < 0 && (keep || type->needs < NEEDS_ENTRIES);
    watch_phase(inputs->failure, PHASE_MATRIX);
    const struct null_space *space = &host->null_space;
    bool renews = space->exists && !(space->is_as_given && setup->null_space_is_as_given);
    struct projector *null_space = renews          ? projector_create(setup->on, space)
                                   : space->exists ? setup->null_space
                                                   : NULL;
    struct device_system *device =
        renews && !null_space
            ? NULL
            : device_system_create(setup->on, host, null_space, setup->choice.cautious, inputs);
    if (!device || !update_precond(setup, host, device, inputs,
                                   reuse == SPD_KEEP && !keep ? SPD_REFRESH : reuse)) {
        ranks_agree(inputs->ranks, inputs->failure);
        device_system_destroy(device);
        projector_destroy(renews ? null_space : NULL);
        return false;
    }
    watch_phase(inputs->failure, PHASE_MATRIX);
    projector_destroy(null_space == setup->null_space ? NULL : setup->null_space);
    setup->null_space = null_space;
    setup->null_space_is_as_given = space->is_as_given;
    if (!keep) {
        device_system_destroy(setup->stale);
        setup->stale = NULL;
    }
    if (keep && type->borrows && !setup->stale)
        setup->stale = setup->device;
    else
        device_system_destroy(setup->device);
    setup->device = device;
    setup->m_is_stale = keep;
    if (keep)
        precond_set_unit(setup->m, unit);
    setup->is_updated_on_gpu = false;
    device->system.m = setup->m;
    device->system.rounding = rounding;
    slots_renew(&setup->slots, &device->system, keep ? NEW_ARRAYS : NEW_PRECOND);
    setup_drop_plan(setup);
    return true;
}

bool setup_export(const struct setup *setup, const struct setup_inputs *inputs,
                  struct host_system *host)
{
    *host = (struct host_system){setup->device->a->rows};
    bool ok =
        matrix_export(setup->device->a, &host->a) &&
        (host->diagonal = host->repaired.diagonal = csr_diagonal(&host->a, inputs->failure)) &&
        resolve_hints(&inputs->hints, inputs->options, host->rows, inputs->layout.names.is_complex,
                      &host->a, &host->hints, inputs->failure);
    if (ok && setup->ordering.old_row) {
        struct resolved_hints unordered = host->hints;
        ok = permute_near_nullspace(&unordered, setup->ordering.old_row, &host->hints,
                                    inputs->failure);
        resolved_hints_free(&unordered);
    }
    if (ok)
        host_system_survey(host);
    return ok;
}

bool setup_change_method(struct setup *setup, const struct setup_options *options)
{
    struct backend *on = setup->on;
    (void)on->control->enter(on); /* a failure shows in what follows */
    bool changed = slots_change_method(&setup->slots, options);
    on->control->leave(on);
    if (changed) {
        setup->options.method = options->method;
        setup->options.window = options->window;
    }
    return changed;
}

bool setup_change_precond(struct setup *setup, const struct choice *choice,
                          const struct setup_inputs *inputs)
{
    struct backend *on = setup->on;
    struct host_system host = {0};
    struct precond *m = NULL;
    bool ok = on->control->enter(on) && setup_export(setup, inputs, &host);
    if (ranks_agree(inputs->ranks, inputs->failure) && ok) {
        struct precond_input input = setup_precond_input(setup, &host, setup->device, inputs);
        input.most_flops = choice->most_flops;
        watch_phase(inputs->failure, PHASE_PRECOND);
        m = precond_create(choice->kind, &input);
    }
    host_system_free(&host);
    setup->slots.at->system.m = m;
    ok = m && slots_change_method(&setup->slots, &setup->options);
    precond_destroy(ok ? setup->m : m);
    setup->slots.at->system.m = setup->device->system.m = setup->m = ok ? m : setup->m;
    if (ok) {
        setup->choice = *choice;
        setup->choice.most_flops = 0;
        setup_drop_plan(setup);
    }
    on->control->leave(on);
    return ranks_agree(inputs->ranks, inputs->failure) && ok;
}

bool setup_factor_in_doubles(struct setup *setup, const struct setup_inputs *inputs)
{
    struct backend *on = setup->on;
    struct host_system host = {0};
    bool ok = on->control->enter(on) && setup_export(setup, inputs, &host);
    if (ranks_agree(inputs->ranks, inputs->failure) && ok) {
        struct precond_input input = setup_precond_input(setup, &host, setup->device, inputs);
        input.factor_precision = FACTOR_DOUBLE;
        ok = precond_refresh(setup->m, &input);
    }
    host_system_free(&host);
    if (ok)
        slots_renew(&setup->slots, &setup->device->system, NEW_PRECOND);
    on->control->leave(on);
    return ranks_agree(inputs->ranks, inputs->failure) && ok;
}

void setup_destroy(struct setup *setup)
{
    if (!setup)
        return;
    struct backend *on = setup->on;
    (void)on->control->enter(on); /* free what can be freed in any case */
    slots_free(&setup->slots);
    setup_drop_plan(setup);
    precond_destroy(setup->m);
    device_system_destroy(setup->stale);
    device_system_destroy(setup->device);
    projector_destroy(setup->null_space);
    vector_destroy(on, setup->observed);
    on->control->destroy(on);
    ordering_free(&setup->ordering);
    free(setup->observed_copy);
    free(setup);
}

/* The set-up stops at the first block that does not fit, so the whole need has to be estimated. */
static void add_need(const struct backend *on, const struct host_system *host,
                     enum precond_kind kind)
{
    if (on->failure->code != SPD_ERROR_MEMORY || on->ranks || on->memory_bytes == 0)
        return;
    double copies = 1 + precond_type(kind)->copies;
    double entries = entries_of(host) ? (double)csr_entries(&host->a) : 0;
    double need = copies * 12 * entries + (6 + 2 * copies) * 8 * host->rows;
    size_t used = strlen(on->failure->message);
    snprintf(on->failure->message + used, MESSAGE_SIZE - used,
             ". The system needs up to about %.3g MB, and the GPU has %.3g MB in all", need / 1e6,
             (double)on->memory_bytes / 1e6);
}

struct setup *setup_create(struct backend *on, struct host_system *host, struct ordering *ordering,
                           const struct choice *choice, const struct setup_inputs *inputs)
{
    struct setup *setup = allocate(1, sizeof *setup, on->failure);
    if (!setup) {
        on->control->destroy(on);
        ranks_agree(inputs->ranks, inputs->failure);
        return NULL;
    }
    *setup = (struct setup){*inputs->options, *choice, on, *ordering};
    setup->choice.statistics.on_gpu = on->gpu >= 0;
    on->old_row = ordering->old_row;
    on->ranks = inputs->ranks;
    on->cuda_aware_mpi = inputs->options->cuda_aware_mpi;
    if (setup_take_values(setup, host, inputs, SPD_REBUILD))
        slots_add(&setup->slots, &setup->device->system, &setup->options);
    add_need(on, host, choice->kind);
    on->control->leave(on);
    if (ranks_agree(inputs->ranks, inputs->failure)) {
        *ordering = (struct ordering){0};
        return setup;
    }
    setup->ordering = (struct ordering){0};
    setup_destroy(setup);
    return NULL;
}

bool setup_recover_matrix(const struct setup *setup, struct csr *a)
{
    struct backend *on = setup->on;
    const struct device_system *device = setup->device;
    struct csr ordered = {0};
    bool ok =
        on->control->enter(on) && matrix_export(device->system.checked, on->old_row ? &ordered : a);
    on->control->leave(on);
    if (ok && on->old_row)
        ok = csr_permute(&ordered, on->old_row, true, a, on->failure);
    csr_free(&ordered);
    if (ok && device->repairs.sign)
        csr_scale_rows(a, device->repairs.sign);
    if (ok)
        restore_empty_rows(a, &device->repairs.empty);
    return ok && on->failure->code == SPD_OK;
}
