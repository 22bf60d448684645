/* The calls that use the set-up: solves, the preconditioner alone, and measurements. */
#include "api/collective.h"

#include "solve/caller_vectors.h"
#include "solve/preconditioner.h"
#include "solve/solve.h"
#include "solve/timing.h"
#include "solve/trial.h"

#include <string.h>

static bool make_ready(spd_solver *solver)
{
    return check_options(&solver->options, &solver->failure) &&
           system_make_current(&solver->system);
}

/* Checks and completes the description, and makes the set-up ready for that memory. */
static bool take_vectors(spd_solver *solver, enum call_kind kind, spd_vectors *v)
{
    const struct trait traits[] = {{"the number of right-hand sides", (double)v->count},
                                   {"the memory of b and x", v->memory},
                                   {"the type of x", v->x_type}};
    if (!has_matrix(solver) || !check_vectors(&solver->system, v) ||
        !in_step(solver, kind, 3, traits))
        return false;
    if (v->memory == SPD_HOST)
        return make_ready(solver);
    return check_options(&solver->options, &solver->failure) &&
           system_follow_vectors(&solver->system, v->b, v->x);
}

/* A count that has not been checked yet may be nonsense, and is believed only so far. */
static void clear_statuses(const spd_solver *solver, int64_t count, spd_status *statuses)
{
    enum { BELIEVED = 1 << 16 };
    if (statuses && count > 0 &&
        (count <= BELIEVED || (solver && count <= solver->state.report.column_room)))
        memset(statuses, 0, (size_t)count * sizeof *statuses);
}

spd_error spd_solve_vectors(spd_solver *solver, const spd_vectors *vectors, spd_status *statuses)
{
    AS_GUEST(wish_of(solver));
    struct failure unseen = {0};
    spd_vectors v = {0};
    bool described =
        sized_read(&sized_vectors, vectors, &v, begin_call(solver) ? &solver->failure : &unseen);
    if (solver)
        solver->state.report.column_count = 0;
    if (solver && described &&
        (statuses || FAIL(&solver->failure, SPD_ERROR_USAGE, "the status must not be NULL")) &&
        take_vectors(solver, CALL_SOLVE, &v) && solve_columns(&solver->state, &v)) {
        for (int64_t k = 0; k < v.count; k++)
            statuses[k] = solver->state.report.columns[k].status;
    } else {
        clear_statuses(solver, v.count, statuses);
    }
    return end_collective(solver);
}

spd_error spd_solve_many(spd_solver *solver, int64_t count, const double *b, double *x,
                         spd_status *statuses)
{
    spd_vectors vectors = {.size = sizeof vectors, .count = count, .b = b, .x = x};
    return spd_solve_vectors(solver, &vectors, statuses);
}

spd_error spd_solve(spd_solver *solver, const double *b, double *x, spd_status *status)
{
    return spd_solve_many(solver, 1, b, x, status);
}

const spd_report *spd_last_report(const spd_solver *solver)
{
    return solver && solver->state.report.column_count > 0 ? &solver->state.report.shown : NULL;
}

const spd_report *spd_setup_report(spd_solver *solver)
{
    AS_GUEST(wish_of(solver));
    if (!solver || !solver->system.setup)
        return NULL;
    report_setup(&solver->setup_report, &solver->system);
    return &solver->setup_report.shown;
}

const spd_column *spd_last_column(const spd_solver *solver, int64_t column)
{
    return solver && column >= 0 && column < solver->state.report.column_count
               ? &solver->state.report.columns[column]
               : NULL;
}

spd_error spd_apply_precond(spd_solver *solver, const spd_vectors *vectors)
{
    AS_GUEST(wish_of(solver));
    spd_vectors v;
    if (!begin_call(solver) || !sized_read(&sized_vectors, vectors, &v, &solver->failure) ||
        !take_vectors(solver, CALL_APPLY, &v) || !settle_choice(&solver->state) ||
        !system_prefer_double_factor(&solver->system))
        return end_collective(solver);
    apply_preconditioner(&solver->state, &v);
    return end_call(solver); /* the ranks have just met */
}

spd_error spd_estimate_spectrum(spd_solver *solver, spd_spectrum *spectrum)
{
    AS_GUEST(wish_of(solver));
    spd_spectrum found;
    if (begin_call(solver) && sized_read(&sized_spectrum, spectrum, &found, &solver->failure) &&
        has_matrix(solver) && in_step(solver, CALL_SPECTRUM, 0, NULL) && make_ready(solver)) {
        find_spectrum(&solver->state, &found);
        sized_write(&sized_spectrum, &found, spectrum);
    }
    return end_collective(solver);
}

static spd_error time_run(spd_solver *solver, const double *b, bool textbook, spd_timing *timing)
{
    AS_GUEST(wish_of(solver));
    spd_vectors v = {.size = sizeof v, .count = 1, .b = b, .x = (double *)b}; /* x is not used */
    spd_timing t;
    if (solver && solver->system.inputs.layout.names.is_complex)
        v.x_type = SPD_COMPLEX128;
    if (!begin_call(solver) || !sized_read(&sized_timing, timing, &t, &solver->failure))
        return end_collective(solver);
    if (t.iterations < 1)
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "the spd_timing needs at least one iteration");
    else if (in_step(solver, CALL_TIME, 1,
                     &(struct trait){"the iterations to time", (double)t.iterations}) &&
             take_vectors(solver, CALL_TIME, &v) &&
             time_iterations(&solver->state, &v, textbook, &t))
        sized_write(&sized_timing, &t, timing);
    return end_collective(solver);
}

spd_error spd_time_iterations(spd_solver *solver, const double *b, spd_timing *timing)
{
    return time_run(solver, b, false, timing);
}

spd_error spd_time_textbook(spd_solver *solver, const double *b, spd_timing *timing)
{
    return time_run(solver, b, true, timing);
}

spd_error spd_stream_bandwidth(spd_solver *solver, int64_t length, spd_bandwidth *bandwidth)
{
    AS_GUEST(wish_of(solver));
    spd_bandwidth found;
    if (!begin_call(solver) || !has_matrix(solver) || !make_ready(solver) ||
        !sized_read(&sized_bandwidth, bandwidth, &found, &solver->failure))
        return end_collective(solver);
    guest_expect_work(length);
    if (length < 1 || length > SPD_MAX_ROWS)
        failure_record(&solver->failure, SPD_ERROR_USAGE, "the length must be from 1 to %d",
                       SPD_MAX_ROWS);
    else if (measure_bandwidth(&solver->system, length, &found))
        sized_write(&sized_bandwidth, &found, bandwidth);
    return end_collective(solver);
}
