#include "precond/cholesky/schedule.h"

#include "base/integers.h"
#include "base/memory.h"

/* A task of subtrees has at most about this share of the flops, unless that is too little to share.
 */
#define SHARE (1.0 / 256)
#define LEAST_FLOPS 1e6

struct above {
    int32_t supernode, depth;
};

/* Deepest first, so that tasks that follow each other seldom depend on each other. */
static int compare_depths(const void *first, const void *second)
{
    const struct above *a = first;
    const struct above *b = second;
    return a->depth != b->depth ? b->depth - a->depth : a->supernode - b->supernode;
}

static void add_task(struct plan *plan, int32_t first, int32_t end, int64_t blocks)
{
    struct task *task = &plan->tasks[plan->task_count++];
    struct supernode *all = plan->supernodes;
    task->first = first;
    task->end = end;
    task[1].first_block = task->first_block + blocks;
    for (struct supernode *s = all + first; s < all + end; s++) {
        s->inside = s->width;
        while (s->inside < s->height && plan->rows[s->rows_at + s->inside] < all[end].first)
            s->inside++;
        s->outside_at = all[plan->count].outside_at;
        all[plan->count].outside_at += s->height - s->inside;
    }
}

/* `flops` are those of each supernode's subtree. Returns how many supernodes lie above. */
static int32_t add_subtrees(struct plan *plan, const double *flops, struct above *above)
{
    double most = LEAST_FLOPS + SHARE * plan->stored.flops;
    double gathered = 0;
    int32_t count = 0;
    for (int32_t k = 0, first = 0; k < plan->count; k++) {
        int32_t parent = plan->supernodes[k].parent;
        if (flops[k] > most) {
            above[count++].supernode = k;
            first = k + 1;
        } else if (parent < 0 || flops[parent] > most) {
            gathered += flops[k];
            if (2 * gathered > most || k + 1 == plan->count || flops[k + 1] > most) {
                add_task(plan, first, k + 1, 1);
                first = k + 1;
                gathered = 0;
            }
        }
    }
    return count;
}

bool schedule_tasks(struct plan *plan, struct failure *failure)
{
    const struct supernode *s = plan->supernodes;
    double *sums = allocate_zeroed(plan->count, sizeof *sums, failure);
    struct above *above = allocate_reserve(plan->count, sizeof *above, failure);
    plan->tasks = allocate_reserve(plan->count + 1L, sizeof *plan->tasks, failure);
    bool ok = sums && above && plan->tasks;
    for (int32_t k = 0; ok && k < plan->count; k++) {
        sums[k] += front_size(s[k].width, s[k].height - s[k].width).flops;
        if (s[k].parent >= 0)
            sums[s[k].parent] += sums[k];
    }
    if (ok) {
        plan->tasks->first_block = 0;
        int32_t count = add_subtrees(plan, sums, above);
        plan->subtree_count = plan->task_count;
        for (int32_t k = count - 1; k >= 0; k--) { /* the sums make way for the depths */
            int32_t own = above[k].supernode;
            above[k].depth = s[own].parent < 0 ? 0 : (int32_t)sums[s[own].parent] + 1;
            sums[own] = above[k].depth;
        }
        qsort(above, (size_t)count, sizeof *above, compare_depths);
        for (const struct above *a = above; a < above + count; a++)
            add_task(plan, a->supernode, a->supernode + 1,
                     divide_up(s[a->supernode].height, BLOCK_ROWS));
    }
    free(sums);
    free(above);
    return ok;
}
