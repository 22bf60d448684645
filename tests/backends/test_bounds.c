/* Bounds on the spectrum: estimated, corrected, or given and wrong. */
#include "backends/target.h"
#include "base/random.h"

#include <math.h>

enum { M = 12 };

static struct csr a;
static double *b;
static double *x;
static spd_solver *solver;

static void use(struct csr matrix, const char *options)
{
    a = matrix;
    b = random_vector(a.rows, 1);
    x = constant_vector(a.rows, NAN);
    solver = solver_for(&a, "%s precond=none %s", target_options(), options);
}

static void clean_up(void)
{
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
}

TestSuite(bounds, .fini = clean_up);

Test(bounds, the_estimate_encloses_the_spectrum_closely_and_is_made_once)
{
    use(laplacian(M, 2), "method=heavy-ball");
    const spd_report *r = solve_to(solver, &a, b, x, 1e-8);
    double low = r->lambda_min / laplacian_smallest(M, 2);
    double high = r->lambda_max / laplacian_largest(M, 2);
    cr_expect(low > 0.85 && low < 1 && high > 1.005 && high < 1.03, "%g %g", low, high);
    cr_expect_str_eq(r->bounds, "estimated");
    cr_expect_gt(r->matvecs, r->iterations + 20);
    int64_t iterations = r->iterations;
    r = solve_to(solver, &a, b, x, 1e-8);
    cr_expect(r->iterations == iterations && r->matvecs == iterations + 2);
}

Test(bounds, cg_and_the_api_find_the_extreme_eigenvalues)
{
    use(laplacian(M, 2), "");
    const spd_report *r = solve_to(solver, &a, b, x, 1e-10);
    cr_expect_float_eq(r->lambda_min / laplacian_smallest(M, 2), 1, 1e-4);
    cr_expect_float_eq(r->lambda_max / laplacian_largest(M, 2), 1, 1e-4);
    cr_expect_eq(r->matvecs, r->iterations + 1);
    spd_spectrum spectrum = {.size = sizeof spectrum};
    set_options(solver, "precond=jacobi");
    cr_assert_eq(spd_estimate_spectrum(solver, &spectrum), SPD_OK);
    cr_expect(spectrum.settled);
    cr_expect_float_eq(4 * spectrum.lambda_min / laplacian_smallest(M, 2), 1, 1e-3);
    cr_expect_float_eq(4 * spectrum.lambda_max / laplacian_largest(M, 2), 1, 1e-3);
}

/* Eigenvalues in [1, 50], and one more whose eigenvector is orthogonal to the estimate's start. */
static struct csr hiding(double hidden)
{
    enum { ROWS = 200 };
    struct assembly entries = {0};
    double angle = atan2(random_at(1) - 0.4, random_at(0) - 0.4);
    double c = cos(angle);
    double s = sin(angle);
    assembly_add(&entries, 0, 0, c * c * 25 + s * s * hidden);
    assembly_add(&entries, 1, 1, s * s * 25 + c * c * hidden);
    assembly_add(&entries, 1, 0, c * s * (25 - hidden));
    for (int32_t i = 2; i < ROWS; i++)
        assembly_add(&entries, i, i, 1 + 49.0 * (i - 2) / (ROWS - 3));
    return assembly_finish(&entries, ROWS);
}

Test(bounds, an_estimated_upper_bound_is_raised_when_the_run_grows)
{
    use(hiding(56), "method=heavy-ball");
    const spd_report *r = solve_to(solver, &a, b, x, 1e-8);
    cr_expect_str_eq(r->bounds, "corrected");
    cr_expect(r->lambda_max > 56 && r->lambda_max < 60);
    cr_expect_lt(r->iterations, 150);
}

Test(bounds, an_estimated_lower_bound_is_lowered_when_the_run_lags)
{
    use(hiding(0.02), "method=chebyshev");
    const spd_report *r = solve_to(solver, &a, b, x, 1e-8);
    cr_expect_str_eq(r->bounds, "corrected");
    cr_expect(r->lambda_min > 0.017 && r->lambda_min < 0.02);
    cr_expect_lt(r->iterations, 600); /* without the correction, over 5000 */
}

Test(bounds, a_given_upper_bound_that_is_too_low_ends_the_run_early)
{
    static const char *const methods[] = {"heavy-ball", "nesterov", "chebyshev", "gradient"};
    use(laplacian(M, 2), "lambda-max=5");
    for (size_t k = 0; k < sizeof methods / sizeof *methods; k++) {
        set_options(solver, "method=%s", methods[k]);
        const spd_report *r = solve(solver, b, x);
        cr_expect(r->status == SPD_DIVERGED && r->iterations < 100, "%s", methods[k]);
        cr_expect_eq(r->lambda_max, 5);
        expect_mention(r->reason, "lambda-max = 5");
        cr_expect_leq(relative_residual(&a, x, b), 1, "x is worse than the start");
    }
    set_options(solver, "alpha=1");
    expect_mention(solve(solver, b, x)->reason, "alpha = 1 is too large");
}

Test(bounds, a_given_lower_bound_that_is_too_high_is_kept_and_named)
{
    use(laplacian(M, 2), "method=chebyshev lambda-min=1 lambda-max=8");
    const spd_report *r = solve_to(solver, &a, b, x, 1e-8);
    cr_assert(r->lambda_min == 1 && r->warning_count == 1);
    expect_mention(r->warnings[0], "lambda-min = 1 may be too high");
    set_options(solver, "lambda-min=9");
    spd_status status;
    cr_expect_eq(spd_solve(solver, b, x, &status), SPD_ERROR_USAGE);
}

Test(bounds, the_estimate_finds_an_indefinite_matrix)
{
    struct csr shifted = laplacian(M, 2);
    for (int32_t i = 0; i < shifted.rows; i++)
        shifted.values[csr_find(&shifted, i, i)] = 3.5;
    use(shifted, "method=nesterov");
    cr_expect_eq(solve(solver, b, x)->status, SPD_INDEFINITE);
    spd_spectrum spectrum = {.size = sizeof spectrum};
    cr_expect_eq(spd_estimate_spectrum(solver, &spectrum), SPD_ERROR_NOT_DEFINITE);
}
