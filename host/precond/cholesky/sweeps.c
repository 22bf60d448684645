/* On the way up, a task changes only its own columns' entries of y. What it owes to later rows it
 * leaves for their supernodes to collect, in the order of their updates. */
#include "precond/cholesky/numeric.h"

#include "base/team.h"

#include <sched.h>
#include <stdatomic.h>

struct solving {
    const struct plan *plan;
    const struct cholesky_values *values;
    struct sweep_vectors v;
    double *vectors;
    _Atomic bool *done; /* set on the way up, and cleared on the way down */
    _Atomic int32_t next_up, next_down;
    _Atomic int32_t finished_up;
};

static void wait_until(const _Atomic bool *flag, bool value)
{
    while (*flag != value)
        sched_yield();
}

static void collect(const struct solving *w, const struct supernode *s)
{
    const struct plan *plan = w->plan;
    for (const struct update *u = plan->updates + s->updates_at;
         u < plan->updates + s[1].updates_at; u++) {
        const struct supernode *source = &plan->supernodes[u->source];
        const int32_t *rows = plan->rows + source->rows_at;
        wait_until(&w->done[u->source], true);
        for (int64_t at = 0; at < w->v.count * w->v.stride; at += w->v.stride)
            for (int32_t r = u->begin; r < u->end; r++)
                w->v.y[at + rows[r]] -= w->v.owed[at + source->outside_at + r - source->inside];
    }
}

/* Between the caller's vectors and y, for the columns of a task. */
static void exchange(const struct solving *w, struct task task, bool inward)
{
    const struct plan *plan = w->plan;
    for (int64_t c = 0; c < w->v.count; c++) {
        double *theirs = w->vectors + c * plan->size;
        double *y = w->v.y + c * w->v.stride;
        for (int32_t i = plan->supernodes[task.first].first; i < plan->supernodes[task.end].first;
             i++) {
            if (inward)
                y[i] = theirs[plan->old_row[i]] * w->values->scale[i];
            else
                theirs[plan->old_row[i]] = y[i] * w->values->scale[i];
        }
    }
}

static void take_tasks(struct solving *w)
{
    const struct plan *plan = w->plan;
    const struct supernode *all = plan->supernodes;
    for (int32_t k; (k = w->next_up++) < plan->task_count; w->finished_up++) {
        struct task task = plan->tasks[k];
        exchange(w, task, true);
        if (k >= plan->subtree_count)
            collect(w, &all[task.first]);
        for (int32_t s = task.first; s < task.end; s++) {
            w->values->loops->forward(plan, w->values, &all[s], w->v);
            atomic_store_explicit(&w->done[s], true, memory_order_release);
        }
    }
    while (w->finished_up < plan->task_count)
        sched_yield();
    for (int32_t k; (k = plan->task_count - ++w->next_down) >= 0;) {
        struct task task = plan->tasks[k];
        for (int32_t s = task.end - 1; s >= task.first; s--) {
            if (all[s].parent >= 0)
                wait_until(&w->done[all[s].parent], false);
            w->values->loops->backward(plan, w->values, &all[s], w->v);
            atomic_store_explicit(&w->done[s], false, memory_order_release);
        }
        exchange(w, task, false);
    }
}

void solve_with_factor(const struct plan *plan, const struct cholesky_values *values, int count,
                       double *vectors, double *room, _Atomic bool *done)
{
    struct solving w = {
        plan, values, {count, room, room + plan->size, sweep_stride(plan)}, vectors, done};
    int team = team_size((int64_t)plan->stored.entries / 8);
    if (team == 1) {
        take_tasks(&w);
    } else {
#pragma omp parallel num_threads(team)
        take_tasks(&w);
    }
}
