/* What the files of the CPU back end share. */
#ifndef BACKEND_CPU_CPU_H
#define BACKEND_CPU_CPU_H

#include "backend/cpu/loops.h"
#include "backend/host.h"
#include "matrix/slices.h"

/* Rows are cut into chunks whose size depends on the row count alone. Each chunk has its own sums,
 * and they are added in order, so the result has the same bits for every thread count. */
enum { MAX_CHUNKS = 2048, MIN_CHUNK_ROWS = 256 };

struct cpu {
    struct host_backend host;
    const struct loops *loops;
    unsigned vectors_made;
    /* Inside a batch, an advance waits to see whether the product of its p comes next. */
    bool in_batch;
    struct operands held_advance;
    int64_t held_rows;              /* 0 when none is held */
    struct vector packed;           /* see many.c */
    double (*chunk_sums)[MAX_SUMS]; /* for MAX_CHUNKS */
};

struct cpu_matrix {
    struct matrix base;
    struct slices slices;
    int64_t bandwidth;
    bool packs;           /* several columns are packed for it, since most of its entries gather */
    int64_t *work_before; /* for each chunk and for the end, to share the entries out evenly */
};

int64_t chunk_rows(int64_t rows);

/* One sweep over all rows. */
struct pass {
    chunk_loop *loop;
    struct operands with;
    int64_t rows;
    const int64_t *work_before; /* may be NULL */
    enum rule rule;             /* concludes the sums */
    /* When `loop` fuses two steps: the first on its own, for the rows that other threads read. */
    chunk_loop *leading;
    int64_t columns; /* further vectors that it reads, which count towards its work */
};

void run_pass(struct backend *on, const struct pass *pass);

/* The sum of one of the values that the chunks of the last pass left. */
double pass_total(const struct backend *on, int64_t rows, int which);

/* Runs the held advance, if there is one. Every step calls it first. */
void release_advance(struct backend *on);

/* Room for `rows` rows of packed columns, or NULL. */
double *packed_room(struct backend *on, int64_t rows);

void cpu_install_many(struct backend *on);
void cpu_install_storage(struct backend *on);
void cpu_install_triangles(struct backend *on);

#endif
