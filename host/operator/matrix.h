/* What can be applied to a vector. Each kind has its own table. The code above calls the tables
 * through products.h, which gives the formulas. */
#ifndef OPERATOR_MATRIX_H
#define OPERATOR_MATRIX_H

#include "backend/backend.h"
#include "sparse/factor.h"

#include <spdsolve/bench.h>

struct matrix;
struct sweeps;

/* Where a matrix keeps its values: in `array` as CSR does, or else in the slices. */
struct stored {
    struct slice_arrays slices;
    double *array;
};

struct matrix_ops {
    void (*multiply_add)(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y);
    void (*multiply_dot)(const struct matrix *a, struct vector p, struct vector q);
    void (*true_residual)(const struct matrix *a, struct vector x, struct vector b, struct vector r,
                          struct diagonal w);
    void (*destroy)(struct matrix *a);

    /* A kind may lack these. */
    bool (*to_csr)(const struct matrix *a, struct csr *out);
    void (*smooth)(const struct matrix *a, struct vector x, struct vector b, struct diagonal m,
                   double step, struct vector next);
    void (*relax)(const struct matrix *a, const struct relaxation *step);
    /* The products in one pass over A. It ignores the stop flag, and leaves the scalars alone. */
    void (*multiply_many)(const struct matrix *a, const struct products *all);
    /* From now on each entry has a value of its own, which passes may change. The arrays may move.
     */
    bool (*open)(struct matrix *a, struct stored *out);
    void (*magnitudes)(const struct matrix *a, struct vector x, struct vector y);
};

/* The first member of each kind's own struct. cols may differ from rows. */
struct matrix {
    const struct matrix_ops *ops;
    struct backend *on;
    int32_t rows, cols;
    int64_t entries; /* across ranks, of the diagonal block */
    int64_t bytes;
    const char *product; /* the report's `spmv` */
    int64_t offd_entries;
    bool by_cusparse; /* then it cannot smooth */
    bool is_callback;
    bool varies; /* its products cannot be recorded, or shared by columns */
};

/* How a matrix is kept. The last two never go to cuSPARSE, and serve only multiply_add and smooth.
 */
enum storage { STORE_SYSTEM, STORE_FUSED, STORE_SINGLE };

struct triangular_factors;

struct triangular_ops {
    void (*solve)(const struct triangular_factors *t, struct vector r, struct vector z);
    void (*destroy)(struct triangular_factors *t);
    /* y = M⁻¹ x for each column. NULL where the columns can only go in turn. */
    void (*solve_many)(const struct triangular_factors *t, const struct products *all);
    /* As a matrix's. Only a coloured factor on a GPU has it. */
    bool (*open)(struct triangular_factors *t, struct sweeps *out);
};

/* A struct factor in a back end's own form. Likewise a first member. */
struct triangular_factors {
    const struct triangular_ops *ops;
    struct backend *on;
    int64_t bytes;
};

/* What one back end makes of host data. The first two give NULL on failure. */
struct operator_kinds {
    struct matrix *(*matrix)(struct backend *on, const struct csr *a, enum storage storage);
    struct triangular_factors *(*triangles)(struct backend *on, const struct factor *factor);
    /* Only on a GPU: times a textbook PCG on a matrix that cuSPARSE holds. */
    bool (*textbook_cg)(const struct matrix *a, struct diagonal m, struct vector b, struct vector x,
                        spd_timing *timing);
};

#endif
