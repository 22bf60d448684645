#include "solve/timing.h"

#include "base/memory.h"
#include "operator/create.h"
#include "solve/caller_vectors.h"
#include "solve/diagnosis.h"
#include "solve/scaling.h"

#include <math.h>

static bool run_method(const struct solve_state *state, struct norms b, spd_timing *timing)
{
    const struct slot *slot = state->system->setup->slots.at;
    struct method *method = slot->method;
    struct backend *on = slot->system.on;
    struct goal goal = {
        .b = b, .max_iterations = timing->iterations, .singular = slot->system.null_space != NULL};
    struct run run = {state->options->tuning, default_iterations(slot->system.global.rows),
                      .status = SPD_CONVERGED};
    struct record record;
    method->prepare(method, &run);
    if (run.status != SPD_CONVERGED)
        return FAIL(on->failure, SPD_ERROR_NOT_DEFINITE, NOT_DEFINITE_ADVICE,
                    spell_null_vectors(state->failure->caller));
    vector_copy(on, slot->system.r, slot->b);
    remove_null_part(&slot->system, slot->system.r);
    method->start(method, &run, goal_scalars(&goal, b, 0));
    on->control->start_timer(on);
    do {
        run_batch(on, &method->batch);
    } while (read_record(on, &record) && !record.now.stop);
    if (!on->control->stop_timer(on, &timing->seconds))
        return false;
    timing->iterations = record.now.iterations;
    if (method->latest)
        vector_copy(on, slot->system.d, method->latest(method, &record));
    on->bytes_moved = 0;
    method->iterate(method, 0); /* the stop flag is set, so its steps are only counted */
    timing->bytes_per_iteration = on->bytes_moved;
    return true;
}

static bool run_textbook(const struct solve_state *state, spd_timing *timing)
{
    const struct slot *slot = state->system->setup->slots.at;
    const struct method_system *s = &slot->system;
    if (!s->a->by_cusparse || s->a->varies || s->on->ranks ||
        state->options->setup.spmv != SPMV_CUSPARSE)
        return FAIL(state->failure, SPD_ERROR_USAGE,
                    "the textbook PCG needs the options backend cuda and spmv cusparse");
    return kinds_of(s->on)->textbook_cg(s->a, s->inverse_diagonal, slot->b, s->d, timing);
}

static bool time_transfer(const struct slot *slot, struct array b, double *seconds)
{
    struct backend *on = slot->system.on;
    struct array x = {allocate_zeroed(slot->b.size, sizeof(double), on->failure)};
    on->control->start_timer(on);
    bool ok = x.data && vector_load(on, slot->b, b) && vector_unload(on, slot->b, x) &&
              on->control->stop_timer(on, seconds);
    free(x.data);
    return ok;
}

static bool measure(const struct solve_state *state, const spd_vectors *v, bool textbook,
                    spd_timing *timing)
{
    const struct slot *slot = state->system->setup->slots.at;
    const struct method_system *s = &slot->system;
    struct norms b;
    struct norms r;
    int shift = 0;
    bool zero = false;
    if (!check_column(state->system, s, v, 0, false, &zero))
        return false;
    if (zero || s->a->is_callback || s->m->type->is_callback)
        return FAIL(state->failure, SPD_ERROR_USAGE,
                    "a timing needs a b that is not 0, and no callbacks");
    if (!time_transfer(slot, b_column(state->system, v, 0), &timing->transfer_seconds) ||
        !measure_norms(s, slot->b, &b) || !balance_rhs(s, slot->b, &shift, &b) ||
        !(textbook ? run_textbook(state, timing) : run_method(state, b, timing)) ||
        !measure_residual(s, s->d, slot->b, &r))
        return false;
    timing->relative_residual = sqrt(r.rr / b.rr);
    return true;
}

bool time_iterations(const struct solve_state *state, const spd_vectors *v, bool textbook,
                     spd_timing *timing)
{
    if (system_enter(state->system, SPD_HOST))
        measure(state, v, textbook, timing);
    return system_leave(state->system);
}

static void stream(struct backend *on, struct vector x, struct vector y, spd_bandwidth *bandwidth)
{
    enum { PASSES = 8 };
    double seconds = 0;
    vector_zero(on, x);
    vector_zero(on, y);
    on->control->start_timer(on);
    for (int k = 0; k < PASSES; k++)
        vector_combine(on, y, 0.5, x, 1);
    on->control->stop_timer(on, &seconds);
    bandwidth->update = PASSES * 24.0 * (double)x.size / seconds;
    clear_scalars(on);
    on->control->start_timer(on);
    for (int k = 0; k < PASSES; k++)
        vector_dot(on, x, y, uniform_diagonal(1));
    on->control->stop_timer(on, &seconds);
    bandwidth->read = PASSES * 16.0 * (double)x.size / seconds;
}

bool measure_bandwidth(const struct system *system, int64_t length, spd_bandwidth *bandwidth)
{
    struct backend *on = system->setup->on;
    struct workspace space = {0};
    struct vector x;
    struct vector y;
    if (system_enter(system, SPD_HOST) && workspace_add(on, &space, length, &x) &&
        workspace_add(on, &space, length, &y))
        stream(on, x, y, bandwidth);
    workspace_free(on, &space);
    return system_leave(system);
}
