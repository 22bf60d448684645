/* The declarations of release 0.1.0. Never change them. */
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
#define SPD_MAX_ROWS 2147482624
typedef enum spd_error {
    SPD_OK = 0,
    SPD_ERROR_USAGE = 1,
    SPD_ERROR_INPUT = 2,
    SPD_ERROR_NOT_SYMMETRIC = 3,
    SPD_ERROR_NOT_DEFINITE = 4,
    SPD_ERROR_MEMORY = 5,
    SPD_ERROR_DEVICE = 6,
    SPD_ERROR_WRITE = 7,
    SPD_ERROR_CALLBACK = 8
} spd_error;
typedef enum spd_status {
    SPD_CONVERGED = 1,
    SPD_ITERATION_LIMIT = 2,
    SPD_STAGNATED = 3,
    SPD_DIVERGED = 4,
    SPD_INDEFINITE = 5,
    SPD_CANCELLED = 6
} spd_status;
SPD_API const char *spd_version(void);
SPD_API const char *spd_status_name(spd_status status);
typedef struct spd_solver spd_solver;
SPD_API spd_solver *spd_create(void);
SPD_API void spd_destroy(spd_solver *solver);
SPD_API const char *spd_message(const spd_solver *solver);
SPD_API spd_error spd_set_option(spd_solver *solver, const char *name, const char *value);
SPD_API spd_error spd_set_number(spd_solver *solver, const char *name, double value);
typedef struct spd_option_info {
    const char *name;
    const char *placeholder;
    const char *const *choices;
    const char *help;
} spd_option_info;
SPD_API const spd_option_info *spd_option_at(int index);
typedef enum spd_layout { SPD_CSR = 0, SPD_TRIPLETS = 1 } spd_layout;
typedef enum spd_index_type { SPD_INT32 = 0, SPD_INT64 = 1 } spd_index_type;
typedef enum spd_value_type { SPD_FLOAT64 = 0, SPD_FLOAT32 = 1 } spd_value_type;
typedef enum spd_triangle { SPD_FULL = 0, SPD_LOWER = 1, SPD_UPPER = 2 } spd_triangle;
typedef enum spd_memory { SPD_HOST = 0, SPD_DEVICE = 1 } spd_memory;
typedef struct spd_matrix {
    size_t size;
    int64_t rows;
    int64_t entries;
    const void *row_data;
    const void *columns;
    const void *values;
    spd_layout layout;
    spd_index_type row_type;
    spd_index_type column_type;
    spd_value_type value_type;
    spd_triangle triangle;
    int base;
    spd_memory memory;
} spd_matrix;
SPD_API spd_error spd_set_matrix(spd_solver *solver, const spd_matrix *matrix);
SPD_API spd_error spd_set_csr(spd_solver *solver, int32_t rows, const int32_t *offsets,
                              const int32_t *columns, const double *values);
typedef enum spd_reuse { SPD_REFRESH = 0, SPD_KEEP = 1, SPD_REBUILD = 2 } spd_reuse;
SPD_API spd_error spd_update_values(spd_solver *solver, const void *values, spd_reuse precond);
typedef int spd_apply(void *context, const double *x, double *y, void *stream);
typedef struct spd_operator {
    size_t size;
    int64_t rows;
    spd_apply *apply;
    void *context;
    const double *diagonal;
    spd_memory memory;
} spd_operator;
SPD_API spd_error spd_set_operator(spd_solver *solver, const spd_operator *a);
SPD_API spd_error spd_set_precond(spd_solver *solver, const spd_operator *inverse);
SPD_API spd_error spd_set_nullspace(spd_solver *solver, int64_t rows, int count,
                                    const double *vectors);
SPD_API spd_error spd_set_near_nullspace(spd_solver *solver, int64_t rows, int count,
                                         const double *vectors);
SPD_API spd_error spd_set_coordinates(spd_solver *solver, int64_t nodes, int dimensions,
                                      const double *coordinates);
typedef struct spd_matrix_info {
    size_t size;
    int64_t rows;
    int64_t nonzeros;
    int64_t stored_zeros;
    int64_t shortest_row, longest_row;
    int64_t bandwidth;
    int64_t dominant_rows;
    int64_t nonpositive_diagonals;
    double smallest_diagonal, largest_diagonal;
    double asymmetry;
    int symmetric;
    const char *obstacle;
} spd_matrix_info;
SPD_API spd_error spd_inspect(spd_solver *solver, const spd_matrix *matrix, spd_matrix_info *info);
SPD_API spd_error spd_solve(spd_solver *solver, const double *b, double *x, spd_status *status);
SPD_API spd_error spd_solve_many(spd_solver *solver, int64_t count, const double *b, double *x,
                                 spd_status *statuses);
typedef struct spd_vectors {
    size_t size;
    int64_t count;
    const void *b;
    void *x;
    int64_t b_stride, x_stride;
    spd_value_type b_type;
    spd_value_type x_type;
    spd_memory memory;
} spd_vectors;
SPD_API spd_error spd_solve_vectors(spd_solver *solver, const spd_vectors *vectors,
                                    spd_status *statuses);
SPD_API spd_error spd_apply_precond(spd_solver *solver, const spd_vectors *vectors);
SPD_API spd_error spd_set_stream(spd_solver *solver, void *stream);
typedef int spd_monitor(void *context, int64_t column, int64_t iteration, double relative_residual);
SPD_API spd_error spd_set_monitor(spd_solver *solver, spd_monitor *monitor, void *context);
typedef int spd_observer(void *context, int64_t column, int64_t iteration, const double *x);
SPD_API spd_error spd_set_observer(spd_solver *solver, spd_observer *observer, void *context);
typedef struct spd_level {
    int64_t rows, nonzeros;
    int64_t transfer_nonzeros;
    int64_t bytes;
    int block_size;
    int smoothing_steps;
} spd_level;
typedef struct spd_report {
    spd_status status;
    const char *reason;
    const char *stop_rule;
    int64_t iterations;
    int64_t matvecs;
    double relative_residual;
    double scaled_residual;
    int64_t rows, nonzeros;
    const char *method, *precond, *backend;
    const char *backend_reason;
    const char *device;
    const char *spmv;
    int threads;
    int simulated;
    int64_t matrix_bytes;
    double setup_seconds;
    double solve_seconds;
    int warning_count;
    const char *const *warnings;
    double lambda_min, lambda_max;
    const char *bounds;
    double alpha, beta;
    double predicted_rate, observed_rate;
    double bound_constant, bound_slope;
    double ic_shift;
    int colors;
    const char *precond_reason;
    int level_count;
    const spd_level *levels;
    int near_null_vectors;
    const char *amg_precision;
    double error_estimate;
    double nullspace_removed;
    int64_t column;
    int columns_at_once;
    const double *history;
    int ranks;
} spd_report;
SPD_API const spd_report *spd_last_report(const spd_solver *solver);
typedef struct spd_column {
    spd_status status;
    int64_t iterations;
    double relative_residual, error_estimate, nullspace_removed;
} spd_column;
SPD_API const spd_column *spd_last_column(const spd_solver *solver, int64_t column);
typedef struct spd_spectrum {
    size_t size;
    double lambda_min, lambda_max;
    int64_t matvecs;
    int settled;
} spd_spectrum;
SPD_API spd_error spd_estimate_spectrum(spd_solver *solver, spd_spectrum *spectrum);
typedef struct spd_gpu_info {
    size_t size;
    char name[256];
    int64_t memory_bytes;
    int compute_capability;
    int multiprocessors;
    int driver_version, runtime_version;
    int simulated;
    int device_count;
} spd_gpu_info;
SPD_API spd_error spd_describe_gpu(spd_solver *solver, int device, spd_gpu_info *info);
#ifdef __cplusplus
}
#endif
#endif
