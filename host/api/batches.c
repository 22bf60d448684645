#include "api/batches.h"

#include "api/scaling.h"
#include "base/memory.h"

static bool show_iterate(spd_solver *solver, const struct attempt *a, const struct record *record)
{
    struct setup *setup = solver->setup;
    struct backend *on = setup->on;
    struct listeners *to = &solver->listeners;
    const struct method *method = a->task.method;
    int64_t rows = a->task.x.size;
    if (!setup->observed_copy)
        setup->observed_copy = allocate(rows, sizeof(double), on->failure);
    if (!setup->observed_copy ||
        (!setup->observed.data && !on->create_vector(on, rows, &setup->observed)))
        return false;
    vector_copy(on, setup->observed,
                method->latest ? method->latest(method, record) : method->system->d);
    if (!a->task.x_is_zero)
        on->combine(on, setup->observed, 1, a->task.x, 1);
    shift_vector(on, setup->observed, -a->shift);
    if (!on->unload(on, setup->observed, (struct array){setup->observed_copy}))
        return false;
    to->asked = to->asked ||
                to->observer(to->observer_context, a->ladder.column,
                             a->ladder.earlier + record->now.iterations, setup->observed_copy) != 0;
    to->cancelled = ranks_cancel(to->ranks, to->asked);
    return true;
}

/* A cancellation cuts the batch short, which does no harm since the round then ends. */
static void run_observed(spd_solver *solver, const struct attempt *a)
{
    struct method *method = a->task.method;
    struct backend *on = solver->setup->on;
    struct record record = {.now.iterations = a->task.outcome.iterations};
    for (int k = 0; k < method->batch_length && !record.now.stop && !solver->listeners.cancelled;
         k++) {
        int64_t seen = record.now.iterations;
        method->iterate(method, on, k);
        if (!on->read_record(on, &record) ||
            (record.now.iterations > seen && !show_iterate(solver, a, &record)))
            return;
    }
}

/* Any running column can lead, since all take the same steps. */
static void run_batch(spd_solver *solver, const struct attempt *attempts, unsigned running)
{
    struct backend *on = solver->setup->on;
    int leader = __builtin_ctz(running);
    struct method *method = attempts[leader].task.method;
    on->select(on, leader);
    if (running != 1U << leader) {
        for (int k = 0; k < method->batch_length; k++)
            method->iterate(method, panel_for(solver->setup->panel, running), k);
    } else if (solver->listeners.observer) {
        run_observed(solver, &attempts[leader]);
    } else {
        on->run_batch(on, &method->batch);
    }
}

bool run_batches(spd_solver *solver, struct attempt *attempts, int count)
{
    struct backend *on = solver->setup->on;
    for (;;) {
        unsigned running = 0;
        for (int k = 0; k < count; k++)
            running |= (unsigned)attempts[k].task.running << k;
        if (!running)
            return true;
        if (!solver->listeners.cancelled)
            run_batch(solver, attempts, running);
        for (int k = 0; k < count; k++) {
            on->select(on, k);
            attempts[k].task.run.watcher.cancelled |= solver->listeners.cancelled;
            if (attempts[k].task.running && !rounds_continue(&attempts[k].task))
                return false;
        }
    }
}
