/* A simulation that keeps its values and vectors on the double, and what its calls cost. */
#ifndef GPU_STEPPING_H
#define GPU_STEPPING_H

#include "cudasim.h"
#include "support/matrices.h"

#include <cuda_runtime_api.h>

struct stepping {
    struct csr a;
    double *b, *x;
    spd_solver *solver;
    cudaStream_t stream;
    void *on_device[5]; /* offsets, columns, values, b and x */
};

/* What the counters have gained in one call. */
struct cost {
    int64_t launches, waits, bus_bytes, allocations, graphs_made, graph_launches, accesses,
        bytes_touched;
    int64_t held_bytes; /* of device memory, after it */
};

/* These end the program if a call fails. The first costs the set-up. */
struct cost stepping_start(struct stepping *s, const char *model, const char *precond,
                           const char *spmv);
/* To other values each time. */
struct cost stepping_update(struct stepping *s, spd_reuse reuse);
/* It leaves x on the host too. */
struct cost stepping_solve(struct stepping *s, double rtol);
void stepping_end(struct stepping *s);

#endif
