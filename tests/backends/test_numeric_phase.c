/* Updates, which a GPU takes in on its own, against the same updates on the reference. */
#include "backends/target.h"
#include "support/elements.h"

#include <math.h>
#include <spdsolve/io.h>

static struct csr a;
static double *b;
static double *x;
static spd_solver *solver;
static spd_solver *reference;

static void clean_up(void)
{
    spd_destroy(solver);
    spd_destroy(reference);
    csr_free(&a);
    free(b);
    free(x);
    solver = reference = NULL;
    b = x = NULL;
}

TestSuite(numeric_phase, .fini = clean_up);

static void start(struct csr matrix, const char *options)
{
    clean_up();
    a = matrix;
    double *answer = random_vector(a.rows, 1);
    b = product(&a, answer);
    x = answer;
    solver = solver_for(&a, "%s %s", target_options(), options);
    reference = solver_for(&a, "backend=reference %s", options);
}

static void update(spd_reuse reuse)
{
    cr_assert_eq(spd_update_values(solver, a.values, reuse), SPD_OK, "%s", spd_message(solver));
    cr_assert_eq(spd_update_values(reference, a.values, reuse), SPD_OK);
}

/* Multiplies A, and its diagonal unevenly by up to 1 + shift. */
static void stiffen(double factor, double shift)
{
    for (int32_t i = 0; i < a.rows; i++)
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++)
            a.values[k] *= factor * (a.columns[k] == i ? 1 + shift * (i % 4) / 3 : 1);
}

/* Changes a coupling, and keeps the row sums. */
static void scale_coupling(int32_t i, int32_t j, double factor)
{
    double change = (factor - 1) * csr_at(&a, i, j);
    a.values[csr_find(&a, i, j)] = a.values[csr_find(&a, j, i)] *= factor;
    a.values[csr_find(&a, i, i)] -= change;
    a.values[csr_find(&a, j, j)] -= change;
}

static void expect_place(const spd_report *report, bool on_gpu)
{
    cr_expect_eq(report->updated_on_gpu, on_gpu && strcmp(report->backend, "cuda") == 0);
}

static const spd_report *expect_solved(bool on_gpu)
{
    const spd_report *report = solve_to(solver, &a, b, x, 1e-3);
    expect_place(report, on_gpu);
    return report;
}

static void expect_same_precond(double tolerance)
{
    double *r = random_vector(a.rows, 5);
    double *z[] = {constant_vector(a.rows, NAN), constant_vector(a.rows, NAN)};
    for (int k = 0; k < 2; k++)
        cr_assert_eq(spd_apply_precond(k ? reference : solver,
                                       &(spd_vectors){sizeof(spd_vectors), 1, r, z[k]}),
                     SPD_OK);
    double difference = relative_difference(a.rows, z[0], z[1]);
    cr_expect_leq(difference, tolerance, "they differ by %g", difference);
    free(r);
    free(z[0]);
    free(z[1]);
}

static const spd_report *expect_refreshes(double shift, double tolerance)
{
    stiffen(4, shift);
    update(SPD_KEEP);
    stiffen(4, shift);
    update(SPD_REFRESH);
    expect_same_precond(tolerance);
    return expect_solved(true);
}

Test(numeric_phase, multigrid_on_shared_values_on_bands_and_on_a_mesh)
{
    static const char *const models[] = {"poisson2d:45", "diffusion3d:12", "mesh2d:30",
                                         "poisson2d:6"};
    for (size_t k = 0; k < sizeof models / sizeof *models; k++) {
        start(model_matrix(models[k]), "precond=amg amg-precision=double");
        expect_refreshes(0.02, 1e-9);
    }
}

Test(numeric_phase, multigrid_in_floats_with_classical_levels)
{
    start(slanted_fibres(30), "precond=amg");
    cr_expect_str_eq(expect_refreshes(0.01, 1e-4)->amg_coarsening, "classical");
}

/* Gershgorin's bound is far from the radius on most rows. */
Test(numeric_phase, multigrid_with_an_estimated_radius)
{
    spd_dense *points = NULL;
    start(model_matrix("elasticity:6"), "precond=amg amg-precision=double");
    cr_assert_eq(spd_io_read_dense("elasticity:6", 0, 0, &points, NULL), SPD_OK);
    for (int k = 0; k < 2; k++) {
        spd_set_coordinates(k ? reference : solver, points->rows, 3, points->values);
        solve_to(k ? reference : solver, &a, b, x, 1);
    }
    spd_io_free_dense(points);
    cr_expect_eq(expect_refreshes(0.05, 1e-8)->near_null_vectors, 6);
    start(random_spd(&(struct shape){"", DENSE_ROW, 700, 9, 0.01}, 1),
          "precond=amg amg-precision=double");
    expect_refreshes(0.05, 1e-8);
}

/* Scaling an unknown leaves the radius as it was, and raises the bound of its row. */
Test(numeric_phase, multigrid_raises_the_diagonal_of_a_few_rows)
{
    struct csr scaled = laplacian(30, 2);
    for (int32_t i = 0; i < scaled.rows; i++)
        for (int64_t k = scaled.offsets[i]; k < scaled.offsets[i + 1]; k++)
            scaled.values[k] /= (i % 97 ? 1 : 8) * (scaled.columns[k] % 97 ? 1 : 8);
    start(scaled, "precond=amg amg-precision=double");
    expect_refreshes(0, 1e-9);
}

/* The second vector adds nothing, so every second coarse unknown has a row of zeros. */
Test(numeric_phase, multigrid_with_idle_coarse_unknowns)
{
    start(laplacian(50, 2), "precond=amg amg-precision=double");
    double *ones = constant_vector(2L * a.rows, 1);
    for (int k = 0; k < 2; k++) {
        spd_set_near_nullspace(k ? reference : solver, a.rows, 2, ones);
        solve_to(k ? reference : solver, &a, b, x, 1);
    }
    free(ones);
    cr_expect_gt(expect_refreshes(0.01, 1e-8)->level_count, 2);
}

/* The host chooses the pattern of G anew, and a plain factor leaves that choice as it was. */
Test(numeric_phase, an_approximate_inverse_alone_and_as_a_smoother)
{
    start(random_spd(&(struct shape){"", SCATTERED, 500, 40, 0.01}, 1), "precond=fsai");
    expect_refreshes(0, 1e-6);
    start(box_elements(14, 2, HIERARCHICAL_QUADRATIC, 1), "precond=amg amg-precision=double");
    const spd_report *report = expect_refreshes(0, 1e-8);
    cr_expect_str_eq(report->amg_coarsening, "vertices");
    start(box_elements(6, 3, NODAL_QUADRATIC, 1), "precond=amg amg-precision=double");
    cr_expect_str_eq(expect_refreshes(0, 1e-8)->amg_smoother, "fsai");
}

Test(numeric_phase, the_coloured_factor_of_each_shape)
{
    for (const struct shape *shape = shapes; shape->name; shape++) {
        if (shape->rows > 5000)
            continue;
        start(random_spd(shape, 2), "precond=ic-color");
        expect_refreshes(0.3, 1e-12);
    }
}

/* Kershaw's matrix in the last four rows. The stored zeros give those a colour each. */
Test(numeric_phase, the_coloured_factor_finds_a_shift_and_a_rebuild_drops_it)
{
    struct assembly entries = {0};
    for (int32_t i = 0; i < 6; i++) {
        assembly_add(&entries, i, i, 12);
        if (i >= 2)
            assembly_add(&entries, i > 2 ? i : 5, i > 2 ? i - 1 : 2, i > 2 ? -2 : 2);
    }
    assembly_add(&entries, 1, 0, 0);
    assembly_add(&entries, 4, 0, 0);
    assembly_add(&entries, 5, 1, 0);
    start(assembly_finish(&entries, 6), "precond=ic-color");
    for (int32_t i = 0; i < 6; i++)
        a.values[csr_find(&a, i, i)] = 3;
    update(SPD_REFRESH);
    expect_same_precond(1e-9);
    cr_expect_float_eq(expect_solved(true)->ic_shift, 0.256, 1e-15);
    for (int32_t i = 0; i < 6; i++)
        a.values[csr_find(&a, i, i)] = 12;
    update(SPD_REBUILD);
    cr_expect_eq(expect_solved(false)->ic_shift, 0);
}

Test(numeric_phase, signs_and_dirichlet_rows_with_their_columns)
{
    struct csr given = model_matrix("mesh2d:12");
    for (int32_t i = 0; i < given.rows; i++)
        for (int64_t k = given.offsets[i]; k < given.offsets[i + 1]; k++)
            given.values[k] = i % 7 ? -given.values[k] : given.columns[k] == i;
    start(given, "precond=ic-color");
    expect_refreshes(0.5, 1e-12);
    solve_to(solver, &a, b, x, 1e-10);
    a.values[1] = 0.25; /* row 0 is one no more */
    cr_expect_eq(spd_update_values(solver, a.values, SPD_KEEP), SPD_ERROR_NOT_SYMMETRIC);
}

/* Its sign is flipped with the others, and -0.0 is the mark of padding. */
Test(numeric_phase, a_zero_in_a_negative_matrix_keeps_its_place)
{
    struct csr negative = laplacian(9, 2);
    for (int64_t k = 0; k < csr_entries(&negative); k++)
        negative.values[k] *= -1;
    start(negative, "precond=jacobi");
    for (int turn = 0; turn < 2; turn++) {
        a.values[csr_find(&a, 40, 41)] = a.values[csr_find(&a, 41, 40)] = turn;
        update(SPD_REFRESH);
    }
    expect_solved(true);
}

Test(numeric_phase, an_entry_without_a_mirror_image_must_stay_near_0_in_either_triangle)
{
    for (int32_t row = 0; row < 2; row++) {
        struct csr lopsided = {2, 2, (int64_t[]){0, 2 - row, 3}, (int32_t[]){0, 1 - row, 1},
                               (double[]){2, 1e-20, 3}};
        clean_up();
        solver = solver_for(&lopsided, "%s", target_options());
        lopsided.values[1] = 0.5;
        cr_expect_eq(spd_update_values(solver, lopsided.values, SPD_KEEP), SPD_ERROR_NOT_SYMMETRIC);
    }
}

static struct csr floating_chain(int32_t rows)
{
    struct assembly entries = {0};
    for (int32_t i = 1; i < rows; i++)
        assembly_couple(&entries, i, i - 1, 1 + i % 3);
    return assembly_finish(&entries, rows);
}

Test(numeric_phase, a_null_space_stays_while_it_is_one)
{
    start(floating_chain(40), "precond=jacobi nullspace=constant");
    scale_coupling(5, 6, 100);
    update(SPD_REFRESH);
    expect_solved(true);
    scale_coupling(20, 21, 0); /* two parts float now */
    update(SPD_REFRESH);
    b[0] += 10;
    b[39] -= 10;
    const spd_report *report = solve(solver, b, x);
    expect_place(report, false);
    cr_expect_gt(report->nullspace_removed, 1e-3);
    update(SPD_REFRESH);
    stiffen(1, 0.5);
    cr_expect_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_ERROR_INPUT);
}

static void expect_same_doubts(bool on_gpu, bool has_doubt)
{
    for (int k = 0; k < 2; k++)
        set_options(k ? reference : solver, "rtol=1e-2 max-iter=1");
    const spd_report *expected = solve(reference, b, x);
    const spd_report *report = solve(solver, b, x);
    expect_place(report, on_gpu);
    cr_expect_eq(warns_of(expected, "x may be wrong"), has_doubt);
    cr_assert_eq(report->warning_count, expected->warning_count);
    for (int k = 0; k < report->warning_count; k++)
        cr_expect_str_eq(report->warnings[k], expected->warnings[k]);
}

Test(numeric_phase, a_tie_is_weighed_anew)
{
    start(laplacian(60, 1), "precond=jacobi");
    scale_coupling(30, 31, 1e7);
    update(SPD_REFRESH);
    stiffen(1.0 / 64, 0);
    scale_coupling(30, 31, 3);
    for (int32_t i = 0; i < a.rows; i++)
        b[i] = i == 30 ? 1.003 : i == 31 ? -1 : 0;
    update(SPD_REFRESH);
    expect_same_doubts(true, true);
}

Test(numeric_phase, a_new_wall_is_left_to_the_host_and_an_old_one_is_kept)
{
    struct csr chain = floating_chain(30);
    chain.values[0] += 1e3;
    start(chain, "precond=jacobi");
    for (int32_t i = 0; i < a.rows; i++)
        b[i] = i == 0 ? 1e3 : 1e-6;
    update(SPD_REFRESH);
    expect_same_doubts(true, false);
    scale_coupling(14, 15, 1e-9);
    update(SPD_REFRESH);
    expect_same_doubts(false, true);
    stiffen(4, 0);
    update(SPD_REFRESH);
    expect_same_doubts(true, true);
}

Test(numeric_phase, values_that_have_drifted_get_a_new_structure)
{
    for (int k = 0; k < 2; k++) {
        start(laplacian(24, 2), k ? "precond=fsai" : "precond=amg");
        update(SPD_REFRESH);
        for (int32_t i = 24; i < a.rows; i++)
            scale_coupling(i, i - 24, 1e-3);
        update(SPD_REFRESH);
        expect_same_precond(1e-4);
        expect_solved(false);
    }
}

Test(numeric_phase, rows_that_the_smoother_no_longer_settles_get_coarse_levels)
{
    struct csr heavy = laplacian(24, 2);
    for (int32_t i = 0; i < heavy.rows / 2; i++)
        heavy.values[csr_find(&heavy, i, i)] = 1e3;
    start(heavy, "precond=amg");
    for (int32_t i = 0; i < a.rows; i++)
        a.values[csr_find(&a, i, i)] = 4;
    update(SPD_REFRESH);
    expect_solved(false);
}

Test(numeric_phase, a_scale_beyond_floats_or_beyond_the_identity_is_left_to_the_host)
{
    static const char *const options[] = {"precond=amg", "precond=fsai", "precond=none"};
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        start(laplacian(24, 2), options[k]);
        stiffen(1e-50, 0);
        update(SPD_REFRESH);
        expect_solved(false);
    }
}

Test(numeric_phase, bad_values_change_neither_the_matrix_nor_the_preconditioner)
{
    start(model_matrix("mesh2d:20"), "precond=amg amg-precision=double");
    update(SPD_REFRESH);
    const int64_t last = csr_entries(&a) - 1;
    const struct {
        int64_t at;
        double value;
        spd_error error;
    } faults[] = {{last, INFINITY, SPD_ERROR_INPUT},
                  {last - 1, NAN, SPD_ERROR_INPUT},
                  {last, -1, SPD_ERROR_NOT_DEFINITE},
                  {last - 1, 2 * a.values[last - 1] - 1e-4, SPD_ERROR_NOT_SYMMETRIC}};
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) {
        double *bad = constant_vector(last + 1, 0);
        for (int64_t e = 0; e <= last; e++)
            bad[e] = e == faults[k].at ? faults[k].value : 2 * a.values[e];
        cr_expect_eq(spd_update_values(solver, bad, SPD_KEEP), faults[k].error, "fault %zu", k);
        cr_expect_eq(spd_update_values(solver, bad, SPD_REFRESH), faults[k].error, "fault %zu", k);
        free(bad);
    }
    expect_same_precond(1e-9);
    expect_solved(true);
}
