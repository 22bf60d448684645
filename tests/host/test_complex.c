/* What complex systems need on the host alone: refusals, hints, multigrid and operators. */
#include "support/elements.h"
#include "support/hermitian.h"
#include "support/solving.h"

#include <math.h>
#include <spdsolve/io.h>

static struct hermitian h;
static spd_solver *solver;

static void prepare(void)
{
    h = hermitian_of(laplacian(4, 2), 0, 0);
    solver = spd_create();
}

static void clean_up(void)
{
    spd_destroy(solver);
    hermitian_free(&h);
}

TestSuite(complex_systems, .init = prepare, .fini = clean_up);

static void take(struct csr a, double gauge, double field)
{
    hermitian_free(&h);
    h = hermitian_of(a, gauge, field);
}

static spd_error set(void)
{
    spd_matrix m = as_complex_matrix(&h);
    return spd_set_matrix(solver, &m);
}

static void expect_refusal(spd_error got, spd_error wanted, const char *words)
{
    cr_expect_eq(got, wanted, "%s", words);
    expect_mention(spd_message(solver), words);
}

static double complex *at(int32_t row, int32_t column)
{
    return h.values + csr_find(&h.real, row, column);
}

/* With a b in the range of A. */
static const spd_report *converge(void)
{
    const struct csr *a = &h.real;
    double complex *x = random_complex(a->rows, 1);
    double complex *b = (double complex *)constant_vector(2L * a->rows, 0);
    for (int32_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            b[i] += h.values[k] * x[a->columns[k]];
    spd_vectors v = {sizeof v, 1, b, x, .b_type = SPD_COMPLEX128, .x_type = SPD_COMPLEX128};
    spd_status status;
    cr_assert_eq(spd_solve_vectors(solver, &v, &status), SPD_OK, "%s", spd_message(solver));
    cr_expect(status == SPD_CONVERGED && complex_residual(&h, x, b) <= 1e-8);
    free(x);
    free(b);
    return spd_last_report(solver);
}

Test(complex_systems, faults_are_named_in_the_callers_rows)
{
    *at(5, 5) = 4 + 1e-15 * I;
    cr_assert_eq(set(), SPD_OK);
    converge();
    *at(5, 5) = 4 + 0.25 * I;
    expect_refusal(set(), SPD_ERROR_NOT_SYMMETRIC,
                   "not Hermitian: the diagonal entry of row 5 has the imaginary part 0.25");
    expect_refusal(spd_update_values(solver, h.values, SPD_REFRESH), SPD_ERROR_NOT_SYMMETRIC,
                   "row 5");
    *at(5, 5) = -4;
    expect_refusal(set(), SPD_ERROR_NOT_DEFINITE, "row 5 is -4");
    *at(5, 5) = 4;
    *at(5, 6) = -1 + 0.5 * I;
    *at(6, 5) = -1 + 0.25 * I;
    expect_refusal(set(), SPD_ERROR_NOT_SYMMETRIC,
                   "A(5,6) and A(6,5) are not conjugates, with imaginary parts 0.5 and 0.25");
    *at(6, 5) = -2 - 0.5 * I;
    expect_refusal(set(), SPD_ERROR_NOT_SYMMETRIC, "real parts -1 and -2");
    ((double *)at(6, 5))[1] = NAN;
    expect_refusal(set(), SPD_ERROR_INPUT, "(row 6, column 5, value nan) is not finite");

    /* Its first row looks like a Dirichlet condition. */
    spd_matrix lower = {sizeof lower,
                        2,
                        3,
                        (int32_t[]){0, 1, 1},
                        (int32_t[]){0, 0, 1},
                        (double complex[]){2, I, 2},
                        SPD_TRIPLETS,
                        .value_type = SPD_COMPLEX128};
    expect_refusal(spd_set_matrix(solver, &lower), SPD_ERROR_NOT_SYMMETRIC,
                   "only its lower triangle");
}

Test(complex_systems, the_vectors_must_suit_the_matrix)
{
    double complex v[32] = {0};
    spd_status status[2];
    spd_vectors both = {
        sizeof both, 1, v, v + 16, .b_type = SPD_COMPLEX128, .x_type = SPD_COMPLEX128};
    cr_assert_eq(set(), SPD_OK);
    expect_refusal(spd_solve(solver, (double *)v, (double *)v, status), SPD_ERROR_USAGE,
                   "A is complex");
    ((double *)v)[2 * 9 + 1] = INFINITY;
    expect_refusal(spd_solve_vectors(solver, &both, status), SPD_ERROR_INPUT, "row 9 of b");
    spd_matrix real = as_spd_matrix(&h.real);
    cr_assert_eq(spd_set_matrix(solver, &real), SPD_OK);
    expect_refusal(spd_solve_vectors(solver, &both, status), SPD_ERROR_INPUT, "row 9 of b");
    cr_expect_eq(v[16], 0);
    both.x = v + 1;
    expect_refusal(spd_solve_vectors(solver, &both, status), SPD_ERROR_USAGE, "overlap");
    both.b_type = SPD_FLOAT64;
    expect_refusal(spd_solve_vectors(solver, &both, status), SPD_ERROR_USAGE,
                   "x cannot be complex");
    spd_vectors tangled = {sizeof tangled, 2, v, v + 16, .b_stride = 2, .b_step = 2};
    expect_refusal(spd_solve_vectors(solver, &tangled, status), SPD_ERROR_USAGE, "lie apart");
    tangled.b_step = -1;
    expect_refusal(spd_solve_vectors(solver, &tangled, status), SPD_ERROR_USAGE, "a step of -1");
}

Test(complex_systems, are_inspected_in_the_callers_terms)
{
    take(laplacian(4, 2), 3, 1);
    spd_matrix m = as_complex_matrix(&h);
    spd_matrix_info info = {sizeof info};
    cr_assert_eq(spd_inspect(solver, &m, &info), SPD_OK);
    cr_expect(info.rows == 16 && info.nonzeros == 64 && info.stored_zeros == 0);
    cr_expect(info.shortest_row == 3 && info.longest_row == 5 && info.bandwidth == 4);
    cr_expect(info.dominant_rows == 16 && info.symmetric && !info.obstacle);
}

Test(complex_systems, multigrid_is_as_good_in_any_gauge)
{
    set_options(solver, "precond=amg");
    for (int order = 1; order <= 2; order++) {
        int64_t iterations[2];
        for (int gauge = 0; gauge < 2; gauge++) {
            take(order == 1 ? laplacian(100, 2) : box_elements(40, 2, NODAL_QUADRATIC, 1),
                 3 * gauge, 0);
            cr_assert_eq(set(), SPD_OK);
            iterations[gauge] = converge()->iterations;
        }
        cr_expect(iterations[0] <= 25 && iterations[1] <= iterations[0] + 3, "%ld and %ld",
                  (long)iterations[0], (long)iterations[1]);
    }
    set_options(solver, "precond=auto");
    take(laplacian(110, 2), 3, 0.02);
    cr_assert_eq(set(), SPD_OK);
    const spd_report *report = converge();
    cr_expect(strcmp(report->precond, "amg") == 0 && report->iterations <= 20, "%s",
              report->precond_reason);
}

Test(complex_systems, a_solid_gets_its_rotations)
{
    spd_dense *points = NULL;
    cr_assert_eq(spd_io_read_dense("elasticity:11", 0, 1, &points, NULL), SPD_OK);
    take(model_matrix("elasticity:11"), 1e-3, 0);
    set_options(solver, "precond=amg");
    cr_assert_eq(set(), SPD_OK);
    const int64_t without = converge()->iterations;
    cr_expect_eq(spd_last_report(solver)->near_null_vectors, 6);
    spd_set_coordinates(solver, points->rows, 3, points->values);
    cr_expect_lt(converge()->iterations, 0.8 * (double)without);
    cr_expect_eq(spd_last_report(solver)->near_null_vectors, 12);
    spd_io_free_dense(points);
}

Test(complex_systems, null_vectors_may_be_complex)
{
    enum { N = 400 };
    struct assembly chain = {0};
    double complex null[N] = {1};
    for (int32_t i = 1; i < N; i++)
        assembly_couple(&chain, i, i - 1, 1);
    take(assembly_finish(&chain, N), 3, 0);
    for (int32_t i = 1; i < N; i++)
        null[i] = -*at(i, i - 1) * null[i - 1];
    set_options(solver, "precond=amg");
    spd_set_nullspace(solver, 2L * N, 1, (double *)null);
    spd_set_near_nullspace(solver, 2L * N, 1, (double *)null);
    cr_assert_eq(set(), SPD_OK, "%s", spd_message(solver));
    cr_expect_leq(converge()->iterations, 20);
    for (int32_t i = 0; i < N; i++)
        null[i] *= 3 - 4 * I;
    spd_vectors v = {sizeof v, 1, null, null, .b_type = SPD_COMPLEX128, .x_type = SPD_COMPLEX128};
    spd_status status;
    cr_assert_eq(spd_solve_vectors(solver, &v, &status), SPD_OK);
    cr_expect_float_eq(spd_last_report(solver)->nullspace_removed, 1, 1e-12);
    double *ones = constant_vector(7L * N, 1);
    spd_set_nullspace(solver, N, 1, ones);
    expect_refusal(set(), SPD_ERROR_INPUT, "null vector 1 is not");
    spd_set_near_nullspace(solver, N, 7, ones);
    expect_refusal(set(), SPD_ERROR_INPUT, "at most 6 near-null vectors");
    free(ones);
}

static int multiply(void *context, const double *x, double *y, void *stream)
{
    const struct csr *a = &h.real;
    (void)stream;
    for (int32_t i = 0; i < a->rows; i++) {
        double complex sum = context ? ((const double complex *)x)[i] / 4 : 0;
        for (int64_t k = a->offsets[i]; !context && k < a->offsets[i + 1]; k++)
            sum += h.values[k] * ((const double complex *)x)[a->columns[k]];
        ((double complex *)y)[i] = sum;
    }
    return 0;
}

Test(complex_systems, as_operators)
{
    take(model_matrix("diffusion3d:4"), 3, 1);
    double *diagonal = csr_diagonal(&h.real, &(struct failure){0});
    spd_operator a = {sizeof a, 64, multiply, NULL, diagonal, .is_complex = 1};
    cr_assert_eq(set(), SPD_OK);
    const int64_t with_entries = converge()->iterations;
    cr_assert_eq(spd_set_operator(solver, &a), SPD_OK);
    cr_expect_leq(llabs(converge()->iterations - with_entries), 1);
    spd_operator m = {sizeof m, 64, multiply, &h, .is_complex = 1};
    spd_set_precond(solver, &m);
    cr_expect_str_eq(converge()->precond, "caller");
    m.is_complex = 0;
    spd_set_precond(solver, &m);
    expect_refusal(set(), SPD_ERROR_USAGE, "must be complex");
    free(diagonal);
}
