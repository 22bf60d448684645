/* Follows a set-up: it times the phases, and lets the caller cancel. Each allocation asks whether
 * the caller has, and so does each long loop. Cancelling is a failure like running out of memory,
 * so the same paths leave the handle as it was. */
#ifndef BASE_WATCH_H
#define BASE_WATCH_H

#include "base/failure.h"
#include "base/phases.h"

enum { STEPS_PER_QUESTION = 2048 };

struct watch {
    spd_setup_monitor *monitor; /* may be NULL */
    void *context;
    /* A pointer, since the CUDA module has its own copy of this layer, which knows of no call. NULL
     * without a monitor. */
    bool (*ask)(struct failure *failure);
    _Atomic bool cancelled;

    enum phase phase;
    double phase_start;
    struct phase_times times;
    /* Tells a GPU's profiler that the last phase ends, and that one with this name begins unless it
     * is NULL. It is set once the set-up has entered a GPU. */
    void (*mark)(bool ends_one, const char *name);
};

/* The first starts in PHASE_INPUT. After the second, `times` is complete. */
void watch_begin(struct watch *watch, struct failure *failure);
void watch_end(struct failure *failure);

/* On the calling thread. These two do nothing outside a set-up. */
void watch_phase(const struct failure *failure, enum phase phase);
void watch_mark_with(const struct failure *failure, void (*mark)(bool ends_one, const char *name));

/* The calling thread asks the monitor, and records the failure. Workers only learn of it. It stays
 * true for the rest of the set-up, so no fallback can go on. */
static inline bool is_cancelled(struct failure *failure)
{
    return failure->watch && failure->watch->ask && failure->watch->ask(failure);
}

/* For each step of a long loop, which then skips the rest of its work: it asks now and then. */
static inline bool is_cancelled_at(struct failure *failure, int64_t step)
{
    const struct watch *watch = failure->watch;
    return watch && watch->ask &&
           (watch->cancelled || (step % STEPS_PER_QUESTION == 0 && watch->ask(failure)));
}

#endif
