/* Results, endings and refusals. */
#include "support/functions.h"

static spd_minimizer *m;
static double x[2];

static void clean_up(void)
{
    spd_minimizer_destroy(m);
}

TestSuite(runs, .fini = clean_up);

static const spd_minimize_report *run_from(double first, double second, const char *options,
                                           spd_objective objective)
{
    spd_minimizer_destroy(m);
    m = minimizer_with("%s", options);
    x[0] = first;
    x[1] = second;
    return minimize(m, &objective, x);
}

enum { SLOW_ONES = 5, WITHOUT_HESSIAN = 15 };
static const char *const searched[] = {"method=gradient",
                                       "method=gradient line-search=wolfe",
                                       "method=heavy-ball",
                                       "method=nesterov",
                                       "method=cg-pr+ line-search=armijo",
                                       "method=cg-fr",
                                       "method=cg-pr",
                                       "method=cg-pr+",
                                       "method=cg-hs",
                                       "method=cg-dy",

                                       "method=lbfgs",
                                       "method=lbfgs line-search=armijo",
                                       "method=bfgs",
                                       "method=dfp",
                                       "method=sr1",
                                       "method=newton",
                                       "method=newton line-search=wolfe",
                                       NULL};

Test(runs, the_line_searched_methods_reach_rosenbrocks_minimum)
{
    spd_objective objective = rosenbrock();
    for (int k = 0; searched[k]; k++) {
        for (int start = 0; start < 2; start++) { /* at the second, the Hessian is indefinite */
            const spd_minimize_report *r =
                run_from(start ? 0 : -1.2, start ? 3 : 1, searched[k], objective);
            cr_expect_eq(r->ending, SPD_MIN_CONVERGED, "%s: %s", searched[k], r->reason);
            cr_expect(hypot(x[0] - 1, x[1] - 1) < 1e-5 &&
                          steepness_at(&objective, x) == r->gradient_norm &&
                          r->gradient_norm <= 1e-6,
                      "%s", searched[k]);
            cr_expect_leq(r->evaluations, k < SLOW_ONES ? 60000 : 500, "%s takes %ld", searched[k],
                          r->evaluations);
            cr_expect(strcmp(r->method, "newton") != 0 || !start || r->shifted_steps > 0);
        }
    }
}

Test(runs, the_gradient_can_fall_further_than_the_value_shows)
{
    struct energy e = energy_create(laplacian(12, 2), 1);
    spd_objective objective = energy_objective(&e);
    for (int k = 0; searched[k]; k++) {
        double at[144] = {0};
        spd_minimizer *own = minimizer_with("%s gtol=1e-12", searched[k]);
        const spd_minimize_report *r = minimize(own, &objective, at);
        cr_expect(r->ending == SPD_MIN_CONVERGED && steepness_at(&objective, at) <= 1e-12, "%s: %s",
                  searched[k], r->reason);
        spd_minimizer_set_number(own, "gtol", 0);
        r = minimize(own, &objective, at);
        cr_expect(r->ending == SPD_MIN_STAGNATED && r->evaluations < 30000 &&
                      steepness_at(&objective, at) <= 1e-11,
                  "%s: %s", searched[k], r->reason);
        spd_minimizer_destroy(own);
    }
    energy_free(&e);
}

static int faint(void *context, const double *at, double *value, double *g, void *stream)
{
    rosenbrock().evaluate(context, at, value, g, stream);
    *value *= 1e-9;
    for (int i = 0; g && i < 2; i++)
        g[i] *= 1e-9;
    return 0;
}

Test(runs, by_default_a_function_of_small_scale_does_not_pass_at_the_start)
{
    run_from(-1.2, 1, "", (spd_objective){sizeof(spd_objective), 2, faint});
    cr_expect_leq(hypot(x[0] - 1, x[1] - 1), 0.01);
}

/* Two wells for each unknown, and at the start a Hessian that is negative definite. */
Test(runs, newton_shifts_a_hessian_that_is_not_definite)
{
    struct energy e = energy_create(laplacian(15, 2), 1);
    for (int32_t i = 0; i < e.a.rows; i++)
        e.a.values[csr_find(&e.a, i, i)] = -5;
    for (int by_product = 0; by_product < 2; by_product++) {
        double at[225] = {0};
        spd_objective objective = energy_objective(&e);
        objective.hessian = by_product ? NULL : objective.hessian;
        objective.hessian_product = energy_product;
        spd_minimizer *own = minimizer_with("gtol=1e-9");
        const spd_minimize_report *r = minimize(own, &objective, at);
        cr_expect(r->ending == SPD_MIN_CONVERGED && r->shifted_steps > 0 && r->iterations < 60 &&
                      r->setups == 1,
                  "%s", r->reason);
        cr_expect(steepness_at(&objective, at) <= 1e-9 && r->value < -225 * 5);
        spd_minimizer_destroy(own);
    }
    energy_free(&e);
}

/* Leaves out the entries that are 0, the diagonal too. */
static int changing_hessian(void *context, const double *at, spd_matrix *matrix, void *stream)
{
    static int32_t rows[4];
    static int32_t columns[4];
    static double values[4];
    spd_matrix full;
    rosenbrock().hessian(context, at, &full, stream);
    *matrix = (spd_matrix){sizeof *matrix, 2, 0, rows, columns, values, SPD_TRIPLETS};
    for (int k = 0; k < 4; k++) {
        rows[matrix->entries] = k / 2;
        columns[matrix->entries] = k % 2;
        values[matrix->entries] = ((const double *)full.values)[k];
        matrix->entries += values[matrix->entries] != 0;
    }
    return 0;
}

Test(runs, a_new_pattern_gets_a_new_set_up)
{
    spd_objective objective = rosenbrock();
    objective.hessian = changing_hessian;
    const spd_minimize_report *r = run_from(0, 0.005, "", objective);
    cr_expect(r->ending == SPD_MIN_CONVERGED && r->setups == 2 && r->updates >= r->iterations - 2,
              "%ld set-ups", r->setups);
}

/* Rosenbrock's function, which fails in one of four ways above a line, or after so many calls. */
static struct {
    int way, calls, last_call, failures;
    double edge, lowest;
} fault;

static int fragile(void *context, const double *at, double *value, double *g, void *stream)
{
    rosenbrock().evaluate(context, at, value, g, stream);
    if (++fault.calls == fault.last_call)
        return -5;
    if (at[1] <= fault.edge || (fault.way == 3 && !g)) {
        fault.lowest = fmin(fault.lowest, *value);
        return 0;
    }
    fault.failures++;
    *value = fault.way == 1 ? NAN : fault.way == 2 ? INFINITY : *value;
    if (fault.way == 3)
        g[1] = NAN;
    return fault.way == 0;
}

static const spd_minimize_report *run_fragile(const char *options, int way, double edge,
                                              int last_call)
{
    spd_objective objective = rosenbrock();
    objective.evaluate = fragile;
    memset(&fault, 0, sizeof fault);
    fault.way = way;
    fault.edge = edge;
    fault.last_call = last_call;
    fault.lowest = INFINITY;
    return run_from(2, 0.9, options, objective);
}

Test(runs, a_failure_or_a_nan_shortens_the_step)
{
    int failures = 0;
    for (int k = 0; searched[k]; k++) {
        const spd_minimize_report *r = run_fragile(searched[k], k % 4, 1.7, 0);
        cr_expect(r->ending == SPD_MIN_CONVERGED
                      ? hypot(x[0] - 1, x[1] - 1) < 1e-5
                      : r->ending == SPD_MIN_CALLBACK_FAILED && x[1] > 1.69,
                  "%s: %s", searched[k], r->reason);
        failures += fault.failures;
    }
    cr_expect_gt(failures, 10);
}

Test(runs, the_best_point_is_kept)
{
    for (int k = 0; searched[k]; k++) {
        double value = 0;
        const spd_minimize_report *r = run_fragile(searched[k], 0, INFINITY, 7);
        rosenbrock().evaluate(NULL, x, &value, NULL, NULL);
        cr_expect(r->ending == SPD_MIN_CALLBACK_FAILED && fault.calls == 7 && r->evaluations == 7,
                  "%s", searched[k]);
        cr_expect(value == fault.lowest && r->value == value, "%s", searched[k]);
        expect_mention(r->reason, "returned -5");
    }
    const spd_minimize_report *r =
        run_fragile("method=heavy-ball step=0.003 momentum=0.5", 0, INFINITY, 0);
    cr_expect(r->ending == SPD_MIN_DIVERGED && r->value == fault.lowest, "%s", r->reason);
    r = run_fragile("method=lbfgs", 1, 0.95, 0);
    cr_expect(r->ending == SPD_MIN_CALLBACK_FAILED && x[1] <= 0.95 &&
                  r->value <= fault.lowest * (1 + 1e-12) && r->value < 900,
              "%s", r->reason);
    r = run_fragile("", 1, 0, 0);
    cr_expect(r->ending == SPD_MIN_CALLBACK_FAILED && x[0] == 2 && r->iterations == 0 &&
              isnan(r->value));
    expect_mention(r->reason, "at the start");
}

static int slope_only(void *context, const double *at, double *value, double *g, void *stream)
{
    (void)context;
    (void)stream;
    *value = at[0] + 2 * at[1];
    if (g)
        memcpy(g, (double[]){1, 2}, 2 * sizeof *g);
    return 0;
}

static int wrong_gradient(void *context, const double *at, double *value, double *g, void *stream)
{
    rosenbrock().evaluate(context, at, value, g, stream);
    if (g)
        g[1] *= -30;
    return 0;
}

static int stop_at_three(void *context, const spd_progress *progress)
{
    (void)context;
    return progress->iteration == 3;
}

static int nan_hessian(void *context, const double *at, spd_matrix *matrix, void *stream)
{
    return rosenbrock().hessian(context, (double[]){at[0], NAN}, matrix, stream);
}

Test(runs, each_ending_is_told_apart)
{
    spd_objective objective = rosenbrock();
    cr_expect(run_from(-1.2, 1, "max-iter=4", objective)->ending == SPD_MIN_LIMIT &&
              spd_minimizer_report(m)->iterations == 4);
    cr_expect(run_from(-1.2, 1, "max-evals=9", objective)->ending == SPD_MIN_LIMIT &&
              spd_minimizer_report(m)->evaluations == 9);
    spd_minimizer_set_option(m, "max-evals", "auto");
    spd_minimizer_set_monitor(m, stop_at_three, NULL);
    cr_expect(minimize(m, &objective, x)->ending == SPD_MIN_CANCELLED &&
              spd_minimizer_report(m)->iterations == 3);
    cr_expect_eq(run_from(1, 1, "", objective)->evaluations, 1);
    cr_expect_str_eq(run_from(-1.2, 1, "gtol=0 rtol=1e-4", objective)->stop_rule, "rtol");
    cr_expect_str_eq(run_from(-1.2, 1, "gtol=0 ftol=0.5", objective)->stop_rule, "ftol");
    cr_expect_str_eq(run_from(-1.2, 1, "gtol=0 xtol=1e-3", objective)->stop_rule, "xtol");
    objective.hessian = nan_hessian;
    cr_expect_eq(run_from(-1.2, 1, "", objective)->ending, SPD_MIN_CALLBACK_FAILED);
    objective.evaluate = slope_only;
    for (int k = 0; k < WITHOUT_HESSIAN; k++)
        cr_expect_eq(run_from(0, 0, searched[k], objective)->ending, SPD_MIN_UNBOUNDED, "%s: %s",
                     searched[k], spd_minimizer_report(m)->reason);
    objective.evaluate = wrong_gradient;
    cr_expect_eq(run_from(-1.2, 1, "method=lbfgs", objective)->ending, SPD_MIN_STAGNATED);
    expect_mention(spd_minimizer_report(m)->reason, "check the gradient");
}

static int off_by_a_little(void *context, const double *at, double *value, double *g, void *stream)
{
    energy_objective(context).evaluate(context, at, value, g, stream);
    if (g)
        g[17] += 0.1;
    return 0;
}

Test(runs, the_gradient_check_finds_a_wrong_entry)
{
    m = minimizer_with("threads=1");
    for (int side = 6; side < 30; side += 15) {
        struct energy e = energy_create(laplacian(side, 2), 2);
        spd_objective objective = energy_objective(&e);
        spd_gradient_check check = {.size = sizeof check};
        cr_expect(spd_check_gradient(m, &objective, e.b, &check) == SPD_OK && check.error < 1e-8);
        objective.evaluate = off_by_a_little;
        cr_expect(spd_check_gradient(m, &objective, e.b, &check) == SPD_OK && check.error > 1e-4 &&
                  check.unknown == (side == 6 ? 17 : -1));
        energy_free(&e);
    }
}

static void expect_refusal(const char *options, spd_objective objective, spd_error error,
                           const char *part)
{
    spd_minimizer *own = minimizer_with("%s", options);
    spd_ending ending = SPD_MIN_CONVERGED;
    double *at = constant_vector(objective.unknowns + 1, x[0]);
    cr_expect(spd_minimize(own, &objective, at, &ending) == error && !ending &&
                  !spd_minimizer_report(own),
              "%s", part);
    cr_expect(at[0] == x[0] || isnan(x[0]));
    expect_mention(spd_minimizer_message(own), part);
    spd_minimizer_destroy(own);
    free(at);
}

static int jacobian_for_hessian(void *context, const double *at, spd_matrix *matrix, void *stream)
{
    return rosenbrock_squares().jacobian(context, (double[]){-1, at[1]}, matrix, stream) ||
           (((double *)matrix->values)[3] = 5) == 0;
}

Test(runs, misuse_is_refused_with_the_cause)
{
    spd_objective f = rosenbrock();
    expect_refusal("method=lm", f, SPD_ERROR_USAGE, "lm is for least squares");
    expect_refusal("method=lbfgs line-search=damped", f, SPD_ERROR_USAGE, "Newton's");
    expect_refusal("method=gradient line-search=constant", f, SPD_ERROR_USAGE,
                   "needs the option step");
    expect_refusal("method=lbfgs backend=cuda", f, SPD_ERROR_USAGE, "on the device");
    expect_refusal("method=newton", (spd_objective){sizeof f, 2, f.evaluate}, SPD_ERROR_USAGE,
                   "needs a Hessian");
    expect_refusal("method=bfgs", (spd_objective){sizeof f, SPD_MAX_DENSE + 1, f.evaluate},
                   SPD_ERROR_USAGE, "use lbfgs");
    expect_refusal("", (spd_objective){sizeof f, 0, f.evaluate}, SPD_ERROR_USAGE, "from 1");
    expect_refusal("", (spd_objective){0, 2, f.evaluate}, SPD_ERROR_USAGE, "size field");
    expect_refusal("", (spd_objective){sizeof f, 2, f.evaluate, .scaling = (double[]){1, 0}},
                   SPD_ERROR_INPUT, "entry 1 of the scaling");
    expect_refusal("", (spd_objective){sizeof f, 2, f.evaluate, jacobian_for_hessian},
                   SPD_ERROR_NOT_SYMMETRIC, "not symmetric");
    x[0] = NAN;
    expect_refusal("", f, SPD_ERROR_INPUT, "not finite");
    m = spd_minimizer_create();
    cr_expect(spd_minimizer_set_option(m, "gtoll", "1") == SPD_ERROR_USAGE &&
              strstr(spd_minimizer_message(m), "gtol,"));
    cr_expect(spd_minimizer_set_option(m, "precond", "ilu") == SPD_ERROR_USAGE &&
              strstr(spd_minimizer_message(m), "jacobi"));
    cr_expect(spd_minimizer_apply_inverse(m, x, x) == SPD_ERROR_USAGE &&
              spd_minimize(NULL, &f, x, NULL) == SPD_ERROR_MEMORY);
}
