/* The inner loops of the products. loops.c is compiled once for each instruction set. */
#ifndef OPERATOR_CPU_LOOPS_H
#define OPERATOR_CPU_LOOPS_H

#include "backend/cpu/operands.h"

struct product_loops {
    chunk_loop *multiply_add, *multiply_dot, *advance_multiply_dot, *true_residual, *smooth, *relax;
    chunk_loop *magnitudes, *multiply_many;
    chunk_loop *pack, *unpack; /* from the products' x to `packed`, and from that to their y */
    /* Rows [begin, end) of the stage. `begin` is a multiple of LANES. */
    void (*sweep)(const struct sweep *sweep, int64_t begin, int64_t end);
    /* The same, in place on packed columns. */
    void (*sweep_packed)(const struct sweep *sweep, int64_t begin, int64_t end);
};

extern const struct product_loops products_baseline, products_avx2, products_avx512;

#endif
