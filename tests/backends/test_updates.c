/* New values on the same pattern, and the preconditioners on their own. */
#include "backends/target.h"

#include <math.h>

static struct csr a;
static double *b;
static double *x;
static spd_solver *solver;

static void prepare(void)
{
    a = model_matrix("mesh2d:16");
    b = random_vector(a.rows, 1);
    x = constant_vector(a.rows, NAN);
}

static void clean_up(void)
{
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
}

TestSuite(updates, .init = prepare, .fini = clean_up);

static void stiffen(double factor, double shift)
{
    for (int32_t i = 0; i < a.rows; i++)
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++)
            a.values[k] *= factor * (a.columns[k] == i ? 1 + shift * (1 + i % 3) : 1);
}

static void update(const void *values, spd_reuse reuse)
{
    cr_assert_eq(spd_update_values(solver, values, reuse), SPD_OK, "%s", spd_message(solver));
}

static double *preconditioned(spd_solver *by, const double *r)
{
    double *z = constant_vector(a.rows, NAN);
    spd_vectors v = {.size = sizeof v, .count = 1, .b = r, .x = z};
    cr_assert_eq(spd_apply_precond(by, &v), SPD_OK, "%s", spd_message(by));
    return z;
}

/* How far the preconditioner is from `factor` times the one that gave z. */
static double distance_from(const double *z, double factor)
{
    double *now = preconditioned(solver, b);
    for (int32_t i = 0; i < a.rows; i++)
        now[i] /= factor;
    double distance = relative_difference(a.rows, now, z);
    free(now);
    return distance;
}

Test(updates, the_preconditioner_is_kept_refreshed_or_rebuilt)
{
    FOR_PRECONDS (k) {
        if (precond_type(k)->needs < NEEDS_ENTRIES)
            continue;
        spd_destroy(solver);
        solver = solver_for(&a, "%s precond=%s", target_options(), precond_name(k));
        solve_to(solver, &a, b, x, 1e-4);
        double *first = preconditioned(solver, b);
        for (int twice = 0; twice < 2; twice++) {
            stiffen(8, 0);
            update(a.values, SPD_KEEP);
            cr_expect_eq(distance_from(first, 1), 0, "%s", precond_name(k));
        }
        solve_to(solver, &a, b, x, 1e-4);
        update(a.values, SPD_REFRESH);
        cr_expect_leq(distance_from(first, 1.0 / 64), 1e-4, "%s", precond_name(k));
        stiffen(1.0 / 64, 1e-3);
        update(a.values, SPD_REFRESH);
        int64_t refreshed = solve_to(solver, &a, b, x, 1e-4)->iterations;
        update(a.values, SPD_REBUILD);
        cr_expect_leq(refreshed, solve_to(solver, &a, b, x, 1e-4)->iterations + 1);
        spd_solver *fresh = solver_for(&a, "%s precond=%s", target_options(), precond_name(k));
        double *anew = preconditioned(fresh, b);
        cr_expect_eq(distance_from(anew, 1), 0, "%s", precond_name(k));
        cr_expect_gt(distance_from(first, 1), 1e-3);
        spd_destroy(fresh);
        free(first);
        free(anew);
    }
}

Test(updates, jacobi_and_the_estimated_bounds_follow_the_values)
{
    stiffen(1, 1);
    solver = solver_for(&a, "%s precond=none method=chebyshev", target_options());
    double largest = solve_to(solver, &a, b, x, 1e-4)->lambda_max;
    stiffen(0.01, 0);
    update(a.values, SPD_KEEP);
    cr_expect_float_eq(solve_to(solver, &a, b, x, 1e-4)->lambda_max, 0.01 * largest,
                       1e-4 * largest);
    set_options(solver, "precond=jacobi method=cg"); /* an update takes new options along */
    for (int twice = 0; twice < 2; twice++) {
        stiffen(-3, 0.5);
        update(a.values, SPD_KEEP);
        double *z = preconditioned(solver, b);
        for (int32_t i = 0; i < a.rows; i++)
            cr_expect_float_eq(z[i] * csr_at(&a, i, i), b[i], 1e-14);
        solve_to(solver, &a, b, x, 1e-8);
        free(z);
    }
}

/* The lower triangle backwards, each entry in two halves, as floats from 1. */
static int64_t as_triplets(int64_t *rows, int64_t *columns, float *values)
{
    int64_t count = 0;
    for (int64_t half = 0; half < 2; half++) {
        for (int32_t i = a.rows - 1; i >= 0; i--) {
            for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
                a.values[k] = (float)a.values[k];
                rows[count] = i + 1;
                columns[count] = a.columns[k] + 1;
                values[count] = (float)a.values[k] / 2;
                count += a.columns[k] <= i;
            }
        }
    }
    return count;
}

Test(updates, values_come_in_the_callers_order_and_bad_ones_change_nothing)
{
    enum { ROOM = 4096 };
    static int64_t rows[ROOM];
    static int64_t columns[ROOM];
    static float values[ROOM];
    spd_matrix m = {sizeof m,     a.rows,    as_triplets(rows, columns, values),
                    rows,         columns,   values,
                    SPD_TRIPLETS, SPD_INT64, SPD_INT64,
                    SPD_FLOAT32,  SPD_LOWER, 1};
    solver = spd_create();
    set_options(solver, "%s precond=ic-color", target_options());
    cr_expect_eq(spd_update_values(solver, values, SPD_KEEP), SPD_ERROR_USAGE);
    cr_assert_eq(spd_set_matrix(solver, &m), SPD_OK);
    stiffen(3, 0.2);
    as_triplets(rows, columns, values);
    update(values, SPD_REFRESH);
    solve_to(solver, &a, b, x, 1e-10);

    int64_t last = m.entries - 1; /* the first diagonal entry */
    values[last] = NAN;
    cr_expect_eq(spd_update_values(solver, values, SPD_REBUILD), SPD_ERROR_INPUT);
    expect_mention(spd_message(solver), "(row 1, column 1, value nan) is not finite");
    values[last] = -1e6F;
    cr_expect_eq(spd_update_values(solver, values, SPD_REBUILD), SPD_ERROR_NOT_DEFINITE);
    expect_mention(spd_message(solver), "row 1 is");
    solve_to(solver, &a, b, x, 1e-10);
}

Test(updates, an_entry_that_was_zero_can_come_into_use)
{
    int32_t other = a.columns[1];
    double *coupling[] = {&a.values[1], &a.values[csr_find(&a, other, 0)]};
    stiffen(1, 1);
    *coupling[0] = *coupling[1] = 0;
    solver = solver_for(&a, "%s precond=jacobi", target_options());
    *coupling[0] = -0.5;
    cr_expect_eq(spd_update_values(solver, a.values, SPD_KEEP), SPD_ERROR_NOT_SYMMETRIC);
    *coupling[1] = -0.5;
    update(a.values, SPD_KEEP);
    solve_to(solver, &a, b, x, 1e-10);
}

Test(updates, a_preconditioner_on_its_own_is_symmetric_and_near_the_inverse)
{
    solver = solver_for(&a, "%s precond=amg", target_options());
    double *u = constant_vector(a.rows, 1);
    double *au = product(&a, u);
    double *mau = preconditioned(solver, au);
    double *mb = preconditioned(solver, b);
    double *zero = constant_vector(a.rows, 0);
    double sums[2] = {0, 0};
    for (int32_t i = 0; i < a.rows; i++) {
        sums[0] += b[i] * mau[i];
        sums[1] += au[i] * mb[i];
    }
    cr_expect_float_eq(sums[0], sums[1], 1e-5 * fabs(sums[0]));
    cr_expect_lt(energy_distance(&a, mau, u), 0.7 * energy_distance(&a, zero, u));
    free(u);
    free(au);
    free(mau);
    free(mb);
    free(zero);
}

Test(updates, a_kept_preconditioner_serves_a_matrix_of_any_scale)
{
    static const int octaves[] = {330, 330, -330, 700, -700, 0};
    struct csr grid = laplacian(8, 2);
    struct csr scaled = laplacian(8, 2);
    double *load = random_vector(grid.rows, 1);
    double *answer = constant_vector(grid.rows, 0);
    FOR_PRECONDS (kind) {
        spd_solver *kept = solver_for(&grid, "%s precond=%s", target_options(), precond_name(kind));
        const int64_t iterations = solve_to(kept, &grid, load, answer, 1e-8)->iterations;
        for (size_t turn = 0; turn < sizeof octaves / sizeof *octaves; turn++) {
            for (int64_t k = 0; k < csr_entries(&grid); k++)
                scaled.values[k] = ldexp(grid.values[k], octaves[turn]);
            cr_assert_eq(spd_update_values(kept, scaled.values, turn == 1 ? SPD_REFRESH : SPD_KEEP),
                         SPD_OK);
            cr_expect_leq(solve_to(kept, &scaled, load, answer, 1e-8)->iterations, iterations + 1);
        }
        spd_destroy(kept);
    }
    csr_free(&grid);
    csr_free(&scaled);
    free(load);
    free(answer);
}
