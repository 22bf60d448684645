/* A back end: a table of a few fused steps over its own vectors, matrices and scalars.
 *
 * Steps only enqueue work and return nothing. A failure is kept in `failure`, turns the steps that
 * follow into no-ops, and comes out of the next call that returns bool. Steps that form sums end
 * in a rule of scalars.h, and do nothing once the stop flag is up.
 *
 * Beside each step stand its bytes a row, less the matrix and any diagonal that is not uniform. */
#ifndef BACKEND_BACKEND_H
#define BACKEND_BACKEND_H

#include "backend/border_step.h"
#include "backend/scalars.h"
#include "matrix/factor.h"

/* The first member of each back end's own matrix. cols may differ from rows. */
struct matrix {
    int32_t rows, cols;
    int64_t entries, bytes;
    const char *product; /* the report's `spmv` */
    bool is_callback;    /* see callback.h */
    /* Across ranks the rest describes the diagonal block, but `bytes` covers these too. */
    struct remote *remote;
    int64_t border_entries;
};

/* How a matrix is kept. The last two never go to cuSPARSE, and serve only multiply_add and smooth.
 */
enum storage { STORE_SYSTEM, STORE_FUSED, STORE_SINGLE };

/* A struct factor in the back end's own form. It starts with its size in bytes, as an int64_t. */
struct triangles;

/* A run of steps that is repeated. `enqueue` must issue the same steps on the same vectors every
 * time, since the back end may record them once and replay the recording. */
struct batch {
    void (*enqueue)(void *context);
    void *context;
    void *recording; /* the back end's; starts as NULL */
    bool varies;     /* the steps differ from run to run, or call out, so nothing is recorded */
};

struct backend {
    const char *name;
    char device[256];
    int threads;
    bool simulated;
    bool fuses_advance;   /* with the product that follows it in a batch */
    int64_t memory_bytes; /* of a GPU, otherwise 0 */
    int gpu;              /* its number, or -1 on the host */
    void *stream;         /* that the steps go on; NULL on the host */
    struct failure *failure;
    struct ranks *ranks; /* these two are NULL unless distributed.h has set them */
    struct layer *layer;
    const int32_t
        *old_row; /* for the owner to set once: the caller's row of each of ours, or NULL */

    /* Every use lies between enter and leave, which make the back end's GPU current for the thread
     * and then restore the caller's. Opening enters, and destroy leaves. */
    bool (*enter)(struct backend *on);
    void (*leave)(struct backend *on);
    void (*destroy)(struct backend *on);
    /* Until `leave`, the steps go on the caller's stream. */
    void (*use_stream)(struct backend *on, void *stream);

    /* The entries of a new vector are undefined. Destroying a vector or a matrix works after a
     * failure, and for one that is zeroed or NULL. */
    bool (*create_vector)(struct backend *on, int64_t size, struct vector *v);
    void (*destroy_vector)(struct backend *on, struct vector v);
    /* Both are done with `host` when they return. */
    bool (*upload)(struct backend *on, struct vector v, const double *host);
    bool (*download)(struct backend *on, struct vector v, double *host);
    /* The same for the caller's vectors, through `old_row`. An array on the device is only read
     * when the stream gets there, but is complete when unload returns. */
    bool (*load)(struct backend *on, struct vector v, struct array from);
    bool (*unload)(struct backend *on, struct vector v, struct array to);

    struct matrix *(*create_matrix)(struct backend *on, const struct csr *a, enum storage storage);
    bool (*export_matrix)(struct backend *on, const struct matrix *a, struct csr *out);
    void (*destroy_matrix)(struct backend *on, struct matrix *a);

    struct triangles *(*create_triangles)(struct backend *on, const struct factor *factor);
    void (*destroy_triangles)(struct backend *on, struct triangles *t);

    /* Each of MAX_COLUMNS columns has its own scalars. The steps work with the one selected. */
    void (*select)(struct backend *on, int column);
    /* Whether the flag is known to be up, without waiting. */
    bool (*stopped)(const struct backend *on);
    void (*write_scalars)(struct backend *on, const struct scalars *scalars);
    /* Waits for all work. The one synchronisation of a batch. */
    bool (*read_record)(struct backend *on, struct record *record);
    void (*run_batch)(struct backend *on, struct batch *batch);
    void (*forget_batch)(struct backend *on, struct batch *batch);

    /* y = a x + b y. A vector with the factor 0 is not read, and x may be y.             24 B */
    void (*combine)(struct backend *on, struct vector y, double a, struct vector x, double b);
    /* RULE_NORMS of r and w r.                                                            8 B */
    void (*measure)(struct backend *on, struct vector r, struct diagonal w);
    /* r = b - A x in compensated arithmetic, then as measure.                            24 B */
    void (*true_residual)(struct backend *on, const struct matrix *a, struct vector x,
                          struct vector b, struct vector r, struct diagonal w);
    /* q = A p, and RULE_STEP_LENGTH of p·q. q must be finite beforehand, for cuSPARSE.   16 B */
    void (*multiply_dot)(struct backend *on, const struct matrix *a, struct vector p,
                         struct vector q);
    /* RULE_STEP_LENGTH of p·q, for a q that is there already.                            16 B */
    void (*step_length)(struct backend *on, struct vector p, struct vector q);
    /* r -= α q, and RULE_RESIDUAL of r and w r. With m, also the direction, from r·m r.  24 B */
    void (*update_residual)(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m);
    /* RULE_DIRECTION of r·m z.                                                           16 B */
    void (*dot)(struct backend *on, struct vector r, struct vector z, struct diagonal m);
    /* x += α p, then p = m z + β p. Runs while `stepping`, so for the last iteration too. 40 B */
    void (*advance)(struct backend *on, struct vector x, struct vector p, struct vector z,
                    struct diagonal m);

    /* The recurrence, and RULE_RESIDUAL. If it renews u, also the direction.             88 B */
    void (*recur)(struct backend *on, const struct recurrence *step);

    /* y = base + sign A x, with sign ±1. `base` may be y, or have no data and count as 0. y must be
     * finite beforehand, and is undefined once the flag is up.                            24 B */
    void (*multiply_add)(struct backend *on, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y);
    /* next = x + step m (b - A x), or without `a`, next = step m b. Not for a matrix that cuSPARSE
     * holds. `next` is undefined once the flag is up.                                     24 B */
    void (*smooth)(struct backend *on, const struct matrix *a, struct vector x, struct vector b,
                   struct diagonal m, double step, struct vector next);
    /* z = M⁻¹ r for the factored M. z is undefined once the flag is up.                  40 B */
    void (*solve_triangles)(struct backend *on, struct triangles *t, struct vector r,
                            struct vector z);
    /* The relaxation, and RULE_RELAXATION. With `a`, r is finite scratch space and z is unused.
     * Without it, r holds the residual, and z stands for r in z = m r.  32 B, 40 with ahead */
    void (*relax)(struct backend *on, const struct matrix *a, const struct relaxation *step);
    /* The products in one pass over A. It ignores the flag, and leaves the scalars alone. */
    void (*multiply_many)(struct backend *on, const struct matrix *a, const struct products *all);
    /* Likewise y = M⁻¹ x for each. NULL where the columns can only go in turn. */
    void (*solve_triangles_many)(struct backend *on, struct triangles *t,
                                 const struct products *all);
    /* Stores p and q / p·q as column j. */
    void (*store_direction)(struct backend *on, const struct directions *stored, int64_t j,
                            struct vector p, struct vector q);
    /* For the first `count` columns: the coefficients c = Qᵀ p, and p -= P c.    8 B a column */
    void (*dot_columns)(struct backend *on, const struct directions *stored, int64_t count,
                        struct vector p);
    void (*subtract_columns)(struct backend *on, const struct directions *stored, int64_t count,
                             struct vector p);

    /* Plain vector work with the scalars on the host, by cuBLAS on a GPU. The flag must be down.
     * The last two wait: x·y, and the largest |x_i|. They give NaN for a NaN or a failure. */
    void (*add_multiple)(struct backend *on, struct vector y, double a, struct vector x);
    double (*inner)(struct backend *on, struct vector x, struct vector y);
    double (*largest)(struct backend *on, struct vector x);

    /* For remote.h. A read-only array in the back end's memory, and on a GPU pinned host memory. */
    void *(*clone)(struct backend *on, const void *host, int64_t count, size_t size);
    void (*discard)(struct backend *on, void *array);
    double *(*pin)(struct backend *on, int64_t count);
    void (*unpin)(struct backend *on, double *block);
    /* packed_k = x at rows_k, with a copy in `staged` if that is given. Waits for all work. */
    void (*pack)(struct backend *on, struct vector x, const int32_t *rows, struct vector packed,
                 double *staged);
    /* First takes the ghosts from `staged`, if that is given. */
    void (*run_border)(struct backend *on, const struct border_step *step, const double *staged);

    /* For measurements. Stopping waits for all work. */
    void (*start_timer)(struct backend *on);
    bool (*stop_timer)(struct backend *on, double *seconds);
    /* On a GPU, for a matrix that cuSPARSE holds: runs and times up to `iterations`. */
    bool (*textbook_cg)(struct backend *on, const struct matrix *a, struct diagonal m,
                        struct vector b, struct vector x, int64_t *iterations, double *seconds);
};

/* The product 16, three inner products 40, Jacobi 24, and the updates of x, r and p 88. */
enum { TEXTBOOK_BYTES_A_ROW = 168 };

/* In the order of the options' choices. */
enum simd { SIMD_AUTO, SIMD_BASELINE, SIMD_AVX2, SIMD_AVX512 };
enum spmv { SPMV_AUTO, SPMV_FUSED, SPMV_CUSPARSE };

struct backend_options {
    int threads; /* 0 for OpenMP's default */
    int device;  /* -1 for the calling thread's current one */
    enum simd simd;
    enum spmv spmv;
    bool wide_indices; /* 64-bit indices for cuSPARSE at any size, so that tests reach them */
};

/* `failure` must outlive the back end. NULL on failure. */
struct backend *reference_open(const struct backend_options *options, struct failure *failure);
struct backend *cpu_open(const struct backend_options *options, struct failure *failure);
struct backend *cuda_open(const struct backend_options *options, struct failure *failure);

bool cuda_describe(int device, spd_gpu_info *info, struct failure *failure);
/* Finds the GPU that holds the caller's array, and refuses one in host memory. */
bool cuda_locate(const void *array, const char *name, int *device, struct failure *failure);
/* A new copy on the host, made after the work on `stream`, or NULL. */
void *cuda_fetch(const void *array, const char *name, int64_t count, size_t size, void *stream,
                 struct failure *failure);

static inline void vector_zero(struct backend *on, struct vector y)
{
    on->combine(on, y, 0, y, 0);
}

/* y = m x, where x may be y. The flag must be down. */
static inline void vector_scale(struct backend *on, struct vector y, struct diagonal m,
                                struct vector x)
{
    on->smooth(on, NULL, x, x, m, 1, y);
}

/* Makes p A-orthogonal to the first `count` stored directions. */
static inline void orthogonalise(struct backend *on, const struct directions *stored, int64_t count,
                                 struct vector p)
{
    on->dot_columns(on, stored, count, p);
    on->subtract_columns(on, stored, count, p);
}

static inline enum rule rule_of(const struct recurrence *step)
{
    return step->renews_u ? RULE_RESIDUAL_DIRECTION : RULE_RESIDUAL;
}

static inline void clear_scalars(struct backend *on)
{
    struct scalars zero = {0};
    on->write_scalars(on, &zero);
}

static inline void vector_copy(struct backend *on, struct vector to, struct vector from)
{
    on->combine(on, to, 1, from, 0);
}

#endif
