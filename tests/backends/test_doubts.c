/* Systems in which a small residual does not mean a right x, and singular ones. */
#include "backends/target.h"
#include "support/hard_cases.h"

#include <math.h>

enum { M = 12, ROOM = 4 * M * M };

static struct csr a;
static double b[ROOM];
static double x[ROOM];
static double exact[ROOM];
static spd_solver *solver;

static void clean_up(void)
{
    spd_destroy(solver);
    solver = NULL;
    csr_free(&a);
}

TestSuite(doubts, .fini = clean_up);

static const spd_report *solve_with(const char *options)
{
    spd_destroy(solver);
    solver = solver_for(&a, "%s %s", target_options(), options);
    return solve(solver, b, x);
}

static void expect_right_or_warned(void)
{
    cr_expect_eq(solve_with("")->status, SPD_CONVERGED);
    cr_expect_leq(relative_difference(a.rows, x, exact), 1e-3);
    FOR_PRECONDS (k) {
        set_options(solver, "precond=%s", precond_name(k));
        const spd_report *report = solve(solver, b, x);
        cr_expect(relative_difference(a.rows, x, exact) <= 1e-2 ||
                      report->status != SPD_CONVERGED ||
                      warns_of(report, "x may be wrong near row"),
                  "%s", precond_name(k));
    }
}

Test(doubts, a_penalty_tie_does_not_hide_the_rest)
{
    a = tied_chains(M, 1e9, b, exact);
    expect_right_or_warned();
}

Test(doubts, a_part_behind_weak_edges_gets_its_value)
{
    a = walled_chain(M, 1e-10, b, exact);
    expect_right_or_warned();
}

/* No x in doubles has the residual that would rule the doubt out, but x + d has. */
Test(doubts, a_correction_settles_a_doubt_that_rounding_would_leave)
{
    static const char *const options[] = {"", "precond=jacobi", "precond=amg", "precond=cholesky",
                                          "precond=cholesky rtol=1e-10"};
    a = walled_chain(M, 1e-13, b, exact);
    solve_densely(&a, b, exact);
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        const spd_report *report = solve_with(options[k]);
        cr_expect(report->status == SPD_CONVERGED && !warns_of(report, "may be wrong"), "%s: %s",
                  options[k], report->reason);
        cr_expect_leq(relative_difference(a.rows, x, exact), 1e-4, "%s", options[k]);
    }
}

Test(doubts, the_default_goes_on_until_a_large_condition_estimate_is_harmless)
{
    a = shifted_grid(4, 1e-7);
    for (int64_t k = 0; k < csr_entries(&a); k++) /* no row sums to 0, so only CG can tell */
        a.values[k] = fabs(a.values[k]);
    for (int32_t i = 0; i < a.rows; i++)
        b[i] = 1 + i % 3;
    cr_expect(warns_of(solve_with("precond=jacobi"), "condition estimate"));
    const spd_report *report = solve_with("");
    cr_expect(report->status == SPD_CONVERGED && report->warning_count == 0, "%s", report->reason);
    solve_densely(&a, b, exact);
    cr_expect_leq(relative_difference(a.rows, x, exact), 1e-9);
}

Test(doubts, each_column_keeps_its_warnings)
{
    spd_status statuses[2];
    a = walled_chain(M, 1e-10, b, exact);
    solver = solver_for(&a, "%s precond=jacobi max-iter=%d", target_options(), M + 1);
    b[3 * M + 1] = 1; /* the second column is cut short too, and has the worse status */
    b[3 * M + 2 * M - 1] = 1;
    cr_assert_eq(spd_solve_many(solver, 2, b, x, statuses), SPD_OK);
    const spd_report *report = spd_last_report(solver);
    cr_expect(statuses[0] == SPD_CONVERGED && report->column == 1);
    cr_expect_gt(relative_difference(a.rows, x, exact), 0.1);
    cr_assert_eq(report->accuracy_warning_count, 1);
    expect_mention(report->accuracy_warnings[0], "x may be wrong near row 12 (column 0)");

    clean_up();
    a = shifted_grid(M, 0);
    solver = solver_for(&a, "%s nullspace=constant", target_options());
    for (int32_t i = 0; i < a.rows; i++) {
        b[i] = 1;
        b[a.rows + i] = i % 2 - 0.5;
    }
    cr_assert_eq(spd_solve_many(solver, 2, b, x, statuses), SPD_OK);
    report = spd_last_report(solver);
    cr_expect(report->column == 1 &&
              warns_of(report, "100% of b (column 0) lay in the null space"));
    expect_mention(report->reason, "; but 100% of b");
}

Test(doubts, the_model_problems_draw_no_warning)
{
    static const char *const names[] = {"poisson2d:12", "diffusion3d:6", "mesh2d:12",
                                        "elasticity:3"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        a = model_matrix(names[k]);
        for (int32_t i = 0; i < a.rows; i++)
            b[i] = 1;
        cr_expect_eq(solve_with("")->warning_count, 0, "%s", names[k]);
        clean_up();
    }
}

/* Cuts the grid into an upper and a lower half, and its last row loose from both. */
static double with_cuts(int32_t m, int32_t i, int32_t j)
{
    return i == m * m - 1 || (i / m == m / 2 && j == i - m) ? 0 : 1 + (i * 7 + j) % 5 / 3.0;
}

static double mean_of(const double *v, int32_t first, int32_t end)
{
    double sum = 0;
    for (int32_t i = first; i < end; i++)
        sum += v[i];
    return sum / (end - first);
}

Test(doubts, the_constant_null_space_is_one_for_each_part)
{
    a = grid_graph(M, with_cuts);
    b[0] = b[M * M / 2] = 1;
    b[5] = b[M * M - 2] = -1;
    FOR_PRECONDS (k) {
        char options[64];
        snprintf(options, sizeof options, "nullspace=constant precond=%s", precond_name(k));
        cr_expect_eq(solve_with(options)->status, SPD_CONVERGED, "%s", options);
        cr_expect_leq(relative_residual(&a, x, b), 1.001e-8);
        cr_expect(fabs(mean_of(x, 0, M * M / 2)) < 1e-12 && x[M * M - 1] == 0, "%s", options);
        cr_expect_lt(fabs(mean_of(x, M * M / 2, M * M - 1)), 1e-12);
    }
}

Test(doubts, a_loaded_part_that_floats_is_named_and_the_advice_works)
{
    a = grid_graph(M, with_cuts);
    a.values[0] += 1;
    a.values[csr_entries(&a) - 1] = 1;
    b[M * M - 2] = b[0] = 1;
    const spd_report *report = solve_with("precond=amg");
    cr_expect_neq(report->status, SPD_CONVERGED);
    expect_mention(report->reason, "the 71 rows connected to row 72");
    report = solve_with("precond=amg nullspace=constant");
    cr_expect(report->status == SPD_CONVERGED && warns_of(report, "null space"));
    cr_expect_float_eq(x[0], 1, 1e-6);
}

static double rounded_to_floats(int32_t m, int32_t i, int32_t j)
{
    return 1 + (i * 7 + j) % m / 7.0;
}

Test(doubts, rows_that_sum_to_zero_as_floats_have_their_null_space)
{
    a = grid_graph(M, rounded_to_floats);
    for (int64_t k = 0; k < csr_entries(&a); k++)
        a.values[k] = (float)a.values[k];
    b[0] = 1;
    b[M * M - 1] = -1;
    cr_expect_eq(solve_with("nullspace=constant rtol=1e-5")->status, SPD_CONVERGED);
    cr_expect_leq(relative_residual(&a, x, b), 1e-5);
}

static double with_a_jump(int32_t m, int32_t i, int32_t j)
{
    return i < m * m / 2 && j < m * m / 2 ? 1e5 : 1;
}

Test(doubts, multigrid_solves_a_neumann_problem_with_a_jump)
{
    a = grid_graph(2 * M, with_a_jump);
    b[0] = 1;
    b[a.rows - 1] = -1;
    cr_expect_eq(solve_with("precond=amg nullspace=constant")->status, SPD_CONVERGED);
    cr_expect_leq(relative_residual(&a, x, b), 1.001e-8);
    cr_expect_eq(solve_with("precond=amg")->status, SPD_CONVERGED);
    cr_expect_leq(relative_residual(&a, x, b), 1.001e-8);
}

Test(doubts, a_negative_pivot_is_called_by_its_name)
{
    a = laplacian(M, 2);
    for (int32_t i = 0; i < a.rows; i++) {
        a.values[csr_find(&a, i, i)] -= 0.5;
        b[i] = 1;
    }
    const spd_report *report = solve_with("precond=amg");
    cr_expect_neq(report->status, SPD_CONVERGED);
    expect_mention(report->reason, "not positive definite");
}

/* The residual of a loaded stiff body says nothing about a tie that lies at rest beside it. */
Test(doubts, a_tie_is_judged_by_its_own_rows)
{
    struct assembly entries = {0};
    for (int32_t i = 0; i < M * M; i++) {
        assembly_add(&entries, i, i, 1e7);
        assembly_couple(&entries, i, i > 0 ? i - 1 : 1, 1e8);
        b[i] = 1e8 * sin(i * i);
    }
    assembly_add(&entries, M * M, M * M, 1);
    assembly_couple(&entries, M * M + 1, M * M, 1);
    assembly_couple(&entries, M * M + 2, M * M + 1, 8e4);
    a = assembly_finish(&entries, M * M + 3);
    cr_expect(!warns_of(solve_with("precond=jacobi"), "may be wrong"));
    double residual = relative_residual(&a, x, b);
    cr_expect(residual > 1e-9 && residual <= 1.001e-8, "it went on to %g", residual);
}
