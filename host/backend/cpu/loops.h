/* The inner loops of the CPU back end. loops.c is compiled once for each instruction set. */
#ifndef BACKEND_CPU_LOOPS_H
#define BACKEND_CPU_LOOPS_H

#include "backend/scalars.h"
#include "backend/sweep.h"

/* Rows a slice. Vectors are aligned to this, and padded to it with zeros. */
enum { LANES = 8 };

/* Each loop reads the operands that its step in backend.h names. */
struct operands {
    struct slice_arrays a;
    double *x, *y, *b, *r, *p, *q, *z;
    struct diagonal w, m;
    double alpha, beta;
    struct relaxation relaxation;
    int tested; /* the relaxation forms its sums */
    const struct recurrence *recurrence;
    const struct products *products;
    double *packed; /* their x, with the columns of each row side by side; may be NULL */
    const struct directions *directions;
    int64_t first_column, column_count;
    /* In a pass that fuses two steps, the first runs `lead` rows ahead, and stops at `lead_end`. */
    int64_t lead, lead_end;
};

/* Covers rows [begin, end), both multiples of LANES, and stores the sums over them. */
typedef void chunk_loop(const struct operands *with, int64_t begin, int64_t end, double *sums);

struct loops {
    const char *name;
    chunk_loop *combine, *measure, *true_residual, *multiply_dot, *update_residual, *dot, *advance;
    chunk_loop *advance_multiply_dot, *multiply_add, *relax_fused, *relax_given, *smooth, *scale;
    chunk_loop *recur;
    chunk_loop *dot_columns;      /* p with up to MAX_SUMS columns of q */
    chunk_loop *subtract_columns; /* of p, times the coefficients */
    chunk_loop *pack, *unpack;    /* from the products' x to `packed`, and from that to their y */
    chunk_loop *multiply_many;
    /* Rows [begin, end) of the stage. `begin` is a multiple of LANES. */
    void (*sweep)(const struct sweep *sweep, int64_t begin, int64_t end);
    /* The same, in place on packed columns. */
    void (*sweep_packed)(const struct sweep *sweep, int64_t begin, int64_t end);
};

extern const struct loops loops_baseline, loops_avx2, loops_avx512;

#endif
