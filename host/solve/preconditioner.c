#include "solve/preconditioner.h"

#include "methods/spectrum.h"
#include "solve/caller_vectors.h"
#include "solve/diagnosis.h"

/* Through the signs of the rows, so that it stands for the inverse of the caller's own matrix. */
static bool apply(const struct setup *setup, struct array b, struct array x)
{
    const struct method_system *s = system_of(setup);
    clear_scalars(s->on);
    if (!vector_load(s->on, s->r, b))
        return false;
    if (setup->device->repairs.sign)
        vector_scale(s->on, s->r, 1, setup->device->sign, s->r);
    precond_solve(s->m, 1 / s->m->unit, s->r, s->d);
    return vector_unload(s->on, s->d, x);
}

bool apply_preconditioner(const struct system *system, const spd_vectors *v)
{
    bool ok = system_enter(system, v->memory);
    bool zero = false;
    for (int64_t k = 0; ok && k < column_count(system, v); k++)
        ok = check_column(system, system_of(system->setup), v, k, false, &zero);
    for (int64_t k = 0; ok && k < column_count(system, v); k++)
        ok = apply(system->setup, b_column(system, v, k), x_column(system, v, k));
    return system_leave(system);
}

bool find_spectrum(struct solve_state *state, spd_spectrum *spectrum)
{
    const struct method_system *s = system_of(state->system->setup);
    struct progress progress = {&state->listeners};
    struct watcher watcher = {progress_watch, &progress, 0, 1};
    struct spectrum found;
    begin_listening(&state->listeners, state->system->inputs.ranks);
    bool ok = system_enter(state->system, SPD_HOST) &&
              estimate_spectrum(s, false, iteration_limit(state), &watcher, &found);
    if (!system_leave(state->system) || !ok)
        return false;
    *spectrum = (spd_spectrum){sizeof *spectrum, found.inner.min / s->m->unit,
                               found.inner.max / s->m->unit, found.matvecs, found.settled};
    return !found.indefinite || FAIL(state->failure, SPD_ERROR_NOT_DEFINITE, NOT_DEFINITE_ADVICE);
}
