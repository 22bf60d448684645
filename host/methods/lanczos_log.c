#include "methods/lanczos_log.h"

#include "base/integers.h"
#include "base/memory.h"

#include <string.h>

/* Later steps no longer move the extremes. */
enum { MOST_STEPS = 1 << 20 };

void lanczos_add(struct lanczos *t, const struct record *record, int64_t seen,
                 struct failure *failure)
{
    if (t->count + MAX_BATCH > MOST_STEPS)
        return;
    if (t->count + MAX_BATCH > t->capacity) {
        int64_t capacity = larger(4 * t->capacity, 1024);
        struct lanczos_step *steps = allocate(capacity, sizeof *steps, failure);
        if (!steps)
            return;
        if (t->count > 0)
            memcpy(steps, t->steps, (size_t)t->count * sizeof *steps);
        free(t->steps);
        *t = (struct lanczos){steps, t->count, capacity};
    }
    for (int64_t k = seen + 1; k <= record->now.iterations; k++) {
        const struct log_entry *entry = &record->log[k % MAX_BATCH];
        t->steps[t->count++] = (struct lanczos_step){entry->alpha, entry->rz_ratio};
    }
}

void lanczos_free(struct lanczos *t)
{
    free(t->steps);
    *t = (struct lanczos){0};
}
