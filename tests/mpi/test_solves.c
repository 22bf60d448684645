/* Answers over ranks against those of one process. */
#include "mpi/harness.h"
#include "precond/registry.h"
#include "support/elements.h"
#include "support/solving.h"

#include <spdsolve/io.h>

static bool on_the_double(void)
{
    return strcmp(backend, "cuda") == 0;
}

TOGETHER(jacobi_takes_79_iterations_on_poisson3d_32)
{
    struct share s = share_of(laplacian(32, 3), EVEN, 1);
    double *serial = constant_vector(s.whole.rows, 0);
    for (int32_t i = 0; i < s.whole.rows; i++)
        s.b[i] = 1;
    spd_solver *solver = solver_of(&s, "precond=jacobi");
    int64_t iterations = converge(solver, &s, "jacobi");
    serial_iterations(&s, "precond=jacobi", serial);
    CHECK(llabs(iterations - 79) <= 1, "%ld iterations", iterations);
    CHECK(relative_difference(s.whole.rows, s.x, serial) < 1e-9, "x differs from the serial one");
    CHECK(spd_last_report(solver)->nonzeros == csr_entries(&s.whole), "the nonzeros");
    spd_destroy(solver);
    free(serial);
    share_free(&s);
}

TOGETHER(every_method_takes_the_serial_steps)
{
    static const char *const settings[] = {
        "method=cg spmv=cusparse",          "method=single-reduction-cg",
        "method=chebyshev check-every=5",   "method=heavy-ball",
        "method=nesterov restart=adaptive", "method=gradient",
        "method=steepest precond=none",     "method=conjugate-directions"};
    struct share s = share_of(random_spd(&(struct shape){"", SCATTERED, 150, 5, 1}, 3), GAPS, 1);
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++) {
        spd_solver *solver = solver_of(&s, settings[k]);
        int64_t iterations = converge(solver, &s, settings[k]);
        int64_t serial = serial_iterations(&s, settings[k], NULL);
        CHECK(llabs(iterations - serial) <= 1, "%s: %ld iterations for %ld", settings[k],
              iterations, serial);
        spd_destroy(solver);
    }
    share_free(&s);
}

TOGETHER(awkward_shapes_converge_under_every_preconditioner)
{
    enum { KINDS = PRECOND_CALLER - PRECOND_JACOBI };
    int turn = ranks;
    for (const struct shape *shape = shapes; shape->name; shape++) {
        if (shape->rows > (on_the_double() ? 300 : 5000))
            continue;
        struct share s = share_of(random_spd(shape, 9), turn % 2 ? GAPS : UNEVEN, 1);
        for (int k = 0; k < (on_the_double() ? 1 : KINDS); k++) {
            enum precond_kind kind = (enum precond_kind)(PRECOND_JACOBI + (turn + k) % KINDS);
            char settings[80];
            snprintf(settings, sizeof settings, "precond=%s method=%s", precond_name(kind),
                     kind == PRECOND_AMG ? "single-reduction-cg" : "cg");
            spd_solver *solver = solver_of(&s, settings);
            converge(solver, &s, shape->name);
            spd_destroy(solver);
        }
        turn++;
        share_free(&s);
    }
}

TOGETHER(ic_is_that_of_the_diagonal_blocks)
{
    struct share s = share_of(laplacian(12, 2), UNEVEN, 1);
    spd_solver *solver = solver_of(&s, "precond=ic");
    spd_vectors v = {.size = sizeof v, .count = 1, .b = s.b + s.first, .x = s.x + s.first};
    CHECK(spd_apply_precond(solver, &v) == SPD_OK, "%s", spd_message(solver));
    struct assembly own = {0};
    for (int64_t i = 0; i < s.rows; i++)
        for (int64_t k = s.offsets[i]; k < s.offsets[i + 1]; k++)
            if (s.columns[k] >= s.first && s.columns[k] - s.first <= i)
                assembly_add(&own, (int32_t)i, (int32_t)(s.columns[k] - s.first), s.values[k]);
    struct csr block = assembly_finish(&own, (int32_t)s.rows);
    spd_solver *alone = solver_for(&block, "backend=reference precond=ic");
    v.x = constant_vector(s.rows, 0);
    CHECK(spd_apply_precond(alone, &v) == SPD_OK &&
              relative_difference(s.rows, s.x + s.first, v.x) < 1e-13,
          "it differs");
    free(v.x);
    spd_destroy(alone);
    spd_destroy(solver);
    csr_free(&block);
    share_free(&s);
}

/* u·M⁻¹v against v·M⁻¹u, which would differ if R were not P' across the ranks. */
static void expect_symmetric_precond(spd_solver *solver, struct share *s)
{
    double *other = random_vector(s->whole.rows, 77);
    const double *given[] = {s->b, other};
    double products[2] = {0, 0};
    for (int k = 0; k < 2; k++) {
        spd_vectors v = {
            .size = sizeof v, .count = 1, .b = given[k] + s->first, .x = s->x + s->first};
        CHECK(spd_apply_precond(solver, &v) == SPD_OK, "%s", spd_message(solver));
        gather_x(s);
        for (int32_t i = 0; i < s->whole.rows; i++)
            products[k] += given[!k][i] * s->x[i];
    }
    CHECK(fabs(products[0] / products[1] - 1) < 1e-9, "%.15g against %.15g", products[0],
          products[1]);
    free(other);
}

static void expect_scalable_on(struct csr whole, const char *name, enum split split)
{
    struct share s = share_of(whole, split, 1);
    spd_solver *solver = solver_of(&s, "precond=amg");
    int64_t iterations = converge(solver, &s, name);
    int64_t serial = serial_iterations(&s, "precond=amg", NULL);
    const spd_report *r = spd_last_report(solver);
    CHECK(10 * iterations <= 13 * serial, "%s: %ld iterations for %ld", name, iterations, serial);
    CHECK(r->level_count > 1 && r->levels[0].nonzeros == csr_entries(&s.whole) &&
              r->levels[r->level_count - 1].rows <= 200,
          "%s: the levels", name);
    expect_symmetric_precond(solver, &s);
    spd_destroy(solver);
    share_free(&s);
}

static void expect_scalable(const char *name, enum split split)
{
    expect_scalable_on(model_matrix(name), name, split);
}

TOGETHER(each_coarsening_and_smoother_couples_the_ranks)
{
    expect_scalable_on(resistor_network(on_the_double() ? 1200 : 6000), "a network", GAPS);
    if (on_the_double())
        return;
    expect_scalable_on(box_elements(11, 3, HIERARCHICAL_QUADRATIC, 1), "a hierarchical basis",
                       GAPS);
    expect_scalable_on(slanted_fibres(70), "fibres", UNEVEN);
    expect_scalable_on(box_elements(40, 2, HIERARCHICAL_QUADRATIC, 1), "its vertices", UNEVEN);
}

TOGETHER(multigrid_finds_the_nodes_of_each_rank)
{
    if (on_the_double())
        return;
    struct csr body = model_matrix("elasticity:10");
    int32_t *rows = calloc((size_t)body.rows, sizeof *rows);
    int32_t count = 0;
    for (int32_t i = 0; i < body.rows; i++)
        if (i % 33 != 0) /* on rollers */
            rows[count++] = i;
    expect_scalable_on(selected_rows(&body, rows, count), "rollers", EVEN);
    csr_free(&body);
    free(rows);
}

TOGETHER(multigrid_needs_about_the_serial_iterations)
{
    expect_scalable("poisson2d:36", GAPS);
    if (on_the_double())
        return;
    expect_scalable("poisson2d:150", UNEVEN);
    expect_scalable("anisotropic2d:70", GAPS);
    expect_scalable("inclusions3d:28", EVEN);
}

/* Where the diagonal dominates, no node joins an aggregate: some ranks have no coarse rows, and
 * their rows of P are empty. */
TOGETHER(multigrid_takes_ranks_that_do_not_coarsen)
{
    struct share s = share_of(laplacian(34, 2), EVEN, 1);
    for (int32_t i = s.whole.rows / 5; i < s.whole.rows; i++)
        s.whole.values[csr_find(&s.whole, i, i)] = 1000;
    share_renew(&s);
    spd_solver *solver = solver_of(&s, "precond=amg");
    CHECK(converge(solver, &s, "a dominant diagonal") <= 12, "it is slow");
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(multigrid_takes_rigid_body_modes)
{
    const char *name = on_the_double() ? "elasticity:3" : "elasticity:13";
    struct share s = share_of(model_matrix(name), GAPS, 3);
    spd_dense *all = NULL;
    spd_dense *own = NULL;
    spd_io_read_dense(name, 0, 1, &all, NULL);
    spd_io_read_dense_part(name, (spd_row_span){s.whole.rows, s.first, s.rows}, 1, 1, &own, NULL);
    spd_solver *alone = solver_for(&s.whole, "backend=cpu threads=1 precond=amg");
    spd_set_coordinates(alone, all->rows, 3, all->values);
    int64_t serial = solve(alone, s.b, s.x)->iterations;
    spd_solver *solver = solver_of(&s, "precond=amg");
    CHECK(spd_set_coordinates(solver, own->rows, 3, own->values) == SPD_OK, "%s",
          spd_message(solver));
    int64_t iterations = converge(solver, &s, name);
    CHECK(10 * iterations <= 13 * serial && spd_last_report(solver)->near_null_vectors == 6,
          "%ld iterations for %ld", iterations, serial);
    spd_destroy(solver);
    spd_destroy(alone);
    spd_io_free_dense(all);
    spd_io_free_dense(own);
    share_free(&s);

    s = share_of(model_matrix(on_the_double() ? "elasticity:2" : "elasticity:7"), UNEVEN,
                 1); /* through the nodes */
    solver = solver_of(&s, "precond=amg");
    converge(solver, &s, "cut nodes");
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(new_values_reach_the_offd_and_the_coarse_levels)
{
    struct share s = share_of(laplacian(on_the_double() ? 33 : 130, 2), GAPS, 1);
    spd_solver *solver = solver_of(&s, "precond=amg");
    for (spd_reuse reuse = SPD_REFRESH; reuse <= (on_the_double() ? SPD_REFRESH : SPD_REBUILD);
         reuse++) {
        for (int32_t i = 0; i < s.whole.rows; i++)
            for (int64_t k = s.whole.offsets[i]; k < s.whole.offsets[i + 1]; k++)
                s.whole.values[k] *= reuse == SPD_KEEP         ? 1.01
                                     : s.whole.columns[k] == i ? 300.1
                                                               : 300;
        share_renew(&s);
        spd_error error = spd_update_values(solver, s.rows > 0 ? s.values : NULL, reuse);
        CHECK(error == SPD_OK, "%s", spd_message(solver));
        CHECK(converge(solver, &s, "after an update") <= 16, "reuse %d is slow", reuse);
    }
    set_options(solver, "precond=ic-color"); /* takes the matrix back, and renumbers it */
    converge(solver, &s, "after a change of option");
    set_options(solver, "precond=jacobi max-iter=20");
    CHECK(try_solve(solver, &s) == SPD_OK && fabs(spd_last_report(solver)->relative_residual /
                                                      relative_residual(&s.whole, s.x, s.b) -
                                                  1) < 1e-9,
          "the matrix has changed");
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(the_true_residual_is_exact_across_the_offd)
{
    struct share s = share_of(random_spd(&(struct shape){"", SCATTERED, 90, 6, 1}, 4), EVEN, 1);
    spd_solver *solver = solver_of(&s, "precond=jacobi rtol=0");
    CHECK(try_solve(solver, &s) == SPD_OK && spd_last_report(solver)->status == SPD_STAGNATED,
          "rtol 0 cannot be met");
    double residual = relative_residual(&s.whole, s.x, s.b);
    double reported = spd_last_report(solver)->relative_residual;
    CHECK(residual < 1e-15 && fabs(reported / residual - 1) < 0.005, "%g for %g", reported,
          residual);
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(a_singular_system_is_solved_off_its_null_space)
{
    struct share s = share_of(laplacian(on_the_double() ? 12 : 50, 2), GAPS, 1);
    double mean = 0;
    for (int32_t i = 0; i < s.whole.rows; i++) {
        s.whole.values[csr_find(&s.whole, i, i)] -= csr_row_sums(&s.whole, i).sum;
        mean += s.b[i] / s.whole.rows;
    }
    for (int32_t i = 0; i < s.whole.rows; i++)
        s.b[i] -= mean;
    share_renew(&s);
    spd_solver *solver = solver_of(&s, "precond=amg nullspace=constant");
    CHECK(converge(solver, &s, "singular") <= 20, "it is slow");
    double sum = 0;
    for (int32_t i = 0; i < s.whole.rows; i++)
        sum += s.x[i];
    CHECK(fabs(sum) < 1e-9, "x sums to %g", sum);
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(dirichlet_rows_and_signs_are_repaired)
{
    struct share s = share_of(laplacian(9, 2), UNEVEN, 1);
    for (int32_t i = 0; i < s.whole.rows; i++)
        for (int64_t k = s.whole.offsets[i]; k < s.whole.offsets[i + 1]; k++)
            s.whole.values[k] = i % 4 == 0 ? s.whole.columns[k] == i : -s.whole.values[k];
    share_renew(&s);
    spd_solver *solver = solver_of(&s, "precond=ic-color");
    converge(solver, &s, "repaired");
    const spd_report *r = spd_last_report(solver);
    CHECK(r && r->warning_count == 2 && strstr(r->warnings[1], "21 rows"), "the warnings");
    spd_destroy(solver);
    share_free(&s);
}

TOGETHER(auto_moves_on_together)
{
    if (on_the_double())
        return;
    struct share s = share_of(laplacian(3000, 1), UNEVEN, 1);
    spd_solver *solver = solver_of(&s, "");
    converge(solver, &s, "a line");
    CHECK(strcmp(spd_last_report(solver)->precond, ranks > 1 ? "amg" : "cholesky") == 0, "%s",
          spd_last_report(solver)->precond_reason);
    spd_destroy(solver);
    share_free(&s);
}
