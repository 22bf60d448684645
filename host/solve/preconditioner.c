#include "solve/preconditioner.h"

#include "methods/spectrum.h"
#include "solve/caller_vectors.h"
#include "solve/diagnosis.h"
#include "solve/solve.h"

/* Solves the Dirichlet rows into x, and leaves in r what is left of b for the other rows. */
static void lift_dirichlet_values(const struct setup *setup)
{
    const struct slot *slot = setup->slots.at;
    const struct method_system *s = &slot->system;
    vector_scale(s->on, slot->x, 1, setup->device->fixed_inverse, s->r);
    matrix_multiply_add(s->checked, slot->x, -1, s->r, s->r);
}

/* It goes through the signs of the rows, so that it stands for the inverse of the caller's own
 * matrix. Only a complete factor takes in Dirichlet columns, since they make the map unsymmetric.
 */
static bool apply(const struct setup *setup, struct array b, struct array x)
{
    const struct method_system *s = system_of(setup);
    const bool lifts = setup->choice.kind == PRECOND_CHOLESKY && s->checked != setup->device->a &&
                       setup->device->repairs.fixed_rows > 0;
    clear_scalars(s->on);
    if (!vector_load(s->on, s->r, b))
        return false;
    if (setup->device->repairs.sign)
        vector_scale(s->on, s->r, 1, setup->device->sign, s->r);
    if (lifts)
        lift_dirichlet_values(setup);
    precond_solve(s->m, 1 / s->m->unit, s->r, s->d);
    if (lifts)
        vector_combine(s->on, s->d, 1, setup->slots.at->x, 1);
    return vector_unload(s->on, s->d, x);
}

/* A kept factor belongs to another matrix, and a singular system has no inverse to complete it to.
 */
static bool factor_is_inexact(const struct setup *setup)
{
    return setup->choice.kind == PRECOND_CHOLESKY && !setup->m_is_stale &&
           (setup->m->is_rough || system_of(setup)->global.offd_entries > 0) &&
           (has_named_null_space(setup) || !setup->device->rows_sum_to_zero);
}

/* An x of floats is only the rounded solution, so its residual decides nothing. */
static bool solve_to_rounding(const struct solve_state *state, const spd_vectors *v)
{
    struct options options = *(const struct options *)solver_options.defaults;
    char reason[MESSAGE_SIZE];
    options.setup = state->options->setup;
    options.refines_to_rounding = true;
    spd_status status = solve_aside(state, &options, 0, v, reason);
    return status == SPD_CONVERGED ||
           (status == SPD_STAGNATED && part_type(v->x_type) == SPD_FLOAT32) ||
           FAIL(state->failure, SPD_ERROR_NOT_DEFINITE, "%s", reason);
}

bool apply_preconditioner(const struct solve_state *state, const spd_vectors *v)
{
    const struct system *system = state->system;
    if (factor_is_inexact(system->setup))
        return solve_to_rounding(state, v);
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
    return !found.indefinite || FAIL(state->failure, SPD_ERROR_NOT_DEFINITE, NOT_DEFINITE_ADVICE,
                                     spell_null_vectors(state->failure->caller));
}
