/* What a preconditioner is predicted to cost. The unit is a byte moved through the host's memory,
 * and other work counts as the bytes that could move in the same time. The threads play no part, so
 * that a choice does not depend on them. */
#ifndef PRECOND_PRICE_H
#define PRECOND_PRICE_H

#include "sparse/csr.h"

struct factor_size {
    double entries, flops;
};

/* In the order of the choices of the option factor-precision. */
enum factor_precision { FACTOR_AUTO, FACTOR_SINGLE, FACTOR_DOUBLE };

/* What is known of a system. Zeroed, nothing is. */
struct matrix_statistics {
    double rows, entries;
    double positive_share; /* of a row's couplings, by size. An M-matrix has none */
    bool has_near_null;    /* the caller has told multigrid its near-null vectors */
    bool is_hierarchical;  /* see sparse/structure/vertices.h */
    bool lacks_near_null;  /* nothing suggests a near-null vector, as with edge elements */
    bool is_irregular;     /* neighbouring rows differ in length, as no grid's do */
    bool is_stretched;     /* diffusion on stretched cells */
    bool is_higher_scalar; /* diffusion on elements of higher order */
    bool is_higher_solid;  /* several unknowns a node, on elements of higher order */
    bool singular;
    bool on_gpu;
    double ranks;            /* 0 counts as 1 */
    double plain_iterations; /* a guess at those of Jacobi */
    /* Of the complete factor. Until it is surveyed, the size is a hopeful guess from the bandwidth.
     */
    bool is_surveyed;
    double nodes, edges;
    struct factor_size factor;
    enum factor_precision precision;
};

struct price {
    double setup, refresh, iteration;
    double iterations; /* of a solve, as far as the matrix tells */
};

/* Of Jacobi PCG, on the host. */
static inline double plain_iteration(const struct matrix_statistics *f)
{
    return 10 * f->entries + 64 * f->rows;
}

/* A GPU is reasoned, not measured: its memory is ten times as fast, a launch takes 4 µs, and
 * starting CUDA 0.3 s, where the host moves 16 GB a second. */
#define GPU_SPEED 10.0
#define GPU_LAUNCH 6.4e4
#define GPU_START 4.8e9

/* All ranks launch at once, and the bytes are their total. */
static inline double on_back_end(const struct matrix_statistics *f, double bytes, double launches)
{
    return f->on_gpu ? bytes / GPU_SPEED + launches * GPU_LAUNCH * (f->ranks > 1 ? f->ranks : 1)
                     : bytes;
}

/* Above this, the system is unlike the diffusion that multigrid is sure to solve fast. */
#define MOST_POSITIVE_SHARE 0.125

/* Fills in the factor's part, at about a quarter of the cost of an ordering. It stops early, with a
 * size that is too low, once that is above `most_flops`. */
bool survey_factor(const struct csr *a, double most_flops, struct matrix_statistics *statistics,
                   struct failure *failure);

/* That the factor would take. */
double factor_memory(const struct matrix_statistics *statistics);

#endif
