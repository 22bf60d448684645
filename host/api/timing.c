/* The calls of bench.h. */
#include "api/device.h"
#include "api/scaling.h"
#include "api/vectors.h"
#include "backend/traffic.h"
#include "base/memory.h"

#include <math.h>
#include <spdsolve/bench.h>

typedef bool timed_run(spd_solver *solver, struct norms b, spd_timing *timing);

static bool run_method(spd_solver *solver, struct norms b, spd_timing *timing)
{
    const struct slot *slot = &solver->setup->slots[0];
    struct method *method = slot->method;
    struct backend *on = slot->system.on;
    struct goal goal = {
        .b = b, .max_iterations = timing->iterations, .singular = slot->system.null_count > 0};
    struct run run = {solver->options.tuning, default_iterations(slot->system.whole.rows),
                      .status = SPD_CONVERGED};
    struct record record;
    method->prepare(method, &run);
    if (run.status != SPD_CONVERGED)
        return FAIL(on->failure, SPD_ERROR_NOT_DEFINITE, NOT_DEFINITE_ADVICE);
    vector_copy(on, slot->system.r, slot->b);
    system_project(&slot->system, slot->system.r);
    method->start(method, &run, goal_scalars(&goal, b, 0));
    on->start_timer(on);
    do {
        on->run_batch(on, &method->batch);
    } while (on->read_record(on, &record) && !record.now.stop);
    if (!on->stop_timer(on, &timing->seconds))
        return false;
    timing->iterations = record.now.iterations;
    if (method->latest)
        vector_copy(on, slot->system.d, method->latest(method, &record));
    struct traffic traffic = traffic_counter(on);
    method->iterate(method, &traffic.face, 0);
    timing->bytes_per_iteration = traffic.bytes;
    return true;
}

static bool run_textbook(spd_solver *solver, struct norms b, spd_timing *timing)
{
    const struct slot *slot = &solver->setup->slots[0];
    const struct system *s = &slot->system;
    (void)b;
    if (!s->on->textbook_cg || solver->options.setup.spmv != SPMV_CUSPARSE)
        return FAIL(&solver->failure, SPD_ERROR_USAGE,
                    "the textbook PCG needs the options backend cuda and spmv cusparse");
    timing->bytes_per_iteration = s->a->bytes + (int64_t)TEXTBOOK_BYTES_A_ROW * s->a->rows;
    return s->on->textbook_cg(s->on, s->a, s->inverse_diagonal, slot->b, s->d, &timing->iterations,
                              &timing->seconds);
}

static bool time_transfer(const struct slot *slot, struct array b, double *seconds)
{
    struct backend *on = slot->system.on;
    struct array x = {allocate_zeroed(slot->b.size, sizeof(double), on->failure)};
    on->start_timer(on);
    bool ok = x.data && on->load(on, slot->b, b) && on->unload(on, slot->b, x) &&
              on->stop_timer(on, seconds);
    free(x.data);
    return ok;
}

static bool measure(spd_solver *solver, const spd_vectors *v, timed_run *run, spd_timing *timing)
{
    const struct slot *slot = &solver->setup->slots[0];
    const struct system *s = &slot->system;
    struct norms b;
    struct norms r;
    int shift = 0;
    bool zero = false;
    if (!check_column(solver, v, 0, false, &zero))
        return false;
    if (zero || s->a->is_callback || s->m->is_callback)
        return FAIL(&solver->failure, SPD_ERROR_USAGE,
                    "a timing needs a b that is not 0, and no callbacks");
    if (!time_transfer(slot, b_column(v, 0), &timing->transfer_seconds) ||
        !balance_rhs(s, slot->b, &shift, &b) || !run(solver, b, timing) ||
        !measure_residual(s, s->d, slot->b, &r))
        return false;
    timing->relative_residual = sqrt(r.rr / b.rr);
    return true;
}

static spd_error time_run(spd_solver *solver, const double *b, timed_run *run, spd_timing *timing)
{
    spd_vectors v = {.size = sizeof v, .count = 1, .b = b, .x = (double *)b}; /* x is not used */
    if (!begin_call(solver))
        return end_together(solver);
    if (!timing || timing->size != sizeof *timing || timing->iterations < 1) {
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "the spd_timing needs its size, and at least one iteration");
    } else if (in_step(solver, CALL_TIME, 1,
                       &(struct trait){"the iterations to time", (double)timing->iterations}) &&
               take_vectors(solver, CALL_TIME, &v, &v)) {
        if (enter_backend(solver, SPD_HOST))
            measure(solver, &v, run, timing);
        leave_backend(solver);
    }
    return end_together(solver);
}

spd_error spd_time_iterations(spd_solver *solver, const double *b, spd_timing *timing)
{
    return time_run(solver, b, run_method, timing);
}

spd_error spd_time_textbook(spd_solver *solver, const double *b, spd_timing *timing)
{
    return time_run(solver, b, run_textbook, timing);
}

static void stream(struct backend *on, struct vector x, struct vector y, spd_bandwidth *bandwidth)
{
    enum { PASSES = 8 };
    double seconds = 0;
    vector_zero(on, x);
    vector_zero(on, y);
    on->start_timer(on);
    for (int k = 0; k < PASSES; k++)
        on->combine(on, y, 0.5, x, 1);
    on->stop_timer(on, &seconds);
    bandwidth->update = PASSES * 24.0 * (double)x.size / seconds;
    clear_scalars(on);
    on->start_timer(on);
    for (int k = 0; k < PASSES; k++)
        on->dot(on, x, y, uniform_diagonal(1));
    on->stop_timer(on, &seconds);
    bandwidth->read = PASSES * 16.0 * (double)x.size / seconds;
}

spd_error spd_stream_bandwidth(spd_solver *solver, int64_t length, spd_bandwidth *bandwidth)
{
    if (!begin_call(solver) || !has_setup(solver) || !make_ready(solver))
        return end_together(solver);
    struct backend *on = solver->setup->on;
    struct workspace space = {0};
    struct vector x;
    struct vector y;
    if (length < 1 || length > SPD_MAX_ROWS || !bandwidth || bandwidth->size != sizeof *bandwidth) {
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "the length is out of range, or the spd_bandwidth lacks its size");
        return end_together(solver);
    }
    if (enter_backend(solver, SPD_HOST) && workspace_add(on, &space, length, &x) &&
        workspace_add(on, &space, length, &y))
        stream(on, x, y, bandwidth);
    workspace_free(on, &space);
    leave_backend(solver);
    return end_together(solver);
}
