/* Ties, walls and floating parts that lie across ranks, and a set-up that one rank cancels. */
#include "mpi/harness.h"
#include "support/hard_cases.h"
#include "support/solving.h"

#include <math.h>

enum { M = 12 };

static void expect_right(struct csr whole, const double *b, const double *exact)
{
    struct share s = share_of(whole, EVEN, 1);
    memcpy(s.b, b, (size_t)whole.rows * sizeof *b);
    spd_solver *solver = solver_of(&s, "precond=auto");
    converge(solver, &s, "contrast");
    CHECK(relative_difference(whole.rows, s.x, exact) <= 1e-3, "x is off by %g",
          relative_difference(whole.rows, s.x, exact));
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(ties_and_walls_are_seen_across_ranks)
{
    double b[3 * M];
    double exact[3 * M];
    expect_right(tied_chains(M, 1e9, b, exact), b, exact);
    expect_right(walled_chain(M, 1e-10, b, exact), b, exact);
}

/* Leaves a left and a right half, each with rows on every rank. */
static double with_a_cut(int32_t m, int32_t i, int32_t j)
{
    return i % m != m / 2 || j != i - 1;
}

TOGETHER(each_floating_part_has_its_constant)
{
    struct share s = share_of(grid_graph(M, with_a_cut), GAPS, 1);
    memset(s.b, 0, (size_t)s.whole.rows * sizeof *s.b);
    s.b[0] = s.b[M - 1] = 1;
    s.b[M * M - M] = s.b[M * M - 2] = -1;
    spd_solver *solver = solver_of(&s, "nullspace=constant precond=amg");
    converge(solver, &s, "two parts");
    double sums[2] = {0, 0};
    for (int32_t i = 0; i < s.whole.rows; i++)
        sums[i % M < M / 2] += s.x[i];
    CHECK(fabs(sums[0]) + fabs(sums[1]) < 1e-10, "the sums are %g and %g", sums[0], sums[1]);
    spd_destroy(solver);
    s.b[M - 1] = 2;
    solver = solver_of(&s, "precond=amg");
    CHECK(try_solve(solver, &s) == SPD_OK, "%s", spd_message(solver));
    CHECK(strstr(spd_last_report(solver)->reason, "the 72 rows connected to row 6"), "%s",
          spd_last_report(solver)->reason);
    spd_destroy(solver);
    share_free(&s);
}

static int count_down(void *left, const char *phase)
{
    return phase[0] && (*(int *)left)-- == 0;
}

TOGETHER(one_rank_cancels_the_setup_for_all)
{
    struct share s = share_of(laplacian(strcmp(backend, "cuda") == 0 ? M : 40, 2), UNEVEN, 1);
    spd_solver *solver = solver_of(&s, "precond=amg");
    spd_error error = SPD_ERROR_CANCELLED;
    for (int turn = 0; error; turn += 1 + turn / 6) {
        int left = turn;
        spd_set_setup_monitor(solver, rank == ranks - 1 ? count_down : NULL, &left);
        error = set_share(solver, &s);
        if (error || turn == 0)
            expect_error(solver, error, SPD_ERROR_CANCELLED, "cancelled");
        spd_set_setup_monitor(solver, NULL, NULL);
    }
    converge(solver, &s, "after the cancellations");
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(the_rounding_floor_and_a_false_null_space_are_found_across_ranks)
{
    enum { ROWS = 40 };
    double b[ROWS];
    double exact[ROWS];
    struct share s = share_of(stiff_smoother(ROWS, 1e9, b), GAPS, 1);
    memcpy(s.b, b, sizeof b);
    solve_densely(&s.whole, b, exact);
    spd_solver *solver = solver_of(&s, "precond=cholesky");
    CHECK(try_solve(solver, &s) == SPD_OK, "%s", spd_message(solver));
    const spd_report *r = spd_last_report(solver);
    CHECK(r->status == SPD_CONVERGED && strcmp(r->stop_rule, "rounding") == 0, "%s", r->reason);
    CHECK(relative_difference(ROWS, s.x, exact) <= 1e-8, "x is off");
    CHECK(fabs(r->backward_error / backward_error(&s.whole, s.x, b) - 1) < 0.05,
          "a backward error of %g", r->backward_error);
    spd_set_option(solver, "nullspace", "constant");
    CHECK(try_solve(solver, &s) == SPD_OK && strstr(spd_last_report(solver)->reason, "is definite"),
          "%s", spd_last_report(solver)->reason);
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(a_complete_factor_is_applied_as_a_solve_across_ranks)
{
    struct share s = share_of(laplacian(M, 2), UNEVEN, 1);
    spd_solver *solver = solver_of(&s, "precond=cholesky");
    const spd_vectors v = {sizeof v, 1, s.b + s.first, s.x + s.first};
    CHECK(spd_apply_precond(solver, &v) == SPD_OK, "%s", spd_message(solver));
    gather_x(&s);
    CHECK(relative_residual(&s.whole, s.x, s.b) < 2e-14, "a residual of %g",
          relative_residual(&s.whole, s.x, s.b));
    spd_destroy(solver);
    share_free(&s);
}
