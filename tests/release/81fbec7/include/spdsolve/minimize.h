/* Minimisers for smooth functions and for sums of squares, on the GPU or the CPU.
 *
 *     spd_minimizer *minimizer = spd_minimizer_create();
 *     spd_objective energy = {.size = sizeof energy, .unknowns = n, .evaluate = evaluate};
 *     spd_ending ending;
 *     if (spd_minimize(minimizer, &energy, x, &ending))
 *         puts(spd_minimizer_message(minimizer));
 *     else if (ending != SPD_MIN_CONVERGED)
 *         puts(spd_minimizer_report(minimizer)->reason);
 *     spd_minimizer_destroy(minimizer);
 *
 * The conventions are those of spdsolve.h. A callback returns 0 for success. A positive result says
 * that x is outside its domain: like a NaN, that shortens the step. A negative one ends the run. On
 * the device a callback puts its work on `stream`. It must not use the calling handle. */
#ifndef SPDSOLVE_MINIMIZE_H
#define SPDSOLVE_MINIMIZE_H

#include <spdsolve/spdsolve.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most unknowns of bfgs, dfp and sr1, and the most parameters of an estimator. */
#define SPD_MAX_DENSE 4096

/* How a run ended. Unless it converged, x is the point with the lowest value that was met. */
typedef enum spd_ending {
    SPD_MIN_CONVERGED = 1, /* x passes the stop rule */
    SPD_MIN_LIMIT = 2,     /* max-iter or max-evals was reached */
    SPD_MIN_STAGNATED = 3, /* no step helps: rounding, or a wrong gradient */
    SPD_MIN_DIVERGED = 4,  /* fixed steps drove the value up */
    SPD_MIN_UNBOUNDED = 5, /* the value falls without limit */
    SPD_MIN_CANCELLED = 6,
    SPD_MIN_CALLBACK_FAILED = 7 /* fatally, or where no shorter step could avoid it */
} spd_ending;

/* A static string, such as "converged". */
SPD_API const char *spd_ending_name(spd_ending ending);

/* ---- Problems ---- */

/* Stores f(x) in *value, which is on the host and must be there on return. Stores the gradient too
 * unless that is NULL. */
typedef int spd_evaluate(void *context, const double *x, double *value, double *gradient,
                         void *stream);

/* Describes a sparse matrix at x, in arrays of the caller's that stay valid until the next call of
 * any callback. `matrix` comes with its size and rows set, and the rest zeroed. */
typedef int spd_matrix_at(void *context, const double *x, spd_matrix *matrix, void *stream);

/* product = H(x) v. */
typedef int spd_hessian_product(void *context, const double *x, const double *v, double *product,
                                void *stream);

typedef int spd_residuals_at(void *context, const double *x, double *residuals, void *stream);

typedef struct spd_objective {
    size_t size; /* sizeof(spd_objective) */
    int64_t unknowns;
    spd_evaluate *evaluate;
    /* newton needs one of these two, and prefers the first. */
    spd_matrix_at *hessian;
    spd_hessian_product *hessian_product;
    void *context;
    /* Positive factors for the gradient, near the inverse of the Hessian's diagonal; or NULL. All
     * methods but newton use them. */
    const double *scaling;
    spd_memory
        memory; /* of x, the scaling and the callbacks' vectors, and so where those are kept */
} spd_objective;

/* f = r'r / 2. */
typedef struct spd_squares {
    size_t size; /* sizeof(spd_squares) */
    int64_t unknowns, residual_count;
    spd_residuals_at *residuals;
    spd_matrix_at *jacobian; /* a row for each residual; follows a call of `residuals` at that x */
    void *context;
    spd_memory memory;
} spd_squares;

/* ---- Minimising ---- */

typedef struct spd_minimizer spd_minimizer;

/* NULL when memory runs out. Every function takes a NULL handle and reports that failure. */
SPD_API spd_minimizer *spd_minimizer_create(void);
SPD_API void spd_minimizer_destroy(spd_minimizer *minimizer);
SPD_API const char *spd_minimizer_message(const spd_minimizer *minimizer);

/* As spd_set_option and spd_set_number. docs/minimize.md lists the options. Any other name goes to
 * the linear solver, as "backend", "threads" and "precond" do. Errors: USAGE. */
SPD_API spd_error spd_minimizer_set_option(spd_minimizer *minimizer, const char *name,
                                           const char *value);
SPD_API spd_error spd_minimizer_set_number(spd_minimizer *minimizer, const char *name,
                                           double value);

/* The handle that solves for the steps, to give it hints, a stream or further options. The
 * minimiser owns it, and sets its matrix, rtol and warm-start. */
SPD_API spd_solver *spd_minimizer_solver(spd_minimizer *minimizer);

/* The library may add fields at the end. */
typedef struct spd_progress {
    int64_t iteration, evaluations;
    double value;
    double gradient_norm; /* the largest magnitude of an entry */
    double step;          /* the multiple of its direction that the last iteration took */
    double decrement;     /* of the last Newton step: the root of g' inv(H) g. Otherwise NaN */
    const double *x, *gradient; /* in the problem's memory, and valid during the call */
} spd_progress;

/* Called at the start and after each iteration. A nonzero result cancels. */
typedef int spd_progress_monitor(void *context, const spd_progress *progress);

/* A NULL monitor removes it. */
SPD_API spd_error spd_minimizer_set_monitor(spd_minimizer *minimizer, spd_progress_monitor *monitor,
                                            void *context);

/* x holds the start, and receives the result. After an error it holds the best point too, if that
 * can still be fetched. Errors: USAGE, INPUT, NOT_SYMMETRIC, MEMORY, DEVICE. */
SPD_API spd_error spd_minimize(spd_minimizer *minimizer, const spd_objective *objective, double *x,
                               spd_ending *ending);
SPD_API spd_error spd_least_squares(spd_minimizer *minimizer, const spd_squares *squares, double *x,
                                    spd_ending *ending);

/* Owned by the library, which may add fields at the end. No string is NULL. */
typedef struct spd_minimize_report {
    spd_ending ending;
    const char *reason;          /* one sentence, with advice if it failed */
    const char *stop_rule;       /* "gtol", "rtol", "ftol", "xtol" or "none" */
    double value, gradient_norm; /* at the x returned; NaN where unknown */
    int64_t iterations, restarts;
    int64_t evaluations,
        gradients;    /* calls for the value or residuals, and gradients or Jacobians */
    int64_t hessians; /* calls for the Hessian or its product */
    int64_t linear_iterations;
    int64_t setups, updates; /* of the linear solver: from scratch, and with new values alone */
    int64_t shifted_steps;   /* whose Hessian was not positive definite */
    const char *method, *line_search, *backend; /* as chosen */
    const char *precond;                        /* of the last linear solve, or "" */
    double seconds;
    /* Of lbfgs, otherwise 0. Its inverse Hessian is this multiple of the scaling, after an update
     * by each of the stored steps. */
    double inverse_scale;
    int stored_steps;
} spd_minimize_report;

/* Valid until the next run or check. NULL if there was none, or if it returned an error. */
SPD_API const spd_minimize_report *spd_minimizer_report(const spd_minimizer *minimizer);

/* Multiplies by the inverse Hessian that the last run, of a quasi-Newton method, has built up. Both
 * vectors are in that problem's memory. Errors: USAGE, DEVICE. */
SPD_API spd_error spd_minimizer_apply_inverse(spd_minimizer *minimizer, const double *v,
                                              double *product);

/* Copies out one of those stored steps, from 0 for the oldest, and the change of the gradient along
 * it. Both vectors are on the host. Errors: USAGE, DEVICE. */
SPD_API spd_error spd_minimizer_stored_step(spd_minimizer *minimizer, int index, double *step,
                                            double *change);

typedef struct spd_gradient_check {
    size_t size;     /* set by the caller to sizeof(spd_gradient_check) */
    double error;    /* the worst, over the 2-norm of the gradient. Suspect one above 1e-5 */
    int64_t unknown; /* where it was found, from 0; or -1 in a random direction */
} spd_gradient_check;

/* Holds the gradient against central differences: along each axis for up to 200 unknowns, and
 * otherwise in 8 random directions. x should not be a minimum. Errors: USAGE, INPUT, MEMORY,
 * DEVICE, CALLBACK. */
SPD_API spd_error spd_check_gradient(spd_minimizer *minimizer, const spd_objective *objective,
                                     const double *x, spd_gradient_check *check);

/* ---- Data that arrives in blocks ---- */

/* Fits a few parameters, on the host, and keeps none of the data. */
typedef struct spd_estimator spd_estimator;

/* `start` may be NULL for zeros. NULL when memory runs out, `start` is not finite, or the count is
 * not from 1 to SPD_MAX_DENSE. */
SPD_API spd_estimator *spd_estimator_create(int parameters, const double *start);
SPD_API void spd_estimator_destroy(spd_estimator *estimator);
SPD_API const char *spd_estimator_message(const spd_estimator *estimator);
SPD_API spd_error spd_estimator_set_option(spd_estimator *estimator, const char *name,
                                           const char *value);
SPD_API spd_error spd_estimator_set_number(spd_estimator *estimator, const char *name,
                                           double value);

/* Takes in `rows` observations y = a x, with `a` row after row. After an error the estimate is as
 * it was. Errors: USAGE, INPUT, MEMORY. */
SPD_API spd_error spd_estimator_add(spd_estimator *estimator, int64_t rows, const double *a,
                                    const double *y);

/* Stores the block's residuals at x, and their dense Jacobian row after row. */
typedef int spd_block_model(void *context, const double *x, double *residuals, double *jacobian);

/* The same for a nonlinear model, which is linearised at the present estimate. Errors: also
 * CALLBACK. */
SPD_API spd_error spd_estimator_add_model(spd_estimator *estimator, int64_t rows,
                                          spd_block_model *model, void *context);

/* The present estimate, which changes with each block. NULL for a NULL handle. */
SPD_API const double *spd_estimator_parameters(const spd_estimator *estimator);

/* The covariance of recursive least squares, for residuals of variance 1. Errors: USAGE, and
 * NOT_DEFINITE while the data leave a parameter open. */
SPD_API spd_error spd_estimator_covariance(spd_estimator *estimator, double *covariance);

#ifdef __cplusplus
}
#endif

#endif
