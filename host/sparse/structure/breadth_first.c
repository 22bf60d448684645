#include "sparse/structure/breadth_first.h"

#include "base/memory.h"
#include "base/watch.h"

struct search {
    struct csr a;
    const int32_t *leader;
    bool skips_hubs;
    bool *is_seen; /* for each row, so that one that has been met needs no look at its leader */
    int32_t *queue;
    int32_t tail;
};

static inline void meet(struct search *s, int32_t row)
{
    if (s->is_seen[row])
        return;
    const int32_t leader = s->leader ? s->leader[row] : row;
    if (!s->is_seen[leader] && !(s->skips_hubs && csr_is_hub(&s->a, leader)))
        s->queue[s->tail++] = leader;
    s->is_seen[row] = s->is_seen[leader] = true;
}

int32_t breadth_first(const struct csr *a, const int32_t *leader, bool skips_hubs, int32_t *order,
                      struct failure *failure)
{
    struct search s = {*a, leader, skips_hubs, allocate_zeroed(a->rows, sizeof(bool), failure),
                       order};
    for (int32_t head = 0, root = 0; s.is_seen && !is_cancelled_at(failure, head); head++) {
        while (head == s.tail && root < a->rows)
            meet(&s, root++);
        if (head == s.tail)
            break;
        if (head + 24 < s.tail) {
            __builtin_prefetch(a->offsets + order[head + 24]);
            __builtin_prefetch(a->columns + a->offsets[order[head + 12]] + 3);
        }
        const int32_t i = order[head];
        for (int64_t k = s.a.offsets[i], end = csr_is_hub(a, i) ? k : s.a.offsets[i + 1]; k < end;
             k++)
            meet(&s, s.a.columns[k]);
    }
    const bool ok = s.is_seen && !is_cancelled(failure);
    free(s.is_seen);
    return ok ? s.tail : -1;
}
