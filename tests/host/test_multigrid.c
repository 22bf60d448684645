/* Multigrid's convergence on the model problems, and its hints. */
#include "sparse/build.h"
#include "support/command.h"
#include "support/hard_cases.h"

#include <math.h>
#include <spdsolve/io.h>

TestSuite(multigrid, .init = enter_scratch, .fini = leave_scratch);

static double amg_figure(const json_t *report, const char *key)
{
    return number_at(json_object_get(report, "amg"), key);
}

/* Returns the iterations. */
static double solve_model(const char *model, const char *options, double most_complexity)
{
    json_t *report =
        report_of(shell("spdsolve solve %s --precond amg %s --json -o x.mtx", model, options), 0);
    double iterations = number_at(report, "iterations");
    cr_expect_leq(residual_of_file("x.mtx", model_matrix(model)), 1e-8);
    cr_expect_lt(amg_figure(report, "operator_complexity"), most_complexity, "%s", model);
    json_decref(report);
    return iterations;
}

Test(multigrid, the_iterations_hardly_grow_with_the_mesh)
{
    static const char *const pairs[][2] = {
        {"poisson2d:40", "poisson2d:320"},        {"poisson3d:12", "poisson3d:48"},
        {"stencil27:12", "stencil27:36"},         {"diffusion3d:12", "diffusion3d:40"},
        {"inclusions3d:20", "inclusions3d:50"},   {"mesh2d:40", "mesh2d:320"},
        {"anisotropic2d:40", "anisotropic2d:200"}};
    for (size_t k = 0; k < sizeof pairs / sizeof *pairs; k++) {
        double most_complexity = strstr(pairs[k][0], "aniso") ? 1.8 : 1.6;
        double small = solve_model(pairs[k][0], "", most_complexity);
        double large = solve_model(pairs[k][1], "", most_complexity);
        cr_expect(large <= 20 && large <= small + 6, "%s: %g, then %g", pairs[k][1], small, large);
    }
}

Test(multigrid, elasticity_gains_from_blocks_and_from_rotations)
{
    spd_dense *points = NULL;
    cr_assert_eq(spd_io_read_dense("elasticity:14", 0, 0, &points, NULL), SPD_OK);
    int64_t nodes = points->rows;
    int64_t rows = 3 * nodes;
    double *modes = constant_vector(6 * rows, 0);
    for (int64_t node = 0; node < nodes; node++) {
        for (int u = 0; u < 3; u++) {
            int v = (u + 1) % 3;
            modes[u * rows + 3 * node + u] = 1;
            modes[(3 + u) * rows + 3 * node + u] = -points->values[v * nodes + node];
            modes[(3 + u) * rows + 3 * node + v] = points->values[u * nodes + node];
        }
    }
    cr_assert_eq(spd_io_write_dense("modes.mtx", rows, 6, modes, NULL), SPD_OK);
    cr_assert_eq(spd_io_write_dense("nodes.mtx", nodes, 3, points->values, NULL), SPD_OK);
    double scalar = solve_model("elasticity:14", "--block-size 1", 1.6);
    double detected = solve_model("elasticity:14", "", 1.6);
    double rotating = solve_model("elasticity:14", "--coordinates nodes.mtx", 1.6);
    cr_expect(detected < scalar && rotating < 0.7 * detected, "%g %g %g", scalar, detected,
              rotating);
    cr_expect_float_eq(solve_model("elasticity:14", "--near-nullspace modes.mtx", 1.6), rotating,
                       1);
    expect_mention(shell("spdsolve solve elasticity:14 --precond amg --verbose").out,
                   "solved directly");
    expect_exit(shell("spdsolve solve elasticity:13 --coordinates nodes.mtx"), 2, "nodes");
    expect_exit(shell("spdsolve solve elasticity:13 --near-nullspace modes.mtx"), 2, "rows");
    expect_exit(shell("spdsolve solve poisson2d:5 --block-size 3"), 2, "does not divide");
    spd_io_free_dense(points);
    free(modes);
}

/* A rigid motion takes no force, except next to the clamped face. */
Test(multigrid, the_model_problems_are_symmetric_and_annihilate_their_modes)
{
    const spd_model_info *model = NULL;
    for (int k = 0; (model = spd_io_model_at(k)); k++) {
        json_t *info = report_of(shell("spdsolve info %s:13 --json", model->name), 0);
        cr_expect_lt(number_at(info, "asymmetry"), 1e-14, "%s", model->name);
        cr_expect(json_is_null(json_object_get(info, "obstacle")), "%s", model->name);
        json_decref(info);
    }
    spd_dense *points = NULL;
    cr_assert_eq(spd_io_read_dense("elasticity:3", 0, 0, &points, NULL), SPD_OK);
    struct csr a = model_matrix("elasticity:3");
    double *turn = constant_vector(a.rows, 1);
    for (int64_t node = 0; node < points->rows; node++) {
        turn[3 * node] = -points->values[2 * points->rows + node];
        turn[3 * node + 2] = points->values[node];
    }
    double *force = product(&a, turn);
    cr_expect_gt(fabs(force[1]), 0.1);
    for (int32_t i = 3 * 16; i < a.rows; i++)
        cr_expect_lt(fabs(force[i]), 1e-13);
    spd_io_free_dense(points);
    csr_free(&a);
    free(turn);
    free(force);
}

Test(multigrid, a_scattered_numbering_is_reordered_unseen)
{
    struct csr a = model_matrix("mesh2d:320");
    double *b = random_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    double *wanted = constant_vector(a.rows, NAN);
    double *scale = csr_diagonal(&a, &(struct failure){0});
    spd_solver *solver = solver_for(&a, "backend=cpu precond=amg");
    solve_to(solver, &a, b, x, 1e-8);
    cr_expect_lt(spd_last_report(solver)->matrix_bytes, 13 * csr_entries(&a),
                 "columns need 32 bits");
    set_options(solver, "precond=jacobi method=gradient alpha=1 max-iter=1");
    solve(solver, b, x);
    for (int32_t i = 0; i < a.rows; i++)
        wanted[i] = b[i] / scale[i];
    cr_expect_leq(relative_difference(a.rows, x, wanted), 1e-15);
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
    free(wanted);
    free(scale);
}

Test(multigrid, rows_of_uneven_length_are_put_side_by_side)
{
    struct assembly entries = {0};
    for (int32_t i = 0; i < 100000; i++) {
        assembly_add(&entries, i, i, 1);
        assembly_couple(&entries, i, i - 1, 1 + sin(i) / 2);
        for (int32_t reach = 8; i % 8 == 0 && reach <= 32; reach += 8)
            assembly_couple(&entries, i, i - reach, 1 + cos(i + reach) / 2);
    }
    struct csr a = assembly_finish(&entries, 100000);
    double *b = random_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    spd_solver *solver = solver_for(&a, "backend=cpu precond=jacobi");
    int64_t bytes = solve_to(solver, &a, b, x, 1e-8)->matrix_bytes;
    cr_expect_lt(bytes, 12 * csr_entries(&a), "%g bytes an entry",
                 (double)bytes / (double)csr_entries(&a));
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
}

static bool emit_ones(const void *context, int member, int32_t index, struct row_buffer *out)
{
    (void)context;
    (void)member;
    (void)index;
    bool ok = row_buffer_reserve(out, 50000);
    for (int32_t j = 0; ok && j < 50000; j++) {
        out->columns[out->count] = j;
        out->values[out->count++] = 1;
    }
    return ok;
}

Test(multigrid, a_product_of_more_than_2_to_the_31_entries_is_given_up_early)
{
    struct failure failure = {0};
    struct csr out;
    struct row_maker maker = {50000, 50000, 1, 1000000, 2, emit_ones, NULL};
    cr_expect(csr_build(&maker, &out, &failure) == DECLINED && failure.code == SPD_OK &&
              !out.values);
}

Test(multigrid, a_graph_without_locality_keeps_a_small_hierarchy)
{
    struct assembly entries = {0};
    uint64_t seed = 1;
    for (int32_t i = 0; i < 20000; i++) {
        assembly_add(&entries, i, i, 1e-3);
        for (int k = 0; k < 3; k++)
            assembly_couple(&entries, i, (int32_t)(20000 * random_unit(&seed)), 1);
    }
    struct csr a = assembly_finish(&entries, 20000);
    double *b = random_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    spd_solver *solver = solver_for(&a, "backend=cpu precond=amg");
    const spd_report *report = solve_to(solver, &a, b, x, 1e-8);
    cr_expect(report->level_count > 1 && report->levels[1].nonzeros < csr_entries(&a));
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
}

Test(multigrid, a_consistent_system_with_a_floating_part_is_solved)
{
    enum { ROWS = 30000 };
    double *load = constant_vector(ROWS, 0);
    double *answer = constant_vector(ROWS, 0);
    for (uint64_t seed = 1; seed <= 12; seed++) {
        struct csr chains = half_grounded_chains(ROWS, seed, load);
        spd_solver *own = solver_for(&chains, "precond=amg max-iter=500");
        solve_to(own, &chains, load, answer, 1e-5);
        spd_destroy(own);
        csr_free(&chains);
    }
    free(load);
    free(answer);
}
