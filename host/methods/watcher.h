/* Tells the layer above how a solve is going. */
#ifndef METHODS_WATCHER_H
#define METHODS_WATCHER_H

#include <stdbool.h>
#include <stdint.h>

struct watcher {
    bool (*monitor)(void *context, int64_t iteration,
                    double residual); /* true cancels; may be NULL */
    void *context;
    int64_t iteration;
    double residual;
    bool cancelled;
};

/* Work that is not an iteration repeats the last call, so that it can be cancelled too. */
static inline void watcher_repeat(struct watcher *w)
{
    if (w->monitor && w->monitor(w->context, w->iteration, w->residual))
        w->cancelled = true;
}

static inline void watcher_show(struct watcher *w, int64_t iteration, double residual)
{
    w->iteration = iteration;
    w->residual = residual;
    watcher_repeat(w);
}

#endif
