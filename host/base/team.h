/* How many threads a loop gets. */
#ifndef BASE_TEAM_H
#define BASE_TEAM_H

#include "base/integers.h"

#include <omp.h>

/* Waking and joining a thread costs about as much as this many entries of a product. */
enum { WORK_PER_THREAD = 16384 };

/* `threads` is the user's limit, 0 for OpenMP's default. `work` counts entries. */
static inline int team_size(int threads, int64_t work)
{
    int limit = threads > 0 ? threads : omp_get_max_threads();
    return (int)larger(1, smaller(limit, work / WORK_PER_THREAD));
}

#endif
