/* Each method against what its theory says. */
#include "support/functions.h"

enum { N = 36, MOST_STEPS = 400 };

static struct energy e;
static double x[N];

/* What the monitor has seen. */
static struct {
    double x[N], g[N];
    spd_progress at;
} seen[MOST_STEPS + 1];

static int record(void *unknowns, const spd_progress *p)
{
    size_t bytes = (size_t) * (int64_t *)unknowns * sizeof(double);
    cr_assert_leq(p->iteration, MOST_STEPS);
    memcpy(seen[p->iteration].x, p->x, bytes);
    memcpy(seen[p->iteration].g, p->gradient, bytes);
    seen[p->iteration].at = *p;
    return 0;
}

static spd_minimizer *m;

static const spd_minimize_report *watch(spd_minimizer *minimizer, spd_objective objective)
{
    spd_minimizer_destroy(m);
    m = minimizer;
    spd_minimizer_set_monitor(m, record, &objective.unknowns);
    return minimize(m, &objective, x);
}

static const spd_minimize_report *from_zero(spd_minimizer *minimizer, spd_objective objective)
{
    memset(x, 0, sizeof x);
    return watch(minimizer, objective);
}

static void prepare(void)
{
    e = energy_create(model_matrix("mesh2d:6"), 0);
}

static void clean_up(void)
{
    spd_minimizer_destroy(m);
    energy_free(&e);
}

TestSuite(theory, .init = prepare, .fini = clean_up);

static double dot(int n, const double *u, const double *v)
{
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += u[i] * v[i];
    return sum;
}

static void expect_linear_iterates(const char *linear_options, int steps, const char *what)
{
    double linear[N];
    for (int k = 1; k <= steps; k++) {
        spd_solver *solver = solver_for(&e.a, "%s rtol=0 max-iter=%d", linear_options, k);
        solve(solver, e.b, linear);
        cr_expect_leq(relative_difference(N, seen[k].x, linear), 1e-8, "%s, step %d", what, k);
        spd_destroy(solver);
    }
}

Test(theory, with_exact_steps_each_nonlinear_cg_is_linear_cg)
{
    static const char *const methods[] = {"cg-fr", "cg-pr", "cg-pr+", "cg-hs",
                                          "cg-dy", "lbfgs", "bfgs",   "dfp"};
    double scaling[N];
    for (int32_t i = 0; i < N; i++)
        scaling[i] = 1 / csr_at(&e.a, i, i);
    for (size_t k = 0; k < 2 * sizeof methods / sizeof *methods; k++) {
        spd_objective objective = energy_objective(&e);
        objective.scaling = k % 2 ? scaling : NULL;
        const spd_minimize_report *r = from_zero(
            minimizer_with("method=%s c2=1e-10 gtol=0 max-iter=10", methods[k / 2]), objective);
        cr_assert(r->iterations == 10 && r->restarts == 0, "%s: %s", r->method, r->reason);
        expect_linear_iterates(k % 2 ? "precond=jacobi" : "precond=none", 10, r->method);
    }
}

/* Away from a quadratic the five differ, and each must follow its own formula. */
Test(theory, each_nonlinear_cg_has_its_own_beta)
{
    static const char *const methods[] = {"cg-fr", "cg-pr", "cg-pr+", "cg-hs", "cg-dy"};
    e.quartic = 20;
    for (int k = 0; k < 5; k++) {
        from_zero(minimizer_with("method=%s restart=none line-search=constant step=0.05 max-iter=2",
                                 methods[k]),
                  energy_objective(&e));
        const double *old = seen[0].g;
        const double *g = seen[1].g;
        double gy = dot(N, g, g) - dot(N, g, old);
        double dy = dot(N, old, old) - dot(N, g, old);
        double beta[] = {dot(N, g, g) / dot(N, old, old), gy / dot(N, old, old),
                         fmax(0, gy / dot(N, old, old)), gy / dy, dot(N, g, g) / dy};
        double wanted[N];
        for (int i = 0; i < N; i++)
            wanted[i] = seen[1].x[i] - 0.05 * (g[i] + beta[k] * old[i]);
        cr_assert_lt(beta[1], 0);
        cr_expect_leq(relative_difference(N, seen[2].x, wanted), 1e-13, "%s", methods[k]);
    }
}

Test(theory, fixed_steps_are_those_of_the_linear_methods)
{
    from_zero(minimizer_with("method=gradient step=0.1 max-iter=6"), energy_objective(&e));
    expect_linear_iterates("precond=none method=gradient alpha=0.1", 6, "gradient");
    from_zero(minimizer_with("method=heavy-ball step=0.1 momentum=0.6 max-iter=6"),
              energy_objective(&e));
    expect_linear_iterates("precond=none method=heavy-ball alpha=0.1 beta=0.6", 6, "heavy-ball");

    from_zero(minimizer_with("method=nesterov step=0.1 restart=none max-iter=6"),
              energy_objective(&e));
    double last[N] = {0};
    for (int k = 0; k < 6; k++) {
        for (int i = 0; i < N; i++) {
            double next = seen[k].x[i] - 0.1 * seen[k].g[i];
            cr_expect_float_eq(seen[k + 1].x[i], next + k / (k + 3.0) * (next - last[i]), 1e-14);
            last[i] = next;
        }
    }
    from_zero(minimizer_with("method=gradient line-search=diminishing step=0.1 max-iter=9"),
              energy_objective(&e));
    cr_expect_float_eq(seen[9].x[0], seen[8].x[0] - 0.1 / 3 * seen[8].g[0], 1e-15);
}

Test(theory, restarts_speed_nesterov_up)
{
    spd_objective objective = energy_objective(&e);
    int64_t iterations[2];
    for (int k = 0; k < 2; k++) {
        spd_minimizer *own = minimizer_with("method=nesterov step=0.08 gtol=1e-10 restart=%s",
                                            k ? "none" : "adaptive");
        memset(x, 0, sizeof x);
        iterations[k] = minimize(own, &objective, x)->iterations;
        cr_expect_leq(steepness_at(&objective, x), 1e-10);
        spd_minimizer_destroy(own);
    }
    cr_expect_lt(2 * iterations[0], iterations[1]);
}

Test(theory, each_quasi_newton_update_satisfies_the_secant_equation)
{
    static const char *const methods[] = {"lbfgs memory=1", "lbfgs memory=3", "bfgs", "dfp", "sr1"};
    e.quartic = 5;
    for (size_t k = 0; k < sizeof methods / sizeof *methods; k++) {
        /* The last steps are close enough to the minimum for lbfgs to correct them. */
        for (int steps = 1; steps <= 10; steps++) {
            double s[N];
            double y[N];
            double hy[N];
            from_zero(minimizer_with("method=%s max-iter=%d", methods[k], steps),
                      energy_objective(&e));
            for (int i = 0; i < N; i++) {
                s[i] = seen[steps].x[i] - seen[steps - 1].x[i];
                y[i] = seen[steps].g[i] - seen[steps - 1].g[i];
            }
            cr_assert_eq(spd_minimizer_apply_inverse(m, y, hy), SPD_OK);
            cr_expect_leq(relative_difference(N, hy, s), 1e-10, "%s, update %d", methods[k], steps);
        }
    }
}

Test(theory, on_a_quadratic_lbfgs_takes_an_evaluation_for_each_iteration_of_linear_cg)
{
    struct energy large = energy_create(model_matrix("poisson2d:50"), 0);
    spd_objective f = energy_objective(&large);
    double *at = constant_vector(f.unknowns, 0);
    spd_solver *solver = solver_for(&large.a, "precond=none rtol=1e-6");
    int64_t linear = solve_to(solver, &large.a, large.b, at, 1e-6)->iterations;
    double reached = steepness_at(&f, at);
    for (int memory = 2; memory <= 10; memory += 4) {
        memset(at, 0, (size_t)f.unknowns * sizeof *at);
        spd_minimizer_destroy(m);
        m = minimizer_with("method=lbfgs memory=%d gtol=%g", memory, reached);
        cr_expect_leq(minimize(m, &f, at)->evaluations, linear + 8, "memory %d", memory);
        cr_expect_leq(steepness_at(&f, at), 1.001 * reached);
    }
    spd_destroy(solver);
    energy_free(&large);
    free(at);
}

Test(theory, searched_steps_meet_their_conditions)
{
    static const char *const settings[] = {"cg-pr+ c2=0.1", "lbfgs c2=0.5",
                                           "bfgs line-search=armijo", "newton"};
    static const double c2[] = {0.1, 0.5, INFINITY, INFINITY};
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++) {
        x[0] = -1.2;
        x[1] = 1;
        int64_t steps =
            watch(minimizer_with("method=%s c1=0.05", settings[k]), rosenbrock())->iterations;
        cr_assert_gt(steps, 10);
        for (int64_t at = 1; at <= steps; at++) {
            double s[] = {seen[at].x[0] - seen[at - 1].x[0], seen[at].x[1] - seen[at - 1].x[1]};
            double slope = dot(2, seen[at - 1].g, s);
            cr_expect(slope < 0 && seen[at].at.value <= seen[at - 1].at.value + 0.0499 * slope,
                      "%s", settings[k]);
            cr_expect_leq(fabs(dot(2, seen[at].g, s)), -1.001 * c2[k] * slope, "%s", settings[k]);
        }
    }
}

/* -b'x - Σ log(1 - (A x)_i) - Σ log(1 + (A x)_i), which is self-concordant. */
#define PULL 30
static double dense_hessian[N * N];

static int barrier(void *context, const double *at, double *value, double *g, void *stream)
{
    double slopes[N];
    (void)context;
    (void)stream;
    *value = -PULL * dot(N, e.b, at);
    memset(dense_hessian, 0, sizeof dense_hessian);
    for (int32_t i = 0; i < N; i++) {
        double u = csr_row_product(&e.a, i, at);
        cr_assert_lt(fabs(u), 1, "a damped step has left the domain");
        *value -= log(1 - u * u);
        slopes[i] = 1 / (1 - u) - 1 / (1 + u);
        for (int32_t k = 0; k < N * N; k++)
            dense_hessian[k] +=
                csr_at(&e.a, i, k / N) * csr_at(&e.a, i, k % N) * (pow(1 - u, -2) + pow(1 + u, -2));
    }
    for (int32_t i = 0; g && i < N; i++)
        g[i] = csr_row_product(&e.a, i, slopes) - PULL * e.b[i];
    return 0;
}

static int barrier_hessian(void *context, const double *at, spd_matrix *matrix, void *stream)
{
    static int32_t rows[N * N];
    static int32_t columns[N * N];
    double value = 0;
    for (int32_t k = 0; k < N * N; k++) {
        rows[k] = k / N;
        columns[k] = k % N;
    }
    *matrix =
        (spd_matrix){sizeof *matrix, N, (int64_t)N * N, rows, columns, dense_hessian, SPD_TRIPLETS};
    return barrier(context, at, &value, NULL, stream);
}

/* By elimination, here. */
static double decrement_at(const double *at)
{
    double value = 0;
    double g[N];
    double square = 0;
    barrier(NULL, at, &value, g, NULL);
    for (int k = 0; k < N; k++) {
        square += g[k] * g[k] / dense_hessian[k * N + k];
        for (int i = k + 1; i < N; i++) {
            double factor = dense_hessian[i * N + k] / dense_hessian[k * N + k];
            g[i] -= factor * g[k];
            for (int j = k; j < N; j++)
                dense_hessian[i * N + j] -= factor * dense_hessian[k * N + j];
        }
    }
    return sqrt(square);
}

Test(theory, damped_newton_lowers_a_barrier_by_lambda_minus_log_of_1_plus_lambda)
{
    spd_objective objective = {sizeof objective, N, barrier, barrier_hessian};
    const spd_minimize_report *r = from_zero(minimizer_with("line-search=damped"), objective);
    cr_assert(r->ending == SPD_MIN_CONVERGED && r->iterations > 10 &&
                  r->evaluations == r->iterations + 1,
              "%s", r->reason);
    for (int64_t k = 1; k <= r->iterations; k++) {
        double lambda = decrement_at(seen[k - 1].x);
        cr_expect_geq(seen[k - 1].at.value - seen[k].at.value, lambda - log1p(lambda) - 1e-12,
                      "step %ld", k);
        cr_expect_float_eq(seen[k].at.step, 1 / (1 + lambda), 1e-6);
        cr_expect_float_eq(seen[k].at.decrement, lambda, 1e-6 * lambda);
    }
    cr_expect(r->setups == 1 && r->updates == r->iterations - 1);
}

Test(theory, pure_newton_takes_one_step_on_a_quadratic_and_else_squares_the_error)
{
    cr_expect_eq(
        from_zero(minimizer_with("line-search=pure gtol=1e-9"), energy_objective(&e))->iterations,
        1);
    e.quartic = 5;
    int64_t steps =
        from_zero(minimizer_with("line-search=pure gtol=1e-9"), energy_objective(&e))->iterations;
    cr_assert_geq(steps, 4);
    for (int64_t k = 1; k <= steps; k++)
        cr_expect(seen[k].at.step == 1 &&
                      seen[k].at.gradient_norm <= 2 * pow(seen[k - 1].at.gradient_norm, 2) + 1e-14,
                  "step %ld", k);
}
