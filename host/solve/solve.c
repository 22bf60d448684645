#include "solve/solve.h"

#include "base/clock.h"
#include "base/integers.h"
#include "base/memory.h"
#include "solve/batches.h"
#include "solve/caller_vectors.h"

#include <stdlib.h>
#include <string.h>

struct call {
    struct solve_state *state;
    const spd_vectors *v;
    int64_t next_column, all_columns;
    /* The columns under way. Under "auto", one may need several runs. */
    struct column_solve columns[MAX_COLUMNS];
    int count;
    int widest;
    double setup_seconds; /* between the runs */
};

/* A column is checked as it begins. But no x may be written before all are known to be good, so
 * those that begin later are checked here too. */
static bool check_columns_from(const struct call *call, int64_t first)
{
    const struct system *system = call->state->system;
    const struct method_system *s = system_of(system->setup);
    bool ok = true;
    for (int64_t k = first; ok && k < call->all_columns; k++) {
        bool zero = false;
        ok = check_column(system, s, call->v, k, false, &zero) &&
             (!call->state->options->warm_start || zero ||
              check_column(system, s, call->v, k, true, &zero));
    }
    return ok;
}

static struct history *unused_history(struct call *call)
{
    unsigned used = 0;
    for (int k = 0; k < call->count; k++)
        used |= 1U << (call->columns[k].progress.history - call->state->histories);
    return &call->state->histories[__builtin_ctz(~used)];
}

static bool take_column(struct call *call)
{
    struct solve_state *state = call->state;
    struct history *history = unused_history(call);
    int64_t k = call->next_column++;
    call->columns[call->count++] =
        (struct column_solve){call->v,
                              {&state->listeners, state->failure, history, k},
                              b_column(state->system, call->v, k),
                              .x = x_column(state->system, call->v, k)};
    return history_begin(history, iteration_limit(state), state->failure);
}

/* Ends the first `width` runs. The columns that go on move to the front, and are counted. */
static int conclude(struct call *call, int width)
{
    struct solve_state *state = call->state;
    int left = 0;
    int carried = 0;
    for (int k = 0; k < call->count; k++) {
        struct column_solve *c = &call->columns[k];
        bool ends = k < width && state->failure->code == SPD_OK;
        select_column(state->system->setup->on, k);
        if (ends && (state->listeners.cancelled ||
                     !fallback_is_due(state->system, &c->fallback, &c->task))) {
            column_deliver(state, c);
            free(c->carried);
            continue;
        }
        carried += ends && column_carry(c);
        call->columns[left++] = *c;
    }
    call->count = left;
    return carried;
}

static bool solve_some(struct call *call)
{
    struct solve_state *state = call->state;
    struct setup *setup = state->system->setup;
    int64_t waiting = call->count + call->all_columns - call->next_column;
    bool ok = system_enter(state->system, call->v->memory);
    int width =
        ok && !state->listeners.observer
            ? slots_widen(&setup->slots, (int)smaller(waiting, MAX_COLUMNS), &setup->options)
            : 1;
    call->widest = (int)larger(call->widest, width);
    ok = ok && (call->next_column > 0 || check_columns_from(call, width));
    for (int k = 0; ok && k < width; k++) {
        select_column(setup->on, k);
        ok = (k < call->count || take_column(call)) &&
             column_begin(state, &setup->slots.at[k], &call->columns[k]);
    }
    int carried = ok && run_batches(state, call->columns, width) ? conclude(call, width) : 0;
    if (!system_leave(state->system))
        return false;
    double start = clock_seconds();
    if (carried > 0 &&
        !fall_back(state->system, &call->columns->fallback, call->columns->task.outcome.iterations))
        state->listeners.asked = true;
    call->setup_seconds += clock_seconds() - start;
    return true;
}

bool solve_columns(struct solve_state *state, const spd_vectors *v)
{
    struct call call = {state, v, .all_columns = column_count(state->system, v)};
    struct report *report = &state->report;
    double start = clock_seconds();
    begin_listening(&state->listeners, state->system->inputs.ranks);
    bool ok = report_begin(report, v->count, solves_by_parts(state->system, v), state->failure) &&
              check_empty_rows(state->system, v);
    while (ok && (call.count > 0 || call.next_column < call.all_columns))
        ok = solve_some(&call);
    for (int k = 0; k < call.count; k++)
        free(call.columns[k].carried);
    if (!ok)
        return false;
    report_end(report, state->system, v->count);
    report->shown.columns_at_once = call.widest;
    report->shown.updated_on_gpu = state->system->setup->is_updated_on_gpu;
    report_times(report, state->system->setup);
    report->shown.solve_seconds = clock_seconds() - start - call.setup_seconds;
    return true;
}

spd_status solve_aside(const struct solve_state *state, const struct options *options,
                       double later_solves, const spd_vectors *v, char reason[MESSAGE_SIZE])
{
    struct solve_state *own = allocate_zeroed(1, sizeof *own, state->failure);
    spd_status status = (spd_status)0;
    if (ranks_agree(state->system->inputs.ranks, state->failure) && own) {
        own->system = state->system;
        own->options = options;
        own->failure = state->failure;
        own->later_solves = later_solves;
        if (solve_columns(own, v) &&
            (own->report.shown.status != SPD_CANCELLED ||
             FAIL(state->failure, SPD_ERROR_CANCELLED, "the set-up was cancelled")))
            status = own->report.shown.status;
        memcpy(reason, own->report.reason, MESSAGE_SIZE);
        solve_state_free(own);
    }
    free(own);
    return status;
}
