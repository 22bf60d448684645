/* The inner loops of the CPU back end. loops.c is compiled once for each instruction set. */
#ifndef BACKEND_CPU_LOOPS_H
#define BACKEND_CPU_LOOPS_H

#include "backend/scalars.h"
#include "backend/vector.h"
#include "matrix/slice_format.h"

/* Rows a slice. Vectors are aligned to this, and padded to it with zeros. */
enum { LANES = 8 };

/* Each loop reads the operands that its step in backend.h names. */
struct operands {
    struct slice_arrays a;
    double *x, *y, *b, *r, *p, *q, *z;
    struct diagonal w, m;
    double alpha, beta;
    /* In a pass that fuses two steps, the first runs `lead` rows ahead, and stops at `lead_end`. */
    int64_t lead, lead_end;
};

/* Covers rows [begin, end), both multiples of LANES, and stores the sums over them. */
typedef void chunk_loop(const struct operands *with, int64_t begin, int64_t end, double *sums);

struct loops {
    const char *name;
    chunk_loop *combine, *measure, *true_residual, *multiply_dot, *update_residual, *dot, *advance;
    chunk_loop *advance_multiply_dot;
};

extern const struct loops loops_baseline, loops_avx2, loops_avx512;

#endif
