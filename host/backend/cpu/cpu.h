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
    double chunk_sums[MAX_CHUNKS][MAX_SUMS];
};

struct cpu_matrix {
    struct matrix base;
    struct slices slices;
    int64_t *work_before; /* for each chunk and for the end, to share the entries out evenly */
};

int64_t chunk_rows(int64_t rows);

/* Runs a loop over all rows and concludes its sums with `rule`. `work_before` may be NULL. */
void run_chunks(struct backend *on, chunk_loop *loop, const struct operands *with, int64_t rows,
                const int64_t *work_before, enum rule rule);

void cpu_install_storage(struct backend *on);

#endif
