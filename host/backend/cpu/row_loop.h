/* The CPU back end, and how it shares a loop among its threads. */
#ifndef BACKEND_CPU_ROW_LOOP_H
#define BACKEND_CPU_ROW_LOOP_H

#include "backend/cpu/loops.h"
#include "backend/host.h"

_Static_assert((int)LANES == (int)HOST_ALIGNMENT, "the loops work on whole slices");

/* Rows are cut into chunks whose size depends on the row count alone. Each chunk has its own sums,
 * and they are added in order, so the result has the same bits for every thread count. */
enum { MAX_CHUNKS = 2048, MIN_CHUNK_ROWS = 256 };

struct cpu {
    struct host_backend host;
    const struct loops *loops;
    /* Inside a batch, an advance waits to see whether the product of its p comes next. */
    struct operands held_advance;
    int64_t held_rows; /* 0 when none is held */
    double chunk_sums[MAX_CHUNKS][MAX_SUMS];
    uint64_t loop_count,
        claimed_in[MAX_CHUNKS]; /* the last pass in which a thread took each chunk */
};

int64_t chunk_rows(int64_t rows);

/* One sweep over all rows. */
struct row_loop {
    chunk_loop *loop;
    struct operands with;
    int64_t rows;
    const int64_t *work_before; /* may be NULL */
    enum rule rule;             /* concludes the sums */
    /* When `loop` fuses two steps: the first on its own, for the rows that other threads read. */
    chunk_loop *leading;
    int64_t columns; /* further vectors that it reads, which count towards its work */
};

void run_row_loop(struct backend *on, const struct row_loop *row_loop);

/* The sum of one of the values that the chunks of the last pass left. */
double loop_total(const struct backend *on, int64_t rows, int which);

/* Runs the held advance, if there is one. Every step calls it first. */
void release_advance(struct backend *on);

static inline struct operands relaxation_operands(const struct backend *on,
                                                  const struct relaxation *step)
{
    const struct scalars *s = host_scalars(on);
    return (struct operands){.relaxation = *step,
                             .tested = sums_wanted(s, RULE_RELAXATION) > 0,
                             .alpha = s->alpha,
                             .beta = s->beta};
}

#endif
