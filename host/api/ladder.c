#include "api/ladder.h"

#include "backend/scalars.h"

#include <math.h>

bool ladder_watch(void *context, int64_t iteration, double residual)
{
    struct ladder *l = context;
    struct listeners *to = l->listeners;
    bool shown_before = iteration == 0 && l->earlier > 0;
    if (l->history)
        history_put(l->history, l->earlier + iteration, residual, l->failure);
    if (to->monitor && !shown_before && !to->cancelled && !to->asked)
        to->asked =
            to->monitor(to->monitor_context, l->column, l->earlier + iteration, residual) != 0;
    to->cancelled = ranks_cancel(to->ranks, to->asked);
    if (iteration == 0)
        l->first = l->best = residual;
    l->best = fmin(l->best, residual);
    if (l->rung.next != PRECOND_AUTO && iteration >= l->rung.trial && iteration % MAX_BATCH == 0) {
        double done = log(l->first / l->best);
        double left = log(l->best / l->target);
        l->too_slow = left * (double)iteration > l->rung.most_remaining * done;
    }
    return to->cancelled || l->too_slow;
}
