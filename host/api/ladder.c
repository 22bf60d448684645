#include "api/ladder.h"

#include <math.h>

int ladder_watch(void *context, int64_t iteration, double residual)
{
    struct ladder *l = context;
    bool shown_before = iteration == 0 && l->earlier > 0;
    if (l->monitor && !shown_before &&
        l->monitor(l->context, l->earlier + iteration, residual) != 0)
        l->cancelled = true;
    if (iteration == 0)
        l->first = l->best = residual;
    l->best = fmin(l->best, residual);
    if (l->rung.next != PRECOND_AUTO && iteration >= l->rung.trial && iteration % MAX_BATCH == 0) {
        double done = log(l->first / l->best);
        double left = log(l->best / l->target);
        l->too_slow = left * (double)iteration > l->rung.most_remaining * done;
    }
    return l->cancelled || l->too_slow;
}
