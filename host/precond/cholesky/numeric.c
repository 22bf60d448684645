/* Left-looking: a block of rows gathers the updates of its descendants, in their order, and is then
 * written once. Threads take the tasks and blocks in turn, and wait only for what one of them
 * needs. So the next supernode is well under way while the last is finished. */
#include "precond/cholesky/numeric.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <math.h>
#include <sched.h>
#include <stdatomic.h>

/* About as many flops take as long as an entry of a sparse product. */
enum { FLOPS_AN_ENTRY = 256 };

struct factoring {
    const struct plan *plan;
    const struct csr *a;
    const struct cholesky_values *values;
    struct pivot_rule rule;
    struct failure *failure;
    _Atomic int32_t *rows_done; /* of each supernode. Its first block always comes first */
    _Atomic int64_t next_block;
    _Atomic int32_t first_negative; /* if that ends the work, those before it still go on */
    _Atomic bool met_zero;
};

static void note_pivot(void *context, int32_t column, double pivot)
{
    struct factoring *f = context;
    f->met_zero = true;
    int32_t first = f->first_negative;
    while (!(pivot >= f->rule.negative) && column < first &&
           !atomic_compare_exchange_weak(&f->first_negative, &first, column))
        continue;
}

static bool is_given_up(struct factoring *f, const struct supernode *s, int64_t step)
{
    return (f->rule.negative_ends && s->first > f->first_negative) ||
           is_cancelled_at(f->failure, step);
}

static bool wait_for(struct factoring *f, const struct block *b, int32_t supernode, int32_t rows)
{
    for (int64_t turn = 1; f->rows_done[supernode] < rows; turn++) {
        if (is_given_up(f, b->target, turn))
            return false;
        sched_yield();
    }
    return true;
}

static void factor_block(struct factoring *f, struct block *b, int32_t supernode, int32_t begin)
{
    const struct plan *plan = f->plan;
    const struct supernode *s = b->target = &plan->supernodes[supernode];
    b->begin = begin;
    b->end = (int32_t)smaller(begin + BLOCK_ROWS, s->height);
    if (is_given_up(f, s, s->height > BLOCK_ROWS ? 0 : supernode))
        return;
    f->values->loops->load(b, f->a);
    for (const struct update *u = plan->updates + s->updates_at;
         u < plan->updates + s[1].updates_at; u++) {
        if (!wait_for(f, b, u->source, plan->supernodes[u->source].height))
            return;
        f->values->loops->subtract(b, *u);
    }
    if (begin > 0 && !wait_for(f, b, supernode, 1))
        return;
    f->values->loops->finish(b);
    f->rows_done[supernode] += b->end - begin;
}

static void take_blocks(struct factoring *f, struct block b)
{
    const struct plan *plan = f->plan;
    const struct task *task = plan->tasks;
    for (int64_t turn; (turn = f->next_block++) < plan->tasks[plan->task_count].first_block;) {
        while (task[1].first_block <= turn)
            task++;
        if (turn >= plan->subtree_count) {
            factor_block(f, &b, task->first, (int32_t)(turn - task->first_block) * BLOCK_ROWS);
            continue;
        }
        for (int32_t s = task->first; s < task->end; s++)
            for (int32_t begin = 0; begin < plan->supernodes[s].height; begin += BLOCK_ROWS)
                factor_block(f, &b, s, begin);
    }
}

bool factor_numerically(const struct plan *plan, const struct csr *a, const double *diagonal,
                        struct pivot_rule rule, struct cholesky_values *out,
                        struct pivot_findings *found, struct failure *failure)
{
    int64_t n = plan->size;
    int team =
        team_size((int64_t)fmin(plan->stored.flops / FLOPS_AN_ENTRY + plan->stored.entries, 1e15));
    out->lines = allocate(plan->supernodes[plan->count].lines_at[out->single], LINE_BYTES, failure);
    out->scale = allocate(n, sizeof *out->scale, failure);
    out->inverse_pivots = allocate(n, sizeof *out->inverse_pivots, failure);
    struct factoring f = {plan,
                          a,
                          out,
                          rule,
                          failure,
                          allocate_zeroed(plan->count, sizeof *f.rows_done, failure),
                          .first_negative = INT32_MAX};
    struct accumulator *places = accumulators_create(team, (int32_t)n, BLOCK_ROWS, 0, failure);
    char *work = allocate_sparse(team + 1, WORK_BYTES, failure);
    if (out->lines && out->scale && out->inverse_pivots && f.rows_done && places && work) {
#pragma omp parallel num_threads(team)
        {
            int64_t member = omp_get_thread_num();
            char *own = work + member * WORK_BYTES + -(uintptr_t)work % LINE_BYTES;
#pragma omp for
            for (int64_t i = 0; i < n; i++)
                out->scale[i] = 1 / sqrt(diagonal[plan->old_row[i]]);
            take_blocks(&f, (struct block){plan, out, .place = places + member, own, note_pivot, &f,
                                           rule.small});
        }
    }
    *found = (struct pivot_findings){f.met_zero,
                                     f.first_negative < n ? plan->old_row[f.first_negative] : -1};
    free(f.rows_done);
    accumulators_free(places, team);
    free(work);
    return failure->code == SPD_OK;
}

void cholesky_values_free(struct cholesky_values *values)
{
    free(values->lines);
    free(values->scale);
    free(values->inverse_pivots);
    *values = (struct cholesky_values){0};
}
