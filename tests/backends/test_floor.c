/* Stiff systems, whose residual rounding keeps above the default tolerance, and singular ones that
 * look like them. */
#include "backends/target.h"
#include "support/hard_cases.h"

#include <float.h>
#include <math.h>

enum { M = 8, ROWS = M * M };

static struct csr a;
static double b[ROWS];
static double x[ROWS];
static double exact[ROWS];
static spd_solver *solver;

static void clean_up(void)
{
    spd_destroy(solver);
    solver = NULL;
    csr_free(&a);
}

TestSuite(floor, .fini = clean_up);

static const spd_report *solve_with(const char *options)
{
    spd_destroy(solver);
    solver = solver_for(&a, "%s %s", target_options(), options);
    return solve(solver, b, x);
}

static void take_smoother(void)
{
    a = stiff_smoother(ROWS, 1e9, b);
    solve_densely(&a, b, exact);
}

static void take_grid(double shift)
{
    csr_free(&a);
    a = shifted_grid(M, shift);
    for (int32_t i = 0; i < ROWS; i++)
        b[i] = 1 + i % 5 / 3.0;
    if (shift > 0)
        solve_densely(&a, b, exact);
}

/* A direct solver's x would be off by about 1e-6. */
static void expect_floor(const char *options)
{
    const spd_report *r = solve_with(options);
    cr_assert_eq(r->status, SPD_CONVERGED, "%s: %s", options, r->reason);
    cr_expect_str_eq(r->stop_rule, "rounding", "%s", options);
    const double residual = relative_residual(&a, x, b);
    cr_expect(residual > 1e-8 && fabs(r->relative_residual - residual) < 0.01 * residual);
    cr_expect_leq(relative_difference(a.rows, x, exact), 1e-8, "%s", options);
    cr_expect_leq(backward_error(&a, x, b), 4 * DBL_EPSILON, "%s", options);
    cr_expect_float_eq(r->backward_error / backward_error(&a, x, b), 1, 0.05, "%s", options);
    cr_expect(r->forward_error <= 1e-8 && r->accuracy_warning_count == 0, "%s", r->reason);
}

Test(floor, an_accurate_x_converges_with_every_preconditioner)
{
    take_grid(1e-10);
    FOR_PRECONDS (k) {
        char options[64];
        snprintf(options, sizeof options, "precond=%s", precond_name(k));
        expect_floor(options);
    }
    expect_floor("precond=amg method=single-reduction-cg");
    expect_floor("precond=cholesky method=steepest");
    clean_up();
    take_smoother();
    expect_floor("");
    expect_floor("precond=cholesky factor-precision=single");
}

Test(floor, a_guess_and_an_extreme_scale_change_nothing)
{
    take_smoother();
    expect_floor("precond=cholesky");
    expect_floor("precond=cholesky warm-start=yes");
    for (int32_t i = 0; i < ROWS; i++) {
        b[i] = ldexp(b[i], -600);
        exact[i] = ldexp(exact[i], -600);
    }
    expect_floor("precond=cholesky");
}

/* The load comes from the prescribed values alone, and |b| is tiny beside the terms of A x. */
Test(floor, dirichlet_rows_may_keep_their_columns)
{
    a = shifted_grid(M, 0);
    for (int32_t i = 0; i < ROWS; i++) {
        const bool is_fixed = i < M || i == ROWS - 1;
        b[i] = is_fixed ? 1 + i / 7.0 : 0;
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++)
            a.values[k] = !is_fixed ? 1e11 * a.values[k] : a.columns[k] == i ? 3 : 0;
    }
    solve_densely(&a, b, exact);
    const spd_report *r = solve_with("precond=ic");
    cr_expect(r->status == SPD_CONVERGED && relative_residual(&a, x, b) > 1e-8, "%s", r->reason);
    cr_expect_leq(relative_difference(a.rows, x, exact), 1e-14);
}

Test(floor, a_tolerance_that_is_set_is_held_and_the_advice_works)
{
    static const char *const tolerances[] = {"rtol=1e-8", "atol=1e-30", "error-tol=1e-20"};
    take_smoother();
    for (size_t k = 0; k < sizeof tolerances / sizeof *tolerances; k++) {
        const spd_report *r = solve_with(tolerances[k]);
        cr_expect_eq(r->status, SPD_STAGNATED, "%s", tolerances[k]);
        expect_mention(r->reason, "set no tolerance");
        cr_expect_leq(relative_difference(a.rows, x, exact), 1e-8);
    }
    set_options(solver, "error-tol=auto");
    cr_expect_eq(solve(solver, b, x)->status, SPD_CONVERGED);
    expect_floor("error-tol=1e-6");
}

/* The rounding of the diagonal makes some of these barely definite, with an enormous solution. */
Test(floor, a_system_without_a_solution_never_passes)
{
    static const char *const options[] = {"max-iter=300", "precond=amg max-iter=100",
                                          "precond=cholesky max-iter=100"};
    static const double shifts[] = {0, 3e-15, 1e-14};
    for (size_t s = 0; s < sizeof shifts / sizeof *shifts; s++) {
        take_grid(shifts[s]);
        for (size_t k = 0; k < sizeof options / sizeof *options; k++)
            cr_expect_neq(solve_with(options[k])->status, SPD_CONVERGED, "%s, a shift of %g",
                          options[k], shifts[s]);
    }
}

/* Most of b has a solution, and the rest swells x along the null vector alone. */
Test(floor, nor_does_one_that_nearly_has_a_solution)
{
    take_grid(1e-14);
    for (int32_t i = 0; i < ROWS; i++)
        b[i] = (2 * i < ROWS ? 1 : -1) + 1e-4;
    cr_expect_neq(solve_with("precond=cholesky max-iter=100")->status, SPD_CONVERGED);
    cr_expect_neq(solve_with("precond=amg max-iter=100")->status, SPD_CONVERGED);
}

static void expect_false_null_space(const spd_report *r)
{
    cr_expect_eq(r->status, SPD_STAGNATED);
    expect_mention(r->reason, "the matrix is definite as it is stored");
}

Test(floor, a_stiff_matrix_is_not_taken_for_a_singular_one)
{
    take_smoother();
    cr_expect(!strstr(solve_with("precond=jacobi max-iter=1000 rtol=1e-12")->reason, "sum to 0"));
    expect_false_null_space(solve_with("nullspace=constant"));
    expect_mention(solve_with("nullspace=constant precond=jacobi max-iter=5")->reason,
                   "is definite");
    take_grid(1e-12);
    cr_expect(!strstr(solve_with("precond=jacobi max-iter=3")->reason, "singular"));
    expect_false_null_space(solve_with("nullspace=constant"));

    double *ones = constant_vector(ROWS, 1);
    set_options(solver, "nullspace=none");
    cr_assert_eq(spd_set_nullspace(solver, ROWS, 1, ones), SPD_OK);
    expect_false_null_space(solve(solver, b, x));
    free(ones);

    for (int32_t i = 0; i < ROWS; i++) /* a shift and a null space together, with nothing to lose */
        b[i] = i % 2 - 0.5;
    solve_to(solver, &a, b, x, 1e-8);
}

Test(floor, new_values_can_make_a_null_space_false_and_true_again)
{
    take_grid(0);
    cr_expect_eq(solve_with("nullspace=constant precond=jacobi")->status, SPD_CONVERGED);
    static const double shifts[] = {0, 0, 5e-13, 0};
    for (size_t k = 0; k < sizeof shifts / sizeof *shifts; k++) {
        take_grid(shifts[k]);
        cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
        cr_expect_eq(solve(solver, b, x)->status, shifts[k] > 0 ? SPD_STAGNATED : SPD_CONVERGED);
    }
}

/* A ring whose rows would sum to 0, as printed with so many digits, or for 0 as floats. Every row
 * has the same error, so none of it cancels. */
static void take_rounded_ring(int digits)
{
    struct assembly ring = {0};
    double entries[] = {nextafterf(2.0F / 3, 1), -1.0F / 3};
    for (int k = 0; digits > 0 && k < 2; k++) {
        char text[32];
        snprintf(text, sizeof text, "%.*g", digits, k ? -4.0 / 3 : 8.0 / 3);
        entries[k] = strtod(text, NULL);
    }
    for (int32_t i = 0; i < ROWS; i++) {
        assembly_add(&ring, i, i, entries[0]);
        assembly_add(&ring, i > 0 ? i : ROWS - 1, i > 0 ? i - 1 : 0, entries[1]);
        b[i] = 2 + sin(i * i);
    }
    csr_free(&a);
    a = assembly_finish(&ring, ROWS);
}

Test(floor, rounded_entries_keep_their_null_space_and_gain_no_solution)
{
    static const int digits[] = {0, 6, 12, 14, 15};
    for (size_t k = 0; k < sizeof digits / sizeof *digits; k++) {
        take_rounded_ring(digits[k]);
        const spd_report *r = solve_with("nullspace=constant");
        cr_expect(r->status == SPD_CONVERGED && warns_of(r, "lay in the null space"), "%d: %s",
                  digits[k], r->reason);
        r = solve_with("precond=cholesky max-iter=100");
        cr_expect(digits[k] < 12 || (r->status != SPD_CONVERGED && strstr(r->reason, "singular")),
                  "%d: %s", digits[k], r->reason);
    }
}

/* The last digit of a diagonal entry is a weight of 1, and is no rounding. */
Test(floor, whole_numbers_are_exact)
{
    take_smoother();
    for (int32_t i = 0; i < ROWS; i++) {
        double *diagonal = &a.values[csr_find(&a, i, i)];
        *diagonal = 1e9 * rint(*diagonal / 1e9) + (i < 9 || i > ROWS - 9);
    }
    solve_densely(&a, b, exact);
    expect_floor("precond=cholesky");
}
