/* The complete factorisation, on every back end. */
#include "backends/target.h"
#include "support/hard_cases.h"

#include <math.h>

static struct csr a;
static double *b;
static double *x;
static spd_solver *solver;

static void clean_up(void)
{
    spd_destroy(solver);
    solver = NULL;
    csr_free(&a);
    free(b);
    free(x);
    b = x = NULL;
}

TestSuite(cholesky, .fini = clean_up);

static void factor(struct csr given, const char *options)
{
    clean_up();
    a = given;
    x = random_vector(a.rows, 1);
    b = product(&a, x);
    solver = solver_for(&a, "%s precond=cholesky %s", target_options(), options);
}

Test(cholesky, is_the_inverse_for_every_shape)
{
    for (const struct shape *shape = shapes; shape->name; shape++) {
        if (shape->pattern == SCATTERED && shape->rows > 5000) /* its factor would be dense */
            continue;
        factor(random_spd(shape, 3), "");
        double *z = constant_vector(a.rows, NAN);
        cr_assert_eq(spd_apply_precond(solver, &(spd_vectors){sizeof(spd_vectors), 1, b, z}),
                     SPD_OK);
        cr_expect_leq(relative_residual(&a, z, b), 1e-13, "%s", shape->name);
        free(z);
    }
}

static double residual_of_applying(void)
{
    cr_assert_eq(spd_apply_precond(solver, &(spd_vectors){sizeof(spd_vectors), 1, b, x}), SPD_OK,
                 "%s", spd_message(solver));
    return relative_residual(&a, x, b);
}

Test(cholesky, a_factor_in_floats_is_applied_to_double_precision)
{
    factor(model_matrix("diffusion3d:6"), "factor-precision=single");
    cr_expect_str_eq(spd_setup_report(solver)->factor_precision, "single");
    cr_expect_leq(residual_of_applying(), 1e-14);
    cr_expect_str_eq(spd_setup_report(solver)->factor_precision, "single");
    cr_expect_null(spd_last_report(solver));
    set_options(solver, "factor-precision=double");
    cr_expect_leq(residual_of_applying(), 1e-14);
    cr_expect_str_eq(spd_setup_report(solver)->factor_precision, "double");
}

Test(cholesky, is_the_inverse_with_dirichlet_columns_left_in_place)
{
    struct csr given = model_matrix("diffusion3d:6");
    for (int32_t i = 0; i < given.rows; i += 7)
        for (int64_t k = given.offsets[i]; k < given.offsets[i + 1]; k++)
            given.values[k] = given.columns[k] == i ? -3 : 0;
    factor(given, "");
    cr_expect_leq(residual_of_applying(), 1e-14);
}

Test(cholesky, a_refused_refresh_leaves_the_precision_and_the_limit)
{
    factor(laplacian(20, 2), "factor-precision=single");
    const int64_t bytes = spd_setup_report(solver)->factor_bytes;
    const double entries = (double)spd_setup_report(solver)->factor_nonzeros;
    double *indefinite = constant_vector(csr_entries(&a), 0);
    for (int64_t k = 0; k < csr_entries(&a); k++)
        indefinite[k] = a.values[k] > 0 ? 3.5 : a.values[k];
    cr_expect_eq(spd_update_values(solver, indefinite, SPD_REFRESH), SPD_ERROR_NOT_DEFINITE);
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
    cr_expect_eq(solve_to(solver, &a, b, x, 1e-8)->factor_bytes, bytes);
    set_options(solver, "memory-limit=%.0f", 6 * entries + 200 * a.rows); /* floats alone fit */
    solve_to(solver, &a, b, x, 1e-8);
    for (int turn = 0; turn < 2; turn++)
        cr_expect_eq(spd_update_values(solver, indefinite, SPD_REFRESH), SPD_ERROR_MEMORY);
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
    cr_expect_eq(solve_to(solver, &a, b, x, 1e-8)->factor_bytes, bytes);
    free(indefinite);
}

Test(cholesky, a_refresh_fills_entries_that_were_stored_zeros)
{
    struct csr first = model_matrix("mesh2d:20");
    for (int32_t i = 0; i < first.rows; i++)
        for (int64_t k = first.offsets[i]; k < first.offsets[i + 1]; k++)
            first.values[k] = first.columns[k] == i;
    factor(first, "");
    csr_free(&a);
    a = model_matrix("mesh2d:20");
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
    cr_expect_eq(solve_to(solver, &a, b, x, 1e-10)->iterations, 1);
}

Test(cholesky, an_entry_whose_mirror_image_is_not_stored_is_left_out)
{
    const struct csr lopsided = {4, 4, (int64_t[]){0, 2, 3, 5, 6}, (int32_t[]){0, 3, 1, 1, 2, 3},
                                 (double[]){2, 1e-20, 3, 0, 4, 5}};
    struct csr copy;
    cr_assert(csr_copy(&lopsided, &copy, &(struct failure){0}));
    factor(copy, "");
    cr_expect_eq(solve_to(solver, &a, b, x, 1e-12)->iterations, 1);
}

static double varying(int32_t m, int32_t i, int32_t j)
{
    return i % m == m / 2 && j == i - 1 ? 0 : pow(10, (i * 7 + j) % 4);
}

Test(cholesky, solves_a_singular_system_of_several_parts)
{
    factor(grid_graph(20, varying), "nullspace=constant");
    cr_expect_leq(solve_to(solver, &a, b, x, 1e-10)->iterations, 3);
}

Test(cholesky, a_tiny_pivot_is_judged_by_its_own_diagonal)
{
    struct csr scaled = laplacian(10, 2);
    for (int32_t i = 0; i < scaled.rows; i++)
        for (int64_t k = scaled.offsets[i]; k < scaled.offsets[i + 1]; k++)
            scaled.values[k] *= (i % 3 ? 1 : 1e-12) * (scaled.columns[k] % 3 ? 1 : 1e-12);
    factor(scaled, "");
    for (int32_t i = 0; i < a.rows; i++)
        x[i] = i % 3 ? 1 : 1e12;
    free(b);
    b = product(&a, x);
    cr_assert_eq(spd_apply_precond(solver, &(spd_vectors){sizeof(spd_vectors), 1, b, b}), SPD_OK);
    for (int32_t i = 0; i < a.rows; i++)
        cr_expect_float_eq(b[i] / x[i], 1, 1e-10);
}

Test(cholesky, a_negative_pivot_is_refused_with_its_row_and_the_old_factor_stays)
{
    struct assembly pairs = {0};
    for (int32_t i = 0; i < 40; i++) {
        assembly_add(&pairs, i, i, 1);
        if (i % 2)
            assembly_add(&pairs, i, i - 1, 0.5);
    }
    factor(assembly_finish(&pairs, 40), "");
    double values[80];
    memcpy(values, a.values, sizeof values);
    values[csr_find(&a, 30, 31)] = values[csr_find(&a, 31, 30)] = 2;
    cr_expect_eq(spd_update_values(solver, values, SPD_REFRESH), SPD_ERROR_NOT_DEFINITE);
    expect_mention(spd_message(solver), "negative pivot in row 31");
    cr_expect_eq(solve_to(solver, &a, b, x, 1e-12)->iterations, 1);
}

Test(cholesky, a_factor_above_the_limit_is_refused_with_its_size)
{
    factor(laplacian(8, 3), "");
    int64_t bytes = solve_to(solver, &a, b, x, 1e-12)->factor_bytes;
    spd_status status;
    set_options(solver, "memory-limit=%ld", (long)bytes / 2);
    cr_expect_eq(spd_solve(solver, b, x, &status), SPD_ERROR_MEMORY);
    expect_mention(spd_message(solver), "would take 0.");
    set_options(solver, "memory-limit=%ld", 2 * (long)bytes);
    solve_to(solver, &a, b, x, 1e-12);
}
