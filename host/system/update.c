#include "system/update.h"

#include "base/watch.h"

enum { MOST_MISSES = 6 };

/* For a GPU that cannot hold the old preconditioner beside the new. Jacobi stands in for the old,
 * so that after a second failure the handle still has its values, and the next solve sets up again.
 */
static bool give_up_precond(struct setup *setup, spd_reuse reuse)
{
    struct backend *on = setup->on;
    struct method_system *s = &setup->device->system;
    const struct precond_type *type = setup->m->type;
    if (on->gpu < 0 || on->failure->code != SPD_ERROR_MEMORY || reuse == SPD_KEEP ||
        type->needs < NEEDS_ENTRIES || type->works_on_host)
        return false;
    failure_clear(on->failure);
    struct precond *m = precond_create(
        PRECOND_JACOBI, &(struct precond_input){on, .inverse_diagonal = s->inverse_diagonal});
    if (!ranks_agree(on->ranks, on->failure) || !m) {
        precond_destroy(m);
        return false;
    }
    setup_drop_plan(setup);
    precond_destroy(setup->m);
    device_system_destroy(setup->stale);
    setup->stale = NULL;
    s->m = setup->m = m;
    slots_renew(&setup->slots, s, NEW_PRECOND);
    return setup->is_discredited = true;
}

/* An error means the old values, so trouble after the new ones are in cannot count. */
static void count_update(struct setup *setup, spd_reuse reuse)
{
    failure_clear(setup->on->failure);
    if (reuse == SPD_KEEP)
        return;
    setup->choice.usage.refreshes++;
    setup->choice.is_held = false;
    setup->choice.is_proven &= reuse == SPD_REFRESH && setup->choice.kind != PRECOND_JACOBI;
}

bool setup_update(struct setup *setup, struct host_system *host, const struct setup_inputs *inputs,
                  spd_reuse reuse)
{
    struct backend *on = setup->on;
    watch_phase(inputs->failure, PHASE_RENUMBERING);
    if (!host_system_renumber(host, setup->ordering.old_row, inputs))
        return false;
    bool taken = on->control->enter(on) && setup_take_values(setup, host, inputs, reuse);
    if (!taken && give_up_precond(setup, reuse)) {
        taken = setup_take_values(setup, host, inputs, SPD_REBUILD);
        setup->is_discredited = !taken;
    }
    on->control->leave(on);
    if (taken)
        count_update(setup, reuse);
    return taken;
}

/* Without the memory for it, the update is left to the host. */
static bool make_plan(struct setup *setup, const struct setup_inputs *inputs, spd_reuse reuse)
{
    struct host_system host = {0};
    if (setup->updates_without_plan > 0) {
        setup->updates_without_plan--;
        return false;
    }
    if (setup_export(setup, inputs, &host)) {
        const struct precond_input input = setup_precond_input(setup, &host, setup->device, inputs);
        setup->device_update = device_update_create(
            (struct device_update_inputs){setup->device, setup->m, &input, &inputs->layout}, reuse);
        slots_renew(&setup->slots, &setup->device->system, NEW_ARRAYS);
    }
    host_system_free(&host);
    if (setup->device_update) {
        device_system_destroy(setup->stale);
        setup->stale = NULL;
    } else if (inputs->failure->code == SPD_ERROR_MEMORY) {
        failure_clear(inputs->failure);
    }
    setup->misses += setup->misses < MOST_MISSES;
    setup->updates_without_plan = (1 << setup->misses) - 2; /* unless it serves */
    return setup->device_update != NULL;
}

enum verdict setup_update_on_device(struct setup *setup, const void *values,
                                    const struct setup_inputs *inputs, spd_reuse reuse)
{
    struct backend *on = setup->on;
    const bool from_device = inputs->layout.device >= 0;
    int device = on->gpu;
    if (!can_update_on_device(setup->device, setup->m, &inputs->layout, reuse) ||
        (from_device && !cuda_locate(values, "the values", &device, inputs->failure)) ||
        device != on->gpu)
        return verdict_of(false, inputs->failure);
    watch_phase(inputs->failure, PHASE_DEVICE_UPDATE);
    if (on->control->enter(on) && (from_device || inputs->stream))
        on->control->use_stream(on, inputs->stream);
    select_column(on, 0);
    enum verdict verdict =
        inputs->failure->code == SPD_OK && (setup->device_update || make_plan(setup, inputs, reuse))
            ? device_update_run(setup->device_update, values, reuse)
            : DECLINED;
    if (verdict == DONE) {
        setup->misses = setup->updates_without_plan = 0;
        setup->is_updated_on_gpu = true;
        setup->m_is_stale = reuse == SPD_KEEP && setup->m->type->needs == NEEDS_ENTRIES;
        slots_renew(&setup->slots, &setup->device->system, VALUES_IN_PLACE);
    }
    on->control->leave(on);
    if (verdict == DONE)
        count_update(setup, reuse);
    return verdict_of(verdict == DONE, inputs->failure);
}
