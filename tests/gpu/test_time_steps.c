/* What a time step costs in allocations, graphs, waits and bytes over the bus. */
#include "gpu/stepping.h"
#include "support/solving.h"

#include <math.h>

/* That of the last level and its inverse, in doubles. */
static int64_t bytes_of_coarsest(const spd_report *report)
{
    const spd_level *last = report->levels + report->level_count - 1;
    return report->level_count > 0 ? 8 * (last->nonzeros + last->rows + last->rows * last->rows)
                                   : 0;
}

static void expect_lean_steps(const char *precond, const char *spmv, spd_reuse first)
{
    struct stepping s;
    stepping_start(&s, "diffusion3d:18", precond, spmv);
    stepping_solve(&s, 1e-1);
    stepping_update(&s, first);
    stepping_solve(&s, 1e-4);
    for (int step = 0; step < 2; step++) {
        struct cost update = stepping_update(&s, step ? SPD_KEEP : SPD_REFRESH);
        struct cost solve = stepping_solve(&s, 1e-2);
        const spd_report *report = spd_last_report(s.solver);
        cr_expect_leq(relative_residual(&s.a, s.x, s.b), 1e-2);
        cr_expect(report->updated_on_gpu);
        cr_expect_eq(update.allocations + solve.allocations, 0);
        cr_expect(update.graphs_made + solve.graphs_made == 0 && solve.graph_launches > 0);
        cr_expect_leq(update.waits, 4);
        int64_t moved = update.bus_bytes + solve.bus_bytes - (step ? 0 : bytes_of_coarsest(report));
        cr_expect_lt(50 * moved, 12 * csr_entries(&s.a), "%ld bytes", moved);
    }
    stepping_end(&s);
}

Test(time_steps, with_jacobi)
{
    expect_lean_steps("jacobi", "fused", SPD_REFRESH);
}

Test(time_steps, with_multigrid)
{
    expect_lean_steps("amg", "fused", SPD_REFRESH);
}

Test(time_steps, with_multigrid_that_was_kept_at_first_and_cusparse)
{
    expect_lean_steps("amg", "cusparse", SPD_KEEP);
}

Test(time_steps, with_an_approximate_inverse)
{
    expect_lean_steps("fsai", "fused", SPD_REFRESH);
}

Test(time_steps, with_a_coloured_factor)
{
    expect_lean_steps("ic-color", "fused", SPD_REFRESH);
}

Test(time_steps, values_from_the_host_cross_the_bus_once)
{
    struct csr a = model_matrix("mesh2d:40");
    spd_solver *solver = solver_for(&a, "backend=cuda precond=fsai");
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
    struct cudasim_counters before = cudasim_count();
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
    struct cudasim_counters after = cudasim_count();
    cr_expect_lt(llabs(after.bytes_copied - before.bytes_copied - 8 * csr_entries(&a)), 1024);
    cr_expect(after.allocations == before.allocations &&
              after.synchronisations - before.synchronisations <= 4);
    spd_destroy(solver);
    csr_free(&a);
}

Test(time_steps, a_gpu_without_room_for_the_plan_leaves_updates_to_the_host)
{
    struct csr a = model_matrix("mesh2d:30");
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    spd_solver *solver = solver_for(&a, "backend=cuda precond=jacobi spmv=fused");
    cudasim_configure()->memory_bytes = cudasim_count().live_device_bytes + 26 * csr_entries(&a);
    for (int step = 0; step < 4; step++) {
        a.values[0] *= 2;
        cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK, "%s",
                     spd_message(solver));
    }
    cr_expect_not(solve_to(solver, &a, b, x, 1e-2)->updated_on_gpu);
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
}

/* There is room for a second matrix, and not for a second hierarchy. Then there is none at all. */
Test(time_steps, a_rebuild_frees_the_old_hierarchy_if_it_must)
{
    struct csr a = model_matrix("diffusion3d:14");
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    spd_solver *solver = solver_for(&a, "backend=cuda precond=amg spmv=fused");
    int64_t matrix = solve_to(solver, &a, b, x, 1e-2)->matrix_bytes + 8L * a.rows;
    cudasim_configure()->memory_bytes = cudasim_count().live_device_bytes + matrix + 4096;
    a.values[0] *= 2;
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REBUILD), SPD_OK, "%s",
                 spd_message(solver));
    cr_expect_gt(solve_to(solver, &a, b, x, 1e-6)->level_count, 1);

    cudasim_configure()->failing_function = "cudaMalloc";
    a.values[0] *= 2;
    cr_expect_eq(spd_update_values(solver, a.values, SPD_REBUILD), SPD_ERROR_MEMORY);
    cudasim_configure()->failing_function = NULL;
    cudasim_configure()->memory_bytes *= 4;
    a.values[0] /= 2;
    cr_expect_gt(solve_to(solver, &a, b, x, 1e-6)->level_count, 1);
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
}

/* The plan of several levels runs out of memory at one point after another. */
Test(time_steps, multigrid_survives_a_plan_that_does_not_fit)
{
    struct csr a = laplacian(17, 2);
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    bool stayed = false;
    for (int64_t room = 0; !stayed; room += 12000) {
        cudasim_configure()->memory_bytes = 1 << 30;
        spd_solver *solver = solver_for(&a, "backend=cuda precond=amg spmv=fused");
        cudasim_configure()->memory_bytes = cudasim_count().live_device_bytes + room;
        spd_error error = spd_update_values(solver, a.values, SPD_REFRESH);
        cr_assert(error == SPD_OK || error == SPD_ERROR_MEMORY);
        cudasim_configure()->memory_bytes = 1 << 30;
        stayed = solve_to(solver, &a, b, x, 1e-2)->updated_on_gpu;
        spd_destroy(solver);
    }
    csr_free(&a);
    free(b);
    free(x);
}
