/* How many threads a loop gets. */
#ifndef BASE_TEAM_H
#define BASE_TEAM_H

#include "base/guest.h"
#include "base/integers.h"

#include <omp.h>

/* One thread, or all that guest.h has started for the call. OpenMP would answer a size in between
 * by ending threads, and starting them again for the next loop. `work` counts entries. The answer
 * changes with the machine's load, so arrays for each thread must go by the one that a loop uses.
 */
static inline int team_size(int64_t work)
{
    return work / WORK_PER_THREAD < 2 ? 1 : guest_team();
}

/* Covers [begin, end), and returns a figure of which share_rows keeps the least. */
typedef int64_t row_range(const void *context, int64_t begin, int64_t end);

/* Gives each thread an equal run of the rows. A single one opens no parallel region, since that
 * would allocate. */
static inline int64_t share_rows(int team, int64_t rows, row_range *range, const void *context)
{
    if (team == 1)
        return range(context, 0, rows);
    int64_t least = INT64_MAX;
#pragma omp parallel for num_threads(team) reduction(min : least)
    for (int64_t member = 0; member < team; member++)
        least = smaller(least, range(context, rows * member / team, rows * (member + 1) / team));
    return least;
}

#endif
