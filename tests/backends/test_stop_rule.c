/* What "converged" means, and every other way for a solve to end, on the target. */
#include "backends/target.h"

#include <math.h>

/* A tridiagonal system (-1, 2, -1) whose solution is all ones. */
static struct csr a;
static double *b;
static double *x;
static double *ones;
static spd_solver *solver;

static void make(int32_t rows)
{
    a = laplacian(rows, 1);
    ones = constant_vector(rows, 1);
    b = product(&a, ones);
    x = constant_vector(rows, NAN);
}

static void clean_up(void)
{
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
    free(ones);
}

TestSuite(stop_rule, .fini = clean_up);

Test(stop_rule, zero_b_gives_zero_whatever_the_guess)
{
    make(5);
    memset(b, 0, 5 * sizeof *b);
    solver = solver_for(&a, "%s warm-start=yes", target_options());
    const spd_report *report = solve(solver, b, ones);
    cr_expect(report->status == SPD_CONVERGED && report->iterations == 0);
    cr_expect_eq(report->relative_residual, 0);
    cr_expect_arr_eq(ones, b, 5 * sizeof *b);
}

Test(stop_rule, an_exact_guess_takes_no_iteration_and_a_near_one_few)
{
    make(60);
    solver = solver_for(&a, "%s precond=jacobi warm-start=yes", target_options());
    cr_expect_eq(solve_to(solver, &a, b, ones, 1e-8)->iterations, 0);
    for (int32_t i = 0; i < 60; i++)
        ones[i] += sin(M_PI * (i + 1) * 7 / 61); /* an eigenvector */
    cr_expect_eq(solve_to(solver, &a, b, ones, 1e-8)->iterations, 1);
}

Test(stop_rule, a_huge_guess_does_not_spoil_the_answer)
{
    make(40);
    for (int32_t i = 0; i < 40; i++)
        x[i] = 1e25 * sin(i);
    solver = solver_for(&a, "%s precond=jacobi warm-start=yes", target_options());
    solve_to(solver, &a, b, x, 1e-10);
}

Test(stop_rule, atol_ends_a_solve_and_is_named)
{
    make(200);
    solver = solver_for(&a, "%s precond=jacobi atol=0.1", target_options());
    const spd_report *report = solve(solver, b, x);
    cr_expect_eq(report->status, SPD_CONVERGED);
    cr_expect_str_eq(report->stop_rule, "atol");
    cr_expect_leq(relative_residual(&a, x, b) * sqrt(2), 0.1);
    cr_expect_eq(report->iterations, 14); /* |r| = sqrt(2) / (k + 1) after k steps */
}

Test(stop_rule, a_limit_of_zero_returns_zero)
{
    make(9);
    solver = solver_for(&a, "%s max-iter=0", target_options());
    const spd_report *report = solve(solver, b, x);
    cr_expect(report->status == SPD_ITERATION_LIMIT && report->iterations == 0);
    cr_expect_eq(relative_residual(&a, x, b), 1);
    cr_expect_eq(report->relative_residual, 1);
}

Test(stop_rule, penalty_rows_do_not_hide_the_others)
{
    make(41);
    a.values[0] = a.values[csr_entries(&a) - 1] = b[0] = b[40] = 1e30;
    solver = solver_for(&a, "%s precond=jacobi", target_options());
    cr_expect_leq(solve_to(solver, &a, b, x, 1e-8)->iterations, 25);
    cr_expect_leq(relative_difference(41, x, ones), 1e-6);
}

Test(stop_rule, an_unreachable_tolerance_is_stagnation)
{
    make(150);
    for (int32_t i = 0; i < 150; i++)
        b[i] = 1.0 / (i + 1);
    solver = solver_for(&a, "%s precond=none", target_options());
    for (int zero = 0; zero < 2; zero++) {
        set_options(solver, "rtol=%s", zero ? "0" : "1e-15");
        const spd_report *report = solve(solver, b, x);
        double residual = relative_residual(&a, x, b);
        cr_expect_eq(report->status, SPD_STAGNATED, "%s", report->reason);
        cr_expect(residual > 1e-15 && residual < 1e-12, "%g", residual);
        cr_expect_float_eq(report->relative_residual, residual, 0.02 * residual);
        cr_expect_lt(report->iterations, 1000);
    }
}

Test(stop_rule, refinement_reaches_what_the_first_round_misses)
{
    make(150);
    for (int32_t i = 0; i < 150; i++)
        b[i] = 1.0 / (i + 1);
    solver = solver_for(&a, "%s precond=none", target_options());
    const spd_report *report = solve_to(solver, &a, b, x, 1.5e-13);
    cr_expect_gt(report->matvecs, report->iterations + 1, "one round was enough");
}

Test(stop_rule, an_indefinite_matrix_is_named)
{
    make(30);
    for (int32_t i = 0; i < 30; i++)
        a.values[csr_find(&a, i, i)] = 1.5;
    solver = solver_for(&a, "%s precond=jacobi", target_options());
    const spd_report *report = solve(solver, ones, x);
    cr_expect_eq(report->status, SPD_INDEFINITE);
    expect_mention(report->reason, "not positive definite");
}

Test(stop_rule, extreme_scales_are_solved)
{
    static const double scales[][2] = {{1, 1e-170}, {1, 1e170},     {1e-170, 1e-170},
                                       {1e170, 1},  {1e170, 1e170}, {1e-170, 1e100},
                                       {1, 1e-300}, {1, 1e300}};
    enum { WAYS = 4 };
    static const char *const ways[WAYS] = {"precond=none", "precond=jacobi", "precond=ic-color",
                                           "precond=none method=chebyshev"};
    for (size_t k = 0; k < WAYS * sizeof scales / sizeof *scales; k++) {
        clean_up();
        make(9);
        for (int64_t at = 0; at < csr_entries(&a); at++)
            a.values[at] *= scales[k / WAYS][0];
        for (int32_t i = 0; i < 9; i++) {
            b[i] *= scales[k / WAYS][1];
            ones[i] *= scales[k / WAYS][1] / scales[k / WAYS][0];
        }
        solver = solver_for(&a, "%s %s", target_options(), ways[k % WAYS]);
        solve_to(solver, &a, b, x, 1e-10);
        cr_expect_leq(relative_difference(9, x, ones), 1e-9, "case %zu", k);
    }
}

Test(stop_rule, a_solution_that_no_double_can_hold_is_not_converged)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        clean_up();
        make(3);
        for (int64_t at = 0; at < csr_entries(&a); at++)
            a.values[at] *= pow(1e170, sign);
        b[0] = b[2] = pow(1e170, -sign);
        solver = solver_for(&a, "%s", target_options());
        const spd_report *report = solve(solver, b, x);
        cr_expect_neq(report->status, SPD_CONVERGED);
        expect_mention(report->reason, sign > 0 ? "too small" : "too large");
    }
}

struct watch {
    int64_t calls, cancel_at;
};

static int watch(void *context, int64_t column, int64_t iteration, double residual)
{
    cr_expect_eq(column, 0);
    struct watch *w = context;
    cr_expect_eq(iteration, w->calls++);
    cr_expect_float_eq(residual, 1.0 / (double)(iteration + 1), 1e-12);
    return iteration == w->cancel_at;
}

Test(stop_rule, the_monitor_sees_every_iteration_and_can_cancel)
{
    make(400);
    struct watch seen = {.cancel_at = 40};
    solver = solver_for(&a, "%s precond=jacobi", target_options());
    spd_set_monitor(solver, watch, &seen);
    const spd_report *report = solve(solver, b, x);
    cr_expect_eq(report->status, SPD_CANCELLED);
    cr_expect_eq(seen.calls, 41);
    for (int k = 0; k <= report->iterations; k++)
        cr_expect_float_eq(report->history[k], 1.0 / (k + 1), 1e-12);
    cr_expect(report->iterations >= 40 && report->iterations < 40 + MAX_BATCH);
    cr_expect_float_eq(relative_residual(&a, x, b), 1.0 / (double)(report->iterations + 1), 1e-12);
}
