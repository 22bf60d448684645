/* The calls that use the preconditioner without solving. */
#include "api/attempt.h"
#include "api/device.h"
#include "api/vectors.h"
#include "methods/spectrum.h"

/* Through the signs of the rows, so that it stands for the inverse of the caller's own matrix. */
static bool apply(const struct setup *setup, struct array b, struct array x)
{
    const struct system *s = &setup->slots[0].system;
    struct backend *on = s->on;
    struct diagonal m = s->m->diagonal;
    m.uniform /= s->m->unit;
    clear_scalars(on);
    if (!on->load(on, s->r, b))
        return false;
    if (setup->stored->repairs.sign)
        vector_scale(on, s->r, setup->stored->sign, s->r);
    if (s->m->apply)
        s->m->apply(s->m, on, s->r, s->d);
    if (!s->m->apply || m.uniform != 1)
        vector_scale(on, s->d, m, s->m->apply ? s->d : s->r);
    return on->unload(on, s->d, x);
}

spd_error spd_apply_precond(spd_solver *solver, const spd_vectors *vectors)
{
    spd_vectors v;
    if (!begin_call(solver) || !take_vectors(solver, CALL_APPLY, vectors, &v))
        return end_together(solver);
    bool ok = enter_backend(solver, v.memory);
    bool zero = false;
    for (int64_t k = 0; ok && k < v.count; k++)
        ok = check_column(solver, &v, k, false, &zero);
    for (int64_t k = 0; ok && k < v.count; k++)
        ok = apply(solver->setup, b_column(&v, k), x_column(&v, k));
    leave_backend(solver);
    return end_call(solver);
}

static bool estimate(spd_solver *solver, spd_spectrum *spectrum)
{
    const struct system *s = &solver->setup->slots[0].system;
    struct ladder ladder = {&solver->listeners};
    struct watcher watcher = {ladder_watch, &ladder, 0, 1};
    struct spectrum found;
    begin_listening(solver);
    bool ok = enter_backend(solver, SPD_HOST) &&
              estimate_spectrum(s, false, iteration_limit(solver), &watcher, &found);
    if (!leave_backend(solver) || !ok)
        return false;
    *spectrum = (spd_spectrum){sizeof *spectrum, found.inner.min / s->m->unit,
                               found.inner.max / s->m->unit, found.matvecs, found.settled};
    return !found.indefinite || FAIL(&solver->failure, SPD_ERROR_NOT_DEFINITE, NOT_DEFINITE_ADVICE);
}

spd_error spd_estimate_spectrum(spd_solver *solver, spd_spectrum *spectrum)
{
    if (!begin_call(solver))
        return end_call(solver);
    if (!spectrum || spectrum->size != sizeof *spectrum)
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "the size field of the spd_spectrum must be sizeof(spd_spectrum)");
    else if (has_setup(solver) && in_step(solver, CALL_SPECTRUM, 0, NULL) && make_ready(solver))
        estimate(solver, spectrum);
    return end_together(solver);
}
