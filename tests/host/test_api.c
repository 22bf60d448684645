/* The handle, its options, and the forms in which a matrix may come. */
#include "support/solving.h"

#include <math.h>

/* A = [4 -1 0; -1 4 -2; 0 -2 5] and x = (1, 2, 3). */
static const int32_t offsets[] = {0, 2, 5, 7};
static const int32_t columns[] = {0, 1, 0, 1, 2, 1, 2};
static const double values[] = {4, -1, -1, 4, -2, -2, 5};
static const double b[] = {2, 1, 11};

static spd_solver *solver;

static void create(void)
{
    solver = spd_create();
}

static void destroy(void)
{
    spd_destroy(solver);
}

TestSuite(api, .init = create, .fini = destroy);

static void expect_solution(void)
{
    double x[3] = {NAN, NAN, NAN};
    set_options(solver, "rtol=1e-13");
    cr_expect_eq(solve(solver, b, x)->status, SPD_CONVERGED);
    cr_expect_leq(relative_difference(3, x, (const double[]){1, 2, 3}), 1e-12);
}

static void expect_solves(spd_matrix matrix)
{
    matrix.size = sizeof matrix;
    matrix.rows = 3;
    cr_assert_eq(spd_set_matrix(solver, &matrix), SPD_OK, "%s", spd_message(solver));
    expect_solution();
    cr_expect_eq(spd_last_report(solver)->nonzeros, 7);
}

Test(api, every_form_of_one_matrix_gives_one_answer)
{
    expect_solves((spd_matrix){.row_data = offsets, .columns = columns, .values = values});
    expect_solves((spd_matrix){.row_data = (const int64_t[]){1, 3, 6, 8},
                               .columns = (const int64_t[]){2, 1, 3, 1, 2, 3, 2},
                               .values = (const float[]){-1, 4, -2, -1, 4, 5, -2},
                               .row_type = SPD_INT64,
                               .column_type = SPD_INT64,
                               .value_type = SPD_FLOAT32,
                               .base = 1});
    expect_solves((spd_matrix){.row_data = (const int32_t[]){0, 2, 4, 5},
                               .columns = (const int32_t[]){0, 1, 1, 2, 2},
                               .values = (const double[]){4, -1, 4, -2, 5},
                               .triangle = SPD_UPPER});
    expect_solves((spd_matrix){.entries = 7,
                               .row_data = (const int32_t[]){2, 1, 0, 2, 1, 2, 0},
                               .columns = (const int32_t[]){2, 0, 0, 1, 1, 1, 0},
                               .values = (const double[]){5, -1, 3, -3, 4, 1, 1},
                               .layout = SPD_TRIPLETS,
                               .triangle = SPD_LOWER});
}

Test(api, long_unsorted_rows_are_sorted_and_merged)
{
    enum { ROWS = 100 };
    struct assembly assembly = {0};
    for (int32_t k = 0; k < 3 * ROWS; k++)
        assembly_add(&assembly, ROWS - 1, k * 37 % ROWS, k * 37 % ROWS);
    struct csr a = assembly_finish(&assembly, ROWS);
    cr_assert_eq(csr_row_length(&a, ROWS - 1), ROWS);
    for (int32_t j = 0; j < ROWS; j++)
        cr_expect(a.columns[a.offsets[ROWS - 1] + j] == j && csr_at(&a, j, ROWS - 1) == 3 * j);
    csr_free(&a);
}

Test(api, the_arrays_are_not_needed_after_the_call)
{
    static const char *const backends[] = {"cpu", "reference"};
    for (int k = 0; k < 2; k++) {
        double *copy = constant_vector(7, 0);
        memcpy(copy, values, sizeof values);
        set_options(solver, "backend=%s", backends[k]);
        cr_assert_eq(spd_set_csr(solver, 3, offsets, columns, copy), SPD_OK);
        cr_expect_arr_eq(copy, values, sizeof values);
        memset(copy, 0xff, sizeof values);
        expect_solution();
        free(copy);
    }
}

Test(api, b_and_x_may_be_one_array)
{
    double both[] = {2, 1, 11};
    spd_set_csr(solver, 3, offsets, columns, values);
    solve(solver, both, both);
    cr_expect_leq(relative_difference(3, both, (const double[]){1, 2, 3}), 1e-7);
}

static void expect_error(spd_error got, spd_error wanted, const char *words)
{
    cr_expect_eq(got, wanted, "%s", spd_message(solver));
    expect_mention(spd_message(solver), words);
}

static spd_error set_values(const double *changed)
{
    return spd_set_csr(solver, 3, offsets, columns, changed);
}

Test(api, bad_matrices_are_refused_by_position_and_the_old_one_stays)
{
    cr_assert_eq(set_values(values), SPD_OK);
    expect_error(spd_set_csr(solver, 3, (const int32_t[]){1, 3, 6, 8}, columns, values),
                 SPD_ERROR_INPUT, "index base");
    expect_error(spd_set_csr(solver, 3, (const int32_t[]){0, 5, 2, 7}, columns, values),
                 SPD_ERROR_INPUT, "fall from 5 to 2 in row 1");
    expect_error(spd_set_csr(solver, 3, offsets, (const int32_t[]){0, 1, 0, 1, 3, 1, 2}, values),
                 SPD_ERROR_INPUT, "entry 4 (row 1, column 3");
    expect_error(spd_set_csr(solver, 0, offsets, columns, values), SPD_ERROR_INPUT, "0 rows");
    expect_error(set_values(NULL), SPD_ERROR_USAGE, "NULL");
    expect_error(spd_set_matrix(solver, &(spd_matrix){0}), SPD_ERROR_USAGE, "size");
    expect_error(set_values((const double[]){4, -1, -1, NAN, -2, -2, 5}), SPD_ERROR_INPUT,
                 "not finite");
    expect_error(set_values((const double[]){4, -1, -1, -4, -2, -2.1, 5}), SPD_ERROR_NOT_SYMMETRIC,
                 "A(1,2) = -2 but A(2,1) = -2.1");
    expect_error(set_values((const double[]){4, -1, -1, -4, -2, -2, 5}), SPD_ERROR_NOT_DEFINITE,
                 "row 1 is -4");
    expect_error(set_values((const double[]){4, -1, -1, 4, -2, -2, 0}), SPD_ERROR_NOT_DEFINITE,
                 "row 2 is zero");
    expect_error(spd_set_csr(solver, 3, (const int32_t[]){0, 2, 5, 6}, columns, values),
                 SPD_ERROR_NOT_DEFINITE, "row 2 is missing");
    expect_error(spd_set_csr(solver, 2, (const int32_t[]){0, 1, 3}, (const int32_t[]){0, 0, 1},
                             (const double[]){4, -1, 4}),
                 SPD_ERROR_NOT_SYMMETRIC, "lower triangle");
    expect_solution();
}

Test(api, asymmetry_from_rounding_passes)
{
    cr_expect_eq(set_values((const double[]){4, -1, -1 - 1e-7, 4, -2, -2, 5}), SPD_OK);
    cr_expect_eq(set_values((const double[]){4, 1e-17, -3e-17, 4, -2, -2, 5}), SPD_OK);
}

Test(api, bad_options_are_refused_with_the_way_out)
{
    expect_error(spd_set_option(solver, "tol", "1"), SPD_ERROR_USAGE, "rtol, atol");
    expect_error(spd_set_option(solver, "precond", "ilu"), SPD_ERROR_USAGE, "none, jacobi");
    expect_error(spd_set_option(solver, "rtol", "1,5"), SPD_ERROR_USAGE, "must be a number");
    expect_error(spd_set_option(solver, "rtol", "1e8"), SPD_ERROR_USAGE, "from 0 to 1");
    expect_error(spd_set_number(solver, "rtol", NAN), SPD_ERROR_USAGE, "finite");
    expect_error(spd_set_number(solver, "max-iter", 2.5), SPD_ERROR_USAGE, "whole");
    expect_error(spd_set_number(solver, "backend", 1), SPD_ERROR_USAGE, "word");
}

Test(api, misuse_is_an_error_and_no_status)
{
    double x[3] = {7, 7, 7};
    spd_status status = SPD_CONVERGED;
    expect_error(spd_solve(solver, b, x, &status), SPD_ERROR_USAGE, "set a matrix");
    cr_expect_neq(status, SPD_CONVERGED);
    set_values(values);
    expect_error(spd_solve(solver, (const double[]){1, INFINITY, 1}, x, &status), SPD_ERROR_INPUT,
                 "row 1 of b");
    cr_expect(x[0] == 7 && !spd_last_report(solver));
    cr_expect_eq(spd_solve(NULL, b, x, &status), SPD_ERROR_MEMORY);
    expect_solution();
    cr_expect_str_eq(spd_message(solver), "");
}

Test(api, inspect_describes_what_solve_refuses)
{
    spd_matrix matrix = {.size = sizeof matrix,
                         .rows = 3,
                         .row_data = offsets,
                         .columns = columns,
                         .values = (const double[]){4, -2, 0, 4, -3, -3, -5}};
    spd_matrix_info info = {.size = sizeof info};
    cr_assert_eq(spd_inspect(solver, &matrix, &info), SPD_OK);
    cr_expect(info.nonzeros == 7 && info.stored_zeros == 1 && info.bandwidth == 1);
    cr_expect(info.shortest_row == 2 && info.longest_row == 3 && info.dominant_rows == 2);
    cr_expect(info.smallest_diagonal == -5 && info.nonpositive_diagonals == 1);
    cr_expect(!info.symmetric && info.asymmetry == 0.5);
    expect_mention(info.obstacle, "not symmetric");
}

Test(api, one_asymmetric_pair_is_found_among_rounding)
{
    struct csr a = laplacian(40, 3);
    uint64_t seed = 3;
    for (int64_t k = 0; k < csr_entries(&a); k++)
        a.values[k] *= 1 + 1e-15 * random_unit(&seed);
    spd_matrix matrix = as_spd_matrix(&a);
    set_options(solver, "precond=jacobi");
    for (int turn = 0; turn < 20; turn++) {
        int32_t row = (int32_t)(random_unit(&seed) * (a.rows - 1));
        double *entry = a.values + a.offsets[row + 1] - 1;
        *entry += 2e-6 * csr_at(&a, row, row);
        cr_expect_eq(spd_set_matrix(solver, &matrix), SPD_ERROR_NOT_SYMMETRIC, "row %d", row);
        *entry -= 2e-6 * csr_at(&a, row, row);
    }
    csr_free(&a);
}

/* Row 0 is a Dirichlet row whose column is left in place, so the transpose is another system. */
Test(api, csc_is_read_by_columns)
{
    double entries[] = {1, -1, 4, -1, -1, 4};
    spd_matrix m = {sizeof m,
                    3,
                    0,
                    (const int64_t[]){1, 3, 5, 7},
                    (const int32_t[]){1, 2, 2, 3, 2, 3},
                    entries,
                    SPD_CSC,
                    SPD_INT64,
                    .base = 1};
    double answer[3];
    cr_assert_eq(spd_set_matrix(solver, &m), SPD_OK, "%s", spd_message(solver));
    for (int turn = 0; turn < 2; turn++) {
        cr_assert_eq(solve(solver, (const double[]){1, turn ? 3 : 4, 10}, answer)->status,
                     SPD_CONVERGED);
        cr_expect_lt(relative_difference(3, answer, (const double[]){1, 2, 3}), 1e-8);
        entries[1] = -2;
        cr_assert_eq(spd_update_values(solver, entries, SPD_REFRESH), SPD_OK);
    }
}
