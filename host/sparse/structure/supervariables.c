#include "sparse/structure/supervariables.h"

#include "base/team.h"
#include "base/watch.h"

int32_t find_supervariables(const struct csr *a, int32_t *leader, struct failure *failure)
{
    int32_t count = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) reduction(+ : count)
    for (int32_t i = 0; i < a->rows; i++) {
        int64_t k = a->offsets[i];
        int64_t end = is_cancelled_at(failure, i) ? k : a->offsets[i + 1];
        while (k < end && a->columns[k] < i && !have_same_pattern(a, i, a->columns[k]))
            k++;
        leader[i] = k < end && a->columns[k] < i ? a->columns[k] : i;
        count += leader[i] == i;
    }
    return count;
}
