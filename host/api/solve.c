/* spd_solve and its relatives: the columns go through the slots, a few at a time. */
#include "api/batches.h"
#include "api/device.h"
#include "api/vectors.h"
#include "base/clock.h"
#include "base/integers.h"

#include <inttypes.h>
#include <stdlib.h>

struct call {
    spd_solver *solver;
    spd_vectors v;
    int64_t next_column;
    /* The columns under way. Under "auto", one may need several attempts. */
    struct attempt attempts[MAX_COLUMNS];
    int count;
    int widest;
    unsigned histories_in_use;
    double setup_seconds; /* between the attempts */
};

static bool check_columns(struct call *call)
{
    spd_solver *solver = call->solver;
    bool ok = enter_backend(solver, call->v.memory);
    for (int64_t k = 0; ok && k < call->v.count; k++) {
        struct column *column = &solver->report.columns[k];
        bool x_is_zero = true;
        ok = check_column(solver, &call->v, k, false, &column->b_is_zero) &&
             (!solver->options.warm_start || column->b_is_zero ||
              check_column(solver, &call->v, k, true, &x_is_zero));
        column->has_guess = !x_is_zero;
    }
    return leave_backend(solver);
}

static bool take_column(struct call *call)
{
    spd_solver *solver = call->solver;
    int64_t k = call->next_column++;
    const struct column *column = &solver->report.columns[k];
    int history = __builtin_ctz(~call->histories_in_use);
    call->histories_in_use |= 1U << history;
    call->attempts[call->count++] = (struct attempt){
        .b = column->b_is_zero ? (struct array){0} : b_column(&call->v, k),
        .guess = column->has_guess ? x_column(&call->v, k) : (struct array){0},
        .x = x_column(&call->v, k),
        .ladder = {&solver->listeners, &solver->failure, &solver->histories[history], k}};
    return history_begin(&solver->histories[history], iteration_limit(solver), &solver->failure);
}

/* Only CG is judged: a comparison of the other methods would be spoilt by a change of M. Nor is a
 * preconditioner that the caller has asked to keep. */
static struct rung rung_of(const struct setup *setup)
{
    const struct system *s = &setup->slots[0].system;
    bool is_cg =
        setup->options.method == METHOD_CG || setup->options.method == METHOD_SINGLE_REDUCTION;
    bool judged =
        setup->options.precond == PRECOND_AUTO && is_cg && !setup->kept && !s->a->is_callback;
    return judged ? choice_rung(&setup->choice, s->whole.rows) : (struct rung){PRECOND_AUTO};
}

static bool should_move_on(const struct attempt *a)
{
    const struct outcome *outcome = &a->task.outcome;
    bool failed =
        outcome->status == SPD_DIVERGED || (outcome->status == SPD_CANCELLED && a->ladder.too_slow);
    return failed && a->ladder.rung.next != PRECOND_AUTO && !a->ladder.listeners->cancelled &&
           outcome->iterations < a->task.goal.max_iterations;
}

/* If the next preconditioner cannot be set up, the present one goes on. */
static void move_on(struct call *call, const struct attempt *a)
{
    spd_solver *solver = call->solver;
    struct setup *old = solver->setup;
    enum precond_kind next = a->ladder.rung.next;
    struct blueprint plan = blueprint_of(solver);
    plan.choice = old->choice;
    choice_take(&plan.choice, next, "; then %s, since that %s after %" PRId64 " iterations",
                precond_name(next), a->ladder.too_slow ? "was too slow" : "broke down",
                a->task.outcome.iterations);
    double start = clock_seconds();
    struct setup *setup = setup_repeat(old, plan);
    call->setup_seconds += clock_seconds() - start;
    if (setup) {
        setup->seconds += old->seconds;
        adopt_setup(solver, setup);
        return;
    }
    old->choice.tried |= 1U << next;
    choice_take(&old->choice, old->choice.kind, "; %s could not be set up (%.200s)",
                precond_name(next), solver->failure.message);
    failure_clear(&solver->failure);
}

/* Ends the first `width` attempts. Those that go on move to the front, and are counted. */
static int conclude(struct call *call, int width)
{
    spd_solver *solver = call->solver;
    int left = 0;
    int carried = 0;
    for (int k = 0; k < call->count; k++) {
        struct attempt *a = &call->attempts[k];
        bool ends = k < width && solver->failure.code == SPD_OK;
        solver->setup->on->select(solver->setup->on, k);
        if (ends && !should_move_on(a)) {
            attempt_deliver(solver, a);
            call->histories_in_use &= ~(1U << (a->ladder.history - solver->histories));
            free(a->carried);
            continue;
        }
        carried += ends && attempt_carry(a);
        call->attempts[left++] = *a;
    }
    call->count = left;
    return carried;
}

static bool solve_some(struct call *call)
{
    spd_solver *solver = call->solver;
    struct setup *setup = solver->setup;
    int64_t waiting = call->count + call->v.count - call->next_column;
    bool ok = enter_backend(solver, call->v.memory);
    int width = ok && !solver->listeners.observer
                    ? setup_widen(setup, (int)smaller(waiting, MAX_COLUMNS))
                    : 1;
    call->widest = (int)larger(call->widest, width);
    for (int k = 0; ok && k < width; k++) {
        ok = k < call->count || take_column(call);
        call->attempts[k].ladder.rung = rung_of(setup);
        setup->on->select(setup->on, k);
        ok = ok && attempt_begin(solver, &setup->slots[k], &call->attempts[k]);
    }
    int carried = ok && run_batches(solver, call->attempts, width) ? conclude(call, width) : 0;
    if (!leave_backend(solver))
        return false;
    if (carried > 0)
        move_on(call, &call->attempts[0]);
    return true;
}

static void solve(spd_solver *solver, const spd_vectors *vectors, spd_status *statuses)
{
    struct call call = {solver};
    struct report *report = &solver->report;
    bool ok = take_vectors(solver, CALL_SOLVE, vectors, &call.v);
    double start = clock_seconds();
    ok = ok && report_begin(report, call.v.count, &solver->failure) && check_columns(&call);
    while (ok && (call.count > 0 || call.next_column < call.v.count))
        ok = solve_some(&call);
    for (int k = 0; k < call.count; k++)
        free(call.attempts[k].carried);
    if (!ok)
        return;
    report->column_count = call.v.count;
    report->shown.columns_at_once = call.widest;
    report->shown.setup_seconds = solver->setup->seconds;
    report->shown.solve_seconds = clock_seconds() - start - call.setup_seconds;
    for (int64_t k = 0; k < call.v.count; k++)
        statuses[k] = report->columns[k].shown.status;
}

spd_error spd_solve_vectors(spd_solver *solver, const spd_vectors *vectors, spd_status *statuses)
{
    bool described = vectors && vectors->size == sizeof *vectors;
    for (int64_t k = 0; statuses && described && k < vectors->count; k++)
        statuses[k] = (spd_status)0;
    if (!begin_call(solver))
        return end_call(solver);
    solver->report.column_count = 0;
    begin_listening(solver);
    if (statuses)
        solve(solver, vectors, statuses);
    else
        failure_record(&solver->failure, SPD_ERROR_USAGE, "the status must not be NULL");
    return end_together(solver);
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
    return solver && solver->report.column_count > 0 ? &solver->report.shown : NULL;
}

const spd_column *spd_last_column(const spd_solver *solver, int64_t column)
{
    return solver && column >= 0 && column < solver->report.column_count
               ? &solver->report.columns[column].shown
               : NULL;
}
