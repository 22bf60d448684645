/* The declarations of release 0.1.0. Never change them. */
#ifndef SPDSOLVE_MINIMIZE_H
#define SPDSOLVE_MINIMIZE_H
#include <spdsolve/spdsolve.h>
#ifdef __cplusplus
extern "C" {
#endif
#define SPD_MAX_DENSE 4096
typedef enum spd_ending {
    SPD_MIN_CONVERGED = 1,
    SPD_MIN_LIMIT = 2,
    SPD_MIN_STAGNATED = 3,
    SPD_MIN_DIVERGED = 4,
    SPD_MIN_UNBOUNDED = 5,
    SPD_MIN_CANCELLED = 6,
    SPD_MIN_CALLBACK_FAILED = 7
} spd_ending;
SPD_API const char *spd_ending_name(spd_ending ending);
typedef int spd_evaluate(void *context, const double *x, double *value, double *gradient,
                         void *stream);
typedef int spd_matrix_at(void *context, const double *x, spd_matrix *matrix, void *stream);
typedef int spd_hessian_product(void *context, const double *x, const double *v, double *product,
                                void *stream);
typedef int spd_residuals_at(void *context, const double *x, double *residuals, void *stream);
typedef struct spd_objective {
    size_t size;
    int64_t unknowns;
    spd_evaluate *evaluate;
    spd_matrix_at *hessian;
    spd_hessian_product *hessian_product;
    void *context;
    const double *scaling;
    spd_memory memory;
} spd_objective;
typedef struct spd_squares {
    size_t size;
    int64_t unknowns, residual_count;
    spd_residuals_at *residuals;
    spd_matrix_at *jacobian;
    void *context;
    spd_memory memory;
} spd_squares;
typedef struct spd_minimizer spd_minimizer;
SPD_API spd_minimizer *spd_minimizer_create(void);
SPD_API void spd_minimizer_destroy(spd_minimizer *minimizer);
SPD_API const char *spd_minimizer_message(const spd_minimizer *minimizer);
SPD_API spd_error spd_minimizer_set_option(spd_minimizer *minimizer, const char *name,
                                           const char *value);
SPD_API spd_error spd_minimizer_set_number(spd_minimizer *minimizer, const char *name,
                                           double value);
SPD_API spd_solver *spd_minimizer_solver(spd_minimizer *minimizer);
typedef struct spd_progress {
    int64_t iteration, evaluations;
    double value;
    double gradient_norm;
    double step;
    double decrement;
    const double *x, *gradient;
} spd_progress;
typedef int spd_progress_monitor(void *context, const spd_progress *progress);
SPD_API spd_error spd_minimizer_set_monitor(spd_minimizer *minimizer, spd_progress_monitor *monitor,
                                            void *context);
SPD_API spd_error spd_minimize(spd_minimizer *minimizer, const spd_objective *objective, double *x,
                               spd_ending *ending);
SPD_API spd_error spd_least_squares(spd_minimizer *minimizer, const spd_squares *squares, double *x,
                                    spd_ending *ending);
typedef struct spd_minimize_report {
    spd_ending ending;
    const char *reason;
    const char *stop_rule;
    double value, gradient_norm;
    int64_t iterations, restarts;
    int64_t evaluations, gradients;
    int64_t hessians;
    int64_t linear_iterations;
    int64_t setups, updates;
    int64_t shifted_steps;
    const char *method, *line_search, *backend;
    const char *precond;
    double seconds;
} spd_minimize_report;
SPD_API const spd_minimize_report *spd_minimizer_report(const spd_minimizer *minimizer);
SPD_API spd_error spd_minimizer_apply_inverse(spd_minimizer *minimizer, const double *v,
                                              double *product);
typedef struct spd_gradient_check {
    size_t size;
    double error;
    int64_t unknown;
} spd_gradient_check;
SPD_API spd_error spd_check_gradient(spd_minimizer *minimizer, const spd_objective *objective,
                                     const double *x, spd_gradient_check *check);
typedef struct spd_estimator spd_estimator;
SPD_API spd_estimator *spd_estimator_create(int parameters, const double *start);
SPD_API void spd_estimator_destroy(spd_estimator *estimator);
SPD_API const char *spd_estimator_message(const spd_estimator *estimator);
SPD_API spd_error spd_estimator_set_option(spd_estimator *estimator, const char *name,
                                           const char *value);
SPD_API spd_error spd_estimator_set_number(spd_estimator *estimator, const char *name,
                                           double value);
SPD_API spd_error spd_estimator_add(spd_estimator *estimator, int64_t rows, const double *a,
                                    const double *y);
typedef int spd_block_model(void *context, const double *x, double *residuals, double *jacobian);
SPD_API spd_error spd_estimator_add_model(spd_estimator *estimator, int64_t rows,
                                          spd_block_model *model, void *context);
SPD_API const double *spd_estimator_parameters(const spd_estimator *estimator);
SPD_API spd_error spd_estimator_covariance(spd_estimator *estimator, double *covariance);
#ifdef __cplusplus
}
#endif
#endif
