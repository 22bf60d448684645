/* spdsolve: solves A x = b for large sparse symmetric positive definite A.
 *
 *     spd_solver *solver = spd_create();
 *     spd_status status;
 *     if (spd_set_csr(solver, n, offsets, columns, values) || spd_solve(solver, b, x, &status))
 *         puts(spd_message(solver));
 *     else if (status != SPD_CONVERGED)
 *         puts(spd_last_report(solver)->reason);
 *     spd_destroy(solver);
 *
 * Pointers are to host memory unless an spd_memory says otherwise. The library copies what it
 * keeps, changes no array but x, and is done with all of them when a call returns.
 * It never prints or exits, and leaves the floating-point environment as it found it. Callbacks run
 * in the caller's. Handles are independent; one handle serves one thread at a time. */
#ifndef SPDSOLVE_SPDSOLVE_H
#define SPDSOLVE_SPDSOLVE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define SPD_API __attribute__((visibility("default")))
#else
#define SPD_API
#endif

#define SPD_VERSION "0.1.0"
#define SPD_MAX_ROWS 2147482624 /* 2^31 - 1024. Entry counts are 64-bit. */

/* Whether a call worked. A solve that ran and did not converge is SPD_OK: see spd_status. */
typedef enum spd_error {
    SPD_OK = 0,
    SPD_ERROR_USAGE = 1,         /* a null pointer, an unknown option, calls out of order */
    SPD_ERROR_INPUT = 2,         /* malformed arrays or files, values that are not finite */
    SPD_ERROR_NOT_SYMMETRIC = 3, /* or not Hermitian, beyond rounding */
    SPD_ERROR_NOT_DEFINITE = 4,  /* a diagonal entry or a pivot rules out positive definiteness */
    SPD_ERROR_MEMORY = 5,        /* on the host or on the device */
    SPD_ERROR_DEVICE = 6,        /* no usable GPU or instruction set, or a CUDA call failed */
    SPD_ERROR_WRITE = 7,         /* a file could not be written */
    SPD_ERROR_CALLBACK = 8,      /* the caller's operator or preconditioner returned nonzero */
    SPD_ERROR_CANCELLED = 9      /* the set-up monitor asked to stop */
} spd_error;

/* How a solve ended. Zero is not a status, so a variable that was never set cannot pass for one. */
typedef enum spd_status {
    SPD_CONVERGED = 1,       /* x, with its recomputed residual, passes the stop rule */
    SPD_ITERATION_LIMIT = 2, /* max-iter was reached */
    SPD_STAGNATED = 3,       /* rounding keeps the residual above the tolerance */
    SPD_DIVERGED = 4,        /* the residual grew without bound */
    SPD_INDEFINITE = 5,      /* the iteration found a direction p with p'Ap <= 0 */
    SPD_CANCELLED = 6        /* the monitor or the observer asked to stop */
} spd_status;

/* The version of the library that is running, and the names that reports use. Static strings. */
SPD_API const char *spd_version(void);
SPD_API const char *spd_status_name(spd_status status);

/* ---- Handles ---- */

typedef struct spd_solver spd_solver;

/* NULL when memory runs out. Every function takes a NULL handle and reports that failure. */
SPD_API spd_solver *spd_create(void);
SPD_API void spd_destroy(spd_solver *solver);

/* Why the last call on this handle failed, or "". Valid until the next call on the handle. */
SPD_API const char *spd_message(const spd_solver *solver);

/* For a binding: messages, reasons and warnings then spell options as its users do. */
typedef enum spd_interface {
    SPD_INTERFACE_C = 0, /* the default */
    SPD_INTERFACE_COMMAND = 1,
    SPD_INTERFACE_FORTRAN = 2,
    SPD_INTERFACE_PYTHON = 3,
    SPD_INTERFACE_PETSC = 4,
    SPD_INTERFACE_EIGEN = 5
} spd_interface;

/* Errors: USAGE. */
SPD_API spd_error spd_set_interface(spd_solver *solver, spd_interface caller);

/* ---- Options ---- */

/* Names and values are those of the command line, without the dashes: ("precond", "jacobi"). The
 * value "auto" puts any option back to its default.
 * Numbers are read in the C locale. An option that shapes the set-up may be changed after the
 * matrix is set; the next solve then repeats the set-up. Errors: USAGE. */
SPD_API spd_error spd_set_option(spd_solver *solver, const char *name, const char *value);
SPD_API spd_error spd_set_number(spd_solver *solver, const char *name, double value);

typedef struct spd_option_info {
    const char *name;
    const char *placeholder;    /* stands for a numeric value in help texts, else NULL */
    const char *const *choices; /* NULL-terminated, the default first; NULL for a number */
    const char *help;
} spd_option_info;

/* The options in turn, from index 0; NULL past the last. Static data. */
SPD_API const spd_option_info *spd_option_at(int index);

/* ---- The matrix ---- */

/* SPD_CSC swaps the parts: `row_data` has the offsets of the columns, and `columns` the row of each
 * entry. It is not for a matrix that is spread over ranks. SPD_CONTRIBUTIONS are triplets that may
 * lie in the rows of other ranks too: see mpi.h. */
typedef enum spd_layout {
    SPD_CSR = 0,
    SPD_TRIPLETS = 1,
    SPD_CSC = 2,
    SPD_CONTRIBUTIONS = 3
} spd_layout;
typedef enum spd_index_type { SPD_INT32 = 0, SPD_INT64 = 1 } spd_index_type;
/* A complex value is its real part and then its imaginary part, as in C, C++, Fortran and NumPy. A
 * complex matrix is Hermitian, so the mirror image of a triangle is conjugated. It may have half of
 * SPD_MAX_ROWS, and is solved with spd_solve_vectors. */
typedef enum spd_value_type {
    SPD_FLOAT64 = 0,
    SPD_FLOAT32 = 1,
    SPD_COMPLEX128 = 2,
    SPD_COMPLEX64 = 3
} spd_value_type;
typedef enum spd_triangle { SPD_FULL = 0, SPD_LOWER = 1, SPD_UPPER = 2 } spd_triangle;
/* SPD_DEVICE is CUDA device or managed memory. Under the default options, such a pointer brings the
 * solve to the GPU that holds it. */
typedef enum spd_memory { SPD_HOST = 0, SPD_DEVICE = 1 } spd_memory;

/* Describes the caller's arrays. Entries may come in any order, and duplicates are added up.
 * Start from `spd_matrix a = {.size = sizeof a};`, which means 0-based CSR of int32_t and double
 * with both triangles. */
typedef struct spd_matrix {
    size_t size;             /* sizeof(spd_matrix), so that the struct can grow */
    int64_t rows;            /* and columns: the matrix is square */
    int64_t entries;         /* triplets only; CSR takes the count from its last offset */
    const void *row_data;    /* CSR: rows + 1 offsets. Triplets: the row of each entry */
    const void *columns;     /* the column of each entry */
    const void *values;      /* the value of each entry */
    spd_layout layout;       /* what row_data holds */
    spd_index_type row_type; /* of row_data */
    spd_index_type column_type;
    spd_value_type value_type;
    spd_triangle triangle; /* with one triangle, an entry in the other is an error */
    int base;              /* 0 or 1: the first row, column and offset, in messages too */
    spd_memory memory;     /* of all three arrays. The set-up works on a copy in host memory */
} spd_matrix;

/* Checks the matrix, and sets up the back end and the preconditioner under the current options.
 * A negative definite matrix, or Dirichlet rows whose columns are left in place, is taken too.
 * The arrays are not needed after the call. On failure the handle keeps the matrix that it had.
 * Errors: USAGE, INPUT, NOT_SYMMETRIC, NOT_DEFINITE, MEMORY, DEVICE, CANCELLED. */
SPD_API spd_error spd_set_matrix(spd_solver *solver, const spd_matrix *matrix);

/* spd_set_matrix for the commonest case: 0-based CSR with both triangles. */
SPD_API spd_error spd_set_csr(spd_solver *solver, int32_t rows, const int32_t *offsets,
                              const int32_t *columns, const double *values);

/* What becomes of the preconditioner when the values change. Jacobi always follows them. */
typedef enum spd_reuse {
    SPD_REFRESH = 0, /* new numbers in the old structure, for as long as that fits them */
    SPD_KEEP = 1,    /* the same operator as before */
    SPD_REBUILD = 2  /* from scratch, but still of the kind that "auto" has settled on */
} spd_reuse;

/* Replaces the values of the matrix. They come in the order, type and memory of those that were
 * given with it, and are checked as those were. On failure the handle keeps the values that it had.
 * On a GPU the work is done there, and from the second update on allocates nothing.
 * Errors: USAGE, INPUT, NOT_SYMMETRIC, NOT_DEFINITE, MEMORY, DEVICE, CANCELLED. */
SPD_API spd_error spd_update_values(spd_solver *solver, const void *values, spd_reuse precond);

/* Sets y to the product with x. Both hold one double a row, and do not overlap. On the device the
 * work goes on `stream`, a cudaStream_t, and need not be waited for; on the host `stream` is NULL.
 * A nonzero result fails the solve with SPD_ERROR_CALLBACK. It must not use the calling handle. */
typedef int spd_apply(void *context, const double *x, double *y, void *stream);

/* A symmetric positive definite operator that the caller applies. */
typedef struct spd_operator {
    size_t size; /* sizeof(spd_operator) */
    int64_t rows;
    spd_apply *apply;
    void *context;          /* must stay valid while the handle has the operator */
    const double *diagonal; /* of a matrix-free A, or NULL; allows jacobi. It is copied */
    spd_memory memory;      /* of x, y and the diagonal, and so where the solve runs */
    int64_t is_complex;     /* then x and y hold two doubles a row; the diagonal is still real */
} spd_operator;

/* Takes the place of a matrix. An answer is then checked with the operator's own product.
 * Errors: USAGE, INPUT, NOT_DEFINITE, MEMORY, DEVICE. */
SPD_API spd_error spd_set_operator(spd_solver *solver, const spd_operator *a);

/* The caller's own y = inv(M) x, in place of the option "precond". NULL removes it. Call it before
 * spd_set_matrix, or the next solve repeats the set-up. Errors: USAGE. */
SPD_API spd_error spd_set_precond(spd_solver *solver, const spd_operator *inverse);

/* The null space of a singular system, column after column; for the constant alone there is the
 * option "nullspace". A solve removes that part from b, and returns an x without it. A count of 0
 * removes them. The set-up refuses vectors that A does not annihilate. Here and in the next
 * function, a complex matrix takes real vectors, or complex ones with `rows` twice its own.
 * Errors: USAGE, INPUT, MEMORY. */
SPD_API spd_error spd_set_nullspace(spd_solver *solver, int64_t rows, int count,
                                    const double *vectors);

/* Tells multigrid the vectors that A nearly annihilates, column after column: at most 12 of them,
 * or 6 for a complex matrix. Without them it takes the constant for each unknown of a node. A count
 * of 0 removes them. Call it before spd_set_matrix, or the next solve repeats the set-up. Errors:
 * USAGE, INPUT, MEMORY. */
SPD_API spd_error spd_set_near_nullspace(spd_solver *solver, int64_t rows, int count,
                                         const double *vectors);

/* The same for elasticity, from the positions of the nodes: all x, then all y, and in 3 dimensions
 * all z. A node's unknowns are its displacements, and then any rotations; they need not be
 * consecutive, and supports may have removed some. `nodes` may also be the number of rows, with the
 * position of each. */
SPD_API spd_error spd_set_coordinates(spd_solver *solver, int64_t nodes, int dimensions,
                                      const double *coordinates);

/* What a matrix looks like. Rows and columns count from the matrix's base. */
typedef struct spd_matrix_info {
    size_t size; /* set by the caller to sizeof(spd_matrix_info) */
    int64_t rows;
    int64_t nonzeros; /* stored entries of both triangles, after duplicates are merged */
    int64_t stored_zeros;
    int64_t shortest_row, longest_row;
    int64_t bandwidth;             /* the largest |i - j| of an entry */
    int64_t dominant_rows;         /* rows where the diagonal is at least the sum of the rest */
    int64_t nonpositive_diagonals; /* missing ones included */
    double smallest_diagonal, largest_diagonal;
    double asymmetry;     /* the largest |a_ij - a_ji| / max(|a_ij|, |a_ji|, sqrt|a_ii a_jj|) */
    int symmetric;        /* up to rounding */
    const char *obstacle; /* why spd_set_matrix would refuse it, or NULL; owned by the handle */
} spd_matrix_info;

/* Describes any well-formed square matrix, and leaves the handle's own as it is. `obstacle` is
 * valid until the next call on the handle. Errors: USAGE, INPUT, MEMORY. */
SPD_API spd_error spd_inspect(spd_solver *solver, const spd_matrix *matrix, spd_matrix_info *info);

/* ---- Solving ---- */

/* b and x hold one double a row, and may be the same array. x is read only when the option
 * warm-start is "yes". On SPD_OK, x holds the last iterate and *status says what it is worth.
 * Errors: USAGE, INPUT, MEMORY, DEVICE, CALLBACK. */
SPD_API spd_error spd_solve(spd_solver *solver, const double *b, double *x, spd_status *status);

/* The same for `count` right-hand sides, column after column, with a status for each. Up to eight
 * share each pass over the matrix. */
SPD_API spd_error spd_solve_many(spd_solver *solver, int64_t count, const double *b, double *x,
                                 spd_status *statuses);

/* Describes the caller's b and x. Start from `spd_vectors v = {.size = sizeof v, .count = 1};`,
 * which means doubles on the host. b may be x itself, with the same type, stride and step.
 * x is complex exactly if A or b is. With a real A, the two parts of column k are solved as columns
 * 2k and 2k + 1, and so the monitor and the observer see them. The report joins them again. */
typedef struct spd_vectors {
    size_t size;   /* sizeof(spd_vectors) */
    int64_t count; /* of columns */
    const void *b;
    void *x;
    int64_t b_stride, x_stride; /* in values, from one column to the next; 0 for rows times step */
    spd_value_type b_type;
    spd_value_type x_type;  /* an x of floats is judged after rounding, so it needs a larger rtol */
    spd_memory memory;      /* of both */
    int64_t b_step, x_step; /* in values, from one row to the next; 0 for 1 */
} spd_vectors;

/* The general form of the two above. `statuses` is on the host. Bad input is refused before any x
 * is written. Errors: USAGE, INPUT, MEMORY, DEVICE, CALLBACK. */
SPD_API spd_error spd_solve_vectors(spd_solver *solver, const spd_vectors *vectors,
                                    spd_status *statuses);

/* x = inv(M) b for the current preconditioner, which is linear and symmetric, so that another
 * solver can use it. Under "auto" the first call may make a short solve to choose by, and the
 * choice then stays until the values or an option change.
 *
 * With "cholesky" it solves A x = b to double precision, so it is as symmetric as A is. The first
 * call may repeat a single-precision factorisation in double. A factor that stays in single
 * precision, or covers only each rank's diagonal block, is completed by iteration in every call.
 * Errors: USAGE, INPUT, NOT_DEFINITE, MEMORY, DEVICE, CALLBACK, CANCELLED. */
SPD_API spd_error spd_apply_precond(spd_solver *solver, const spd_vectors *vectors);

/* Solves run on this cudaStream_t, and device arrays are read after the work that is already on
 * it. NULL, the default, is the legacy default stream for device arrays and a private one for the
 * rest. The stream belongs to the GPU that solves, and is used only during a call. */
SPD_API spd_error spd_set_stream(spd_solver *solver, void *stream);

/* Called for iteration 0 and then for each one that is tested, in order, with the method's running
 * value of |r| / |b|. `column` counts the right-hand sides from 0. The calls come in bursts, after
 * each batch of at most 32 iterations. During other long work, such as an estimate of the spectrum,
 * the last call is repeated. After a nonzero result there are no more calls, and each column that
 * has not converged ends as SPD_CANCELLED. The monitor must not use the handle. */
typedef int spd_monitor(void *context, int64_t column, int64_t iteration, double relative_residual);

/* A NULL monitor removes it. */
SPD_API spd_error spd_set_monitor(spd_solver *solver, spd_monitor *monitor, void *context);

/* Called many times a second during a set-up, on the calling thread. `phase` is a static string for
 * people to read, such as "preconditioner". After a nonzero result there are no more calls, and the
 * call that is setting up fails with SPD_ERROR_CANCELLED and leaves the handle as it was. That may
 * be spd_set_matrix, spd_update_values, or any call after a change of options. A solve that was
 * changing its preconditioner ends as SPD_CANCELLED instead. The monitor must not use the handle.
 */
typedef int spd_setup_monitor(void *context, const char *phase);

/* A NULL monitor removes it. */
SPD_API spd_error spd_set_setup_monitor(spd_solver *solver, spd_setup_monitor *monitor,
                                        void *context);

/* Like spd_monitor, but called after each iteration with a copy of the iterate on the host, valid
 * during the call, and complex if A is. That costs a synchronisation and a copy every time. */
typedef int spd_observer(void *context, int64_t column, int64_t iteration, const double *x);

/* A NULL observer removes it. */
SPD_API spd_error spd_set_observer(spd_solver *solver, spd_observer *observer, void *context);

/* One level of a multigrid hierarchy. */
typedef struct spd_level {
    int64_t rows, nonzeros;
    int64_t transfer_nonzeros; /* of the prolongator from the next level, or 0 */
    int64_t bytes;             /* of the matrices that the level adds */
    int block_size;
    int smoothing_steps; /* before the coarse correction and again after it; 0 if solved directly */
} spd_level;

/* One phase of a set-up. The names are for people to read, and may change. */
typedef struct spd_phase {
    const char *name;
    double seconds;
} spd_phase;

/* Owned by the library, which may add fields at the end. No string is NULL. With several
 * right-hand sides it describes the worst, except that solve_seconds and the warnings cover them
 * all. */
typedef struct spd_report {
    spd_status status;
    const char *reason;    /* one sentence on why the solve ended, with advice if it failed */
    const char *stop_rule; /* what x passed: "rtol", "atol", "error-tol", "rounding" or "none" */
    int64_t iterations;
    int64_t matvecs;          /* all products with A */
    double relative_residual; /* |b - A x| / |b|, recomputed from x */
    double scaled_residual;   /* the same for inv(D) r and inv(D) b, with D = diag(A) */
    int64_t rows, nonzeros;
    const char *method, *precond, *backend; /* as chosen, never "auto"; precond may be "caller" */
    const char *backend_reason;             /* why "auto" chose this back end, or "" */
    const char *device;                     /* the GPU's name, or the CPU's instruction set */
    const char *spmv;                       /* "fused", "cusparse", "csr" or "operator" */
    int threads;                            /* the most host threads that a step uses */
    int simulated;                          /* the GPU is the test double: not GPU times */
    int64_t matrix_bytes;                   /* the size of A as the back end stores it */
    double setup_seconds;                   /* of the last set-up or update */
    double solve_seconds;
    int warning_count;
    const char *const *warnings;

    /* The spectrum of inv(M) A, and what the method promises on it. NaN where unknown. */
    double lambda_min, lambda_max;
    const char *bounds; /* "given", "estimated", "corrected", "coefficients" or "none" */
    double alpha, beta; /* of the methods that keep them constant */
    double predicted_rate, observed_rate; /* by which an iteration multiplies the residual */
    /* After k iterations, theory bounds the fall of the residual, in the norm of inv(M), by
     * (bound_constant + bound_slope k) predicted_rate^k. */
    double bound_constant, bound_slope;
    double ic_shift; /* incomplete Cholesky factored A + ic_shift diag(A) */
    int colors;      /* of ic-color, otherwise 0 */

    const char *precond_reason; /* why "auto" chose this preconditioner, or "" */
    int level_count;            /* of amg, otherwise 0 */
    const spd_level *levels;    /* from the finest */
    int near_null_vectors;
    const char *amg_precision; /* "single" or "double"; "" without amg */

    /* An estimate of the error in the norm of A, over that norm of x; NaN without an iteration. It
     * is too low when the iteration has not met the smallest eigenvalues. */
    double error_estimate;
    double nullspace_removed; /* the share of |b| that lay in the null space */

    int64_t column;      /* the right-hand side that the report describes */
    int columns_at_once; /* the most that shared their passes over the matrix */
    /* The running |r| / |b| after 0 to `iterations` iterations; NaN where it was not formed. */
    const double *history;

    int ranks; /* that share the matrix: see mpi.h. Sizes are then totals, and times this rank's */

    /* Of cholesky, otherwise 0. The counts include the zeros that it stores to gain dense blocks.
     */
    int64_t factor_nonzeros, factor_bytes;
    double factor_flops;
    const char *factor_precision; /* "single" or "double"; "" without cholesky */

    /* How amg treats the finest level; "" without amg, or where the level is not smoothed. */
    const char *amg_coarsening; /* "aggregation", "classical" or "vertices" */
    const char *amg_smoother;   /* "chebyshev" or "fsai" */

    /* 1 if the values came by an update that needed no set-up on the host. */
    int64_t updated_on_gpu;

    /* Measured where rounding limits the residual, and otherwise NaN: the largest
     * |b - A x|_i / (|A| |x|)_i, and max|d| / max|x| for the last correction d to x. */
    double backward_error, forward_error;

    /* Those of `warnings` which say that x may not be the answer, whatever the status. The reason
     * of a converged solve repeats the last of them, which is the gravest. */
    int64_t accuracy_warning_count;
    const char *const *accuracy_warnings;

    /* Where setup_seconds went, on the host's clock. */
    int64_t phase_count;
    const spd_phase *phases;
} spd_report;

/* The report of the last solve, valid until the next one. NULL if there was none, or if it returned
 * an error. */
SPD_API const spd_report *spd_last_report(const spd_solver *solver);

/* A report on the present set-up, without a solve: its sizes, back end, preconditioner and
 * warnings. The status is 0. Valid until the next call of this function; NULL without a matrix. */
SPD_API const spd_report *spd_setup_report(spd_solver *solver);

/* The figures of one right-hand side, as in spd_report. The library may add fields at the end. */
typedef struct spd_column {
    spd_status status;
    int64_t iterations;
    double relative_residual, error_estimate, nullspace_removed;
} spd_column;

/* Valid as long as the report. NULL if the last solve had no such column. */
SPD_API const spd_column *spd_last_column(const spd_solver *solver, int64_t column);

typedef struct spd_spectrum {
    size_t size;                   /* set by the caller to sizeof(spd_spectrum) */
    double lambda_min, lambda_max; /* from inside: the true ones lie at least this far apart */
    int64_t matvecs;
    int settled; /* 0 if max-iter or the monitor cut it short */
} spd_spectrum;

/* Estimates the extreme eigenvalues of inv(M) A for the current preconditioner, at about half the
 * cost of a solve by CG. Errors: USAGE, NOT_DEFINITE, MEMORY, DEVICE, CALLBACK. */
SPD_API spd_error spd_estimate_spectrum(spd_solver *solver, spd_spectrum *spectrum);

/* ---- Devices ---- */

typedef struct spd_gpu_info {
    size_t size; /* set by the caller to sizeof(spd_gpu_info) */
    char name[256];
    int64_t memory_bytes;
    int compute_capability; /* 86 for 8.6 */
    int multiprocessors;
    int driver_version, runtime_version; /* 12040 for CUDA 12.4 */
    int simulated;
    int device_count; /* of the machine */
    /* Set after SPD_ERROR_DEVICE too: there is a driver, and yet this installation cannot use it.
     */
    int is_broken;
} spd_gpu_info;

/* Describes GPU number `device`. Errors: USAGE, and DEVICE with the reason when there is none. */
SPD_API spd_error spd_describe_gpu(spd_solver *solver, int device, spd_gpu_info *info);

#ifdef __cplusplus
}
#endif
#endif
