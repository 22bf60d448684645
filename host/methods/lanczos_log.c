#include "methods/lanczos_log.h"

#include "base/integers.h"
#include "base/memory.h"

/* Later steps no longer move the extremes. */
enum { MOST_STEPS = 1 << 20 };

void lanczos_reserve(struct lanczos *t, int64_t iterations, struct failure *failure)
{
    int64_t capacity = smaller(iterations, MOST_STEPS);
    t->count = 0;
    if (capacity <= t->capacity)
        return;
    lanczos_free(t);
    t->steps = allocate_reserve(capacity, sizeof *t->steps, failure);
    t->capacity = t->steps ? capacity : 0;
}

void lanczos_add(struct lanczos *t, const struct record *record, int64_t seen)
{
    for (int64_t k = seen + 1; k <= record->now.iterations && t->count < t->capacity; k++) {
        const struct log_entry *entry = &record->log[k % MAX_BATCH];
        t->steps[t->count++] = (struct lanczos_step){entry->alpha, entry->rz_ratio};
    }
}

void lanczos_free(struct lanczos *t)
{
    free(t->steps);
    *t = (struct lanczos){0};
}
