/* One run of a minimiser, as its methods see it.
 *
 * The vectors lie with a back end, and the scalars on the host: each step waits for the caller's
 * function in any case. */
#ifndef MINIMIZE_RUN_H
#define MINIMIZE_RUN_H

#include "backend/steps.h"
#include "minimize/settings.h"
#include "sparse/csr.h"

#include <math.h>
#include <spdsolve/minimize.h>

struct point {
    struct vector x, g;
    double f;
    double gradient_norm; /* the largest |g_i|; NaN until there is a gradient */
};

struct minimize_run;

/* Why a run might end. */
enum occasion { SMALL_GRADIENT, SLOW_PROGRESS, NO_PROGRESS };

/* A method. */
struct strategy {
    enum search_kind search; /* the default, unless the option step is set and `takes_step` */
    bool takes_step;
    double c1, c2;
    int patience;      /* iterations without a new low that still prove nothing; 0 for many */
    size_t state_size; /* zeroed at the start */
    /* Leaves the next iterate, with its gradient, in `trial`. False when it finds none. */
    bool (*step)(struct minimize_run *run);
    /* These may be NULL. */
    bool (*begin)(struct minimize_run *run);
    bool (*forget)(
        struct minimize_run *run); /* after a failed step; false if it knew nothing to forget */
    /* A second opinion on whether `now` is a minimum. It may use the direction, or end the run. */
    bool (*confirms)(struct minimize_run *run, enum occasion occasion);
    void (*apply_inverse)(struct minimize_run *run, struct vector v, struct vector product);
    void (*describe)(struct minimize_run *run); /* fills in its own fields of the report */
    void (*release)(struct minimize_run *run);
};

extern const struct strategy momentum_strategy, conjugate_strategy, nesterov_strategy,
    lbfgs_strategy, dense_strategy, newton_strategy, marquardt_strategy;

struct minimize_run {
    struct backend *on;
    struct failure *failure;
    spd_solver *solver;
    struct settings settings; /* with the method's defaults filled in */
    spd_objective objective;  /* for a sum of squares, only its size and memory */
    spd_squares squares;
    const struct strategy *strategy;
    void *state;

    struct point now, trial, best; /* the last has no gradient */
    struct vector direction;
    struct vector scaling;           /* without data for ones */
    struct vector residuals;         /* of the last evaluation */
    double *host_room;               /* for those, and then a gradient */
    struct csr jacobian, transposed; /* of the last gradient */
    double first_gradient_norm;
    double step, slope, fall; /* of the last iteration: its multiple of d, its g·d, and f⁻ - f */
    double decrement;
    bool was_cut_short; /* in this iteration, by an unusable point and not by a rise of f */
    bool is_partial;    /* it took a small part of a Newton step that promised more than ftol */

    spd_minimize_report report; /* its ending is 0 while the run goes on */
    char reason[MESSAGE_SIZE];
    struct vector vectors[2 * MOST_PAIRS + 16];
    int vector_count;
};

/* run.c */
bool run_vector(struct minimize_run *run, int64_t size, struct vector *v);
/* Ends the run, unless it has ended. Always false. */
bool run_end(struct minimize_run *run, spd_ending ending, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* A callback's result: false if it is not 0, and a negative one ends the run. */
bool run_accepts(struct minimize_run *run, int result, const char *callback);

static inline bool run_goes_on(const struct minimize_run *run)
{
    return !run->report.ending && run->failure->code == SPD_OK;
}

/* y = the scaling times x, where x may be y. */
static inline void apply_scaling(struct minimize_run *run, struct vector y, struct vector x)
{
    vector_scale(run->on, y, 1, (struct diagonal){run->scaling.data, 1}, x);
}

/* y = a - b */
static inline void vector_difference(struct backend *on, struct vector y, struct vector a,
                                     struct vector b)
{
    vector_copy(on, y, a);
    vector_add_multiple(on, y, -1, b);
}

/* Values closer than this may differ by rounding alone, so the slopes must decide. */
static inline double value_noise(const struct minimize_run *run)
{
    return 1e-12 * fabs(run->now.f);
}

/* evaluate.c. GRADIENT completes the point that was last evaluated. False for an unusable point, or
 * when the run has ended. */
enum wanted { WANT_VALUE, WANT_GRADIENT, WANT_BOTH };
bool evaluate_point(struct minimize_run *run, struct point *p, enum wanted wanted);
/* The same for trial = now + t direction. */
bool try_step(struct minimize_run *run, double t, enum wanted wanted);

/* Fetches the Hessian or Jacobian at x in canonical form, which may borrow the caller's arrays or
 * those of `staged`. DECLINED if the callback has no finite one there. Free both in any case. */
struct staged_matrix;
enum verdict fetch_matrix(struct minimize_run *run, struct vector x, struct staged_matrix *staged,
                          struct csr *out);

/* lbfgs.c. From 0 for the oldest. */
void lbfgs_stored_step(const struct minimize_run *run, int index, struct vector *s,
                       struct vector *y);

/* line_search.c. Along the direction, whose g·d is `slope`, starting from the step `first`. With
 * `gradient_wanted` false, a search that can do without the gradient may leave it out. */
bool search_line(struct minimize_run *run, double slope, double first, bool gradient_wanted);
/* For a direction without a natural length. */
double guess_step(struct minimize_run *run, double slope);

static inline bool steps_are_fixed(const struct minimize_run *run)
{
    return run->settings.line_search != SEARCH_ARMIJO && run->settings.line_search != SEARCH_WOLFE;
}

#endif
