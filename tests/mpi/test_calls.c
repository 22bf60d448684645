/* The forms of input, and input that is bad on one rank only. */
#include "mpi/harness.h"
#include "support/solving.h"

static struct share s;
static spd_solver *solver;

static void prepare(enum split split)
{
    s = share_of(laplacian(8, 2), split, 1);
    solver = solver_of(&s, "precond=jacobi");
}

static void clean_up(void)
{
    spd_destroy(solver);
    share_free(&s);
}

static bool is_last(void)
{
    return rank == ranks - 1;
}

TOGETHER(triplets_of_one_triangle_in_any_order)
{
    enum { MOST = 800 };
    int32_t rows[MOST];
    int32_t columns[MOST];
    float values[MOST];
    prepare(GAPS);
    spd_matrix m = {sizeof m,
                    s.rows,
                    0,
                    rows,
                    columns,
                    values,
                    SPD_TRIPLETS,
                    .value_type = SPD_FLOAT32,
                    .triangle = SPD_LOWER,
                    .base = 1};
    for (int half = 0; half < 2; half++) {
        for (int64_t i = s.rows - 1; i >= 0; i--) {
            for (int64_t k = s.offsets[i]; k < s.offsets[i + 1] && s.columns[k] <= s.first + i;
                 k++) {
                rows[m.entries] = (int32_t)(s.first + i + 1);
                columns[m.entries] = (int32_t)s.columns[k] + 1;
                values[m.entries++] = (float)s.values[k] / 2;
            }
        }
    }
    CHECK(spd_set_matrix(solver, &m) == SPD_OK, "%s", spd_message(solver));
    converge(solver, &s, "triplets");
    for (int64_t k = 0; k < m.entries; k++)
        values[k] *= 3;
    for (int64_t k = 0; k < csr_entries(&s.whole); k++)
        s.whole.values[k] *= 3;
    CHECK(spd_update_values(solver, values, SPD_REFRESH) == SPD_OK, "%s", spd_message(solver));
    converge(solver, &s, "updated triplets");
    m.triangle = SPD_FULL;
    expect_error(solver, spd_set_matrix(solver, &m), SPD_ERROR_NOT_SYMMETRIC,
                 "only its lower triangle");
    if (is_last() && ranks > 2) {
        m.triangle = SPD_LOWER;
        rows[0] = columns[0] = 1;
    }
    if (ranks > 2)
        expect_error(solver, spd_set_matrix(solver, &m), SPD_ERROR_INPUT, "a row of another rank");
    clean_up();
}

/* Each entry comes in two halves, from ranks that need own no row. The last of several gives none.
 */
TOGETHER(contributions_to_any_row_are_sent_and_added)
{
    enum { MOST = 800 };
    int32_t rows[MOST];
    int64_t columns[MOST];
    float values[MOST];
    prepare(GAPS);
    spd_matrix m = {sizeof m,          s.rows,    0,         rows,        columns,  values,
                    SPD_CONTRIBUTIONS, SPD_INT32, SPD_INT64, SPD_FLOAT32, .base = 1};
    for (int32_t i = 0; i < s.whole.rows; i++) {
        for (int64_t k = 2 * s.whole.offsets[i]; k < 2 * s.whole.offsets[i + 1]; k++) {
            rows[m.entries] = i + 1;
            columns[m.entries] = s.whole.columns[k / 2] + 1;
            values[m.entries] = (float)s.whole.values[k / 2] / 2;
            m.entries += k % (ranks > 2 ? ranks - 1 : ranks) == rank;
        }
    }
    if (m.entries == 0)
        m.row_data = m.columns = m.values = NULL;
    CHECK(spd_set_matrix(solver, &m) == SPD_OK, "%s", spd_message(solver));
    converge(solver, &s, "contributions");
    for (int64_t k = 0; k < m.entries; k++)
        values[k] *= rows[k] == columns[k] ? 3 : 2;
    for (int32_t i = 0; i < s.whole.rows; i++)
        for (int64_t k = s.whole.offsets[i]; k < s.whole.offsets[i + 1]; k++)
            s.whole.values[k] *= s.whole.columns[k] == i ? 3 : 2;
    CHECK(spd_update_values(solver, m.values, SPD_REFRESH) == SPD_OK, "%s", spd_message(solver));
    values[2] = rank == 0 ? NAN : values[2];
    expect_error(solver, spd_update_values(solver, m.values, SPD_REFRESH), SPD_ERROR_INPUT,
                 "entry 3 (");
    rows[0] = rank == 0 ? s.whole.rows + 1 : rows[0];
    expect_error(solver, spd_set_matrix(solver, &m), SPD_ERROR_INPUT, "a row index outside");
    converge(solver, &s, "updated contributions");
    m.layout = SPD_CSC;
    expect_error(solver, spd_set_matrix(solver, &m), SPD_ERROR_USAGE, "SPD_CSC");
    clean_up();
}

TOGETHER(a_bad_matrix_on_one_rank_is_refused_on_all)
{
    prepare(UNEVEN);
    int64_t last = s.offsets[s.rows] - 1;
    s.columns[last] += is_last();
    expect_error(solver, set_share(solver, &s), SPD_ERROR_INPUT, "(row 63, column 64,");
    s.columns[last] -= is_last();
    s.values[last] *= is_last() ? -1 : 1;
    expect_error(solver, set_share(solver, &s), SPD_ERROR_NOT_DEFINITE, "row 63 is -4");
    s.values[last] = is_last() ? NAN : s.values[last];
    expect_error(solver, spd_update_values(solver, s.values, SPD_REFRESH), SPD_ERROR_INPUT,
                 "not finite");
    share_renew(&s);
    for (int k = 0; k < 2; k++) { /* in the off-diagonal block, if there is one, and in the block */
        s.values[k * last] = is_last() ? INFINITY : s.values[k * last];
        expect_error(solver, set_share(solver, &s), SPD_ERROR_INPUT, "value inf) is not finite");
        expect_error(solver, spd_update_values(solver, s.values, SPD_KEEP), SPD_ERROR_INPUT,
                     "(value inf) is not finite");
        share_renew(&s);
        int64_t column = s.columns[0];
        s.columns[0] = !is_last() ? column : k ? INT64_MIN : -1;
        expect_error(solver, set_share(solver, &s), SPD_ERROR_INPUT, "a column index outside");
        s.columns[0] = column;
    }
    s.values[ranks > 1 ? 0 : 1] *=
        is_last() ? 2 : 1; /* in the off-diagonal block, if there is one */
    expect_error(solver, spd_update_values(solver, s.values, SPD_KEEP), SPD_ERROR_NOT_SYMMETRIC,
                 "= -2");
    share_renew(&s);
    expect_error(solver,
                 spd_mpi_set_csr(solver, s.rows, s.offsets, is_last() ? NULL : s.columns, s.values),
                 SPD_ERROR_USAGE, "NULL");
    expect_error(solver, spd_mpi_set_csr(solver, 0, NULL, NULL, NULL), SPD_ERROR_INPUT,
                 "no rank has a row");
    converge(solver, &s, "with the matrix that it had");
    clean_up();
}

TOGETHER(bad_vectors_on_one_rank_are_refused_on_all)
{
    prepare(UNEVEN);
    spd_status status;
    s.b[63] = INFINITY;
    expect_error(solver, try_solve(solver, &s), SPD_ERROR_INPUT, "row 63 of b");
    expect_error(solver, spd_set_near_nullspace(solver, s.rows, 1, s.b + s.first), SPD_ERROR_INPUT,
                 "not finite");
    s.b[63] = 1;
    expect_error(solver, spd_solve(solver, s.b, is_last() ? NULL : s.x, &status), SPD_ERROR_USAGE,
                 "NULL");
    set_options(solver, "nullspace=constant");
    expect_error(solver, try_solve(solver, &s), SPD_ERROR_INPUT, "not in the null space");
    set_options(solver, "nullspace=none");
    memset(s.b, 0, 63 * sizeof *s.b);
    converge(solver, &s, "a b that is 0 on all ranks but one");
    clean_up();
}

TOGETHER(ranks_that_differ_are_told_so)
{
    if (ranks == 1)
        return;
    prepare(EVEN);
    spd_status statuses[2];
    set_options(solver, "rtol=%s", is_last() ? "1e-6" : "1e-8");
    expect_error(solver, try_solve(solver, &s), SPD_ERROR_USAGE, "differ in rtol");
    set_options(solver, "rtol=1e-8");
    expect_error(solver, spd_solve_many(solver, 1 + is_last(), s.b, s.x, statuses), SPD_ERROR_USAGE,
                 "right-hand sides");
    expect_error(solver, is_last() ? set_share(solver, &s) : spd_solve(solver, s.b, s.x, statuses),
                 SPD_ERROR_USAGE, "the function that they call");
    set_options(solver, "threads=%d", 1 + is_last());
    converge(solver, &s, "with other threads on one rank");
    clean_up();
}

TOGETHER(several_columns_and_a_guess)
{
    prepare(GAPS);
    double both[2 * 64] = {0};
    spd_status statuses[2];
    memcpy(both + s.rows, s.b + s.first, (size_t)s.rows * sizeof *both);
    CHECK(spd_solve_many(solver, 2, both, both, statuses) == SPD_OK, "%s", spd_message(solver));
    CHECK(statuses[0] == SPD_CONVERGED && spd_last_column(solver, 0)->iterations == 0 &&
              both[0] == 0,
          "b = 0");
    memcpy(s.x + s.first, both + s.rows, (size_t)s.rows * sizeof *both);
    set_options(solver, "warm-start=yes");
    CHECK(converge(solver, &s, "from the answer") == 0, "the guess was not used");
    spd_spectrum spectrum = {.size = sizeof spectrum};
    CHECK(spd_estimate_spectrum(solver, &spectrum) == SPD_OK &&
              fabs(4 * spectrum.lambda_min / laplacian_smallest(8, 2) - 1) < 1e-3,
          "%g", spectrum.lambda_min);
    clean_up();
}

static int cancel(void *calls, int64_t column, int64_t iteration, double residual)
{
    (void)column;
    (void)residual;
    ++*(int *)calls;
    return iteration == 3;
}

TOGETHER(one_rank_can_cancel)
{
    int calls = 0;
    s = share_of(laplacian(400, 1), EVEN, 1);
    solver = solver_of(&s, "precond=jacobi");
    if (is_last())
        spd_set_monitor(solver, cancel, &calls);
    CHECK(try_solve(solver, &s) == SPD_OK, "%s", spd_message(solver));
    const spd_report *r = spd_last_report(solver);
    CHECK(r->status == SPD_CANCELLED && r->iterations <= 64 && calls == (is_last() ? 4 : 0),
          "%ld iterations, %d calls", r->iterations, calls);
    spd_set_monitor(solver, NULL, NULL);
    set_options(solver, "precond=ic");
    converge(solver, &s, "after a cancellation");
    clean_up();
}

static int failing_call;

/* It waits for all ranks, as a simulation's own product would. */
static int multiply(void *calls, const double *x, double *y, void *stream)
{
    struct share all = s;
    (void)stream;
    all.x = constant_vector(s.whole.rows, 0);
    memcpy(all.x + s.first, x, (size_t)s.rows * sizeof *x);
    gather_x(&all);
    for (int64_t i = 0; i < s.rows; i++)
        y[i] = csr_row_product(&s.whole, s.first + i, all.x);
    free(all.x);
    return ++*(int *)calls == failing_call && is_last() ? 7 : 0;
}

TOGETHER(a_matrix_free_operator_makes_its_own_exchange)
{
    if (strcmp(backend, "cpu") != 0)
        return;
    prepare(GAPS);
    int calls = 0;
    double *diagonal = constant_vector(64, 4);
    spd_operator op = {sizeof op, s.rows, multiply, &calls, s.rows > 0 ? diagonal : NULL};
    CHECK(spd_set_operator(solver, &op) == SPD_OK, "%s", spd_message(solver));
    converge(solver, &s, "an operator");
    set_options(solver, "method=chebyshev check-every=10 lambda-min=0.05 lambda-max=2");
    failing_call = calls + 5;
    expect_error(solver, try_solve(solver, &s), SPD_ERROR_CALLBACK, "returned 7");
    free(diagonal);
    clean_up();
}

TOGETHER(communicators_are_independent)
{
    MPI_Comm half;
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, 0, &half);
    spd_solver *own = spd_mpi_create(half);
    MPI_Comm_free(&half);
    double x = 0;
    spd_status status;
    CHECK(!spd_mpi_set_csr(own, 1, (int64_t[]){0, 1}, (int64_t[]){rank / 2},
                           (double[]){2.0 + rank}) &&
              !spd_solve(own, (double[]){1}, &x, &status) && fabs(x * (2 + rank) - 1) < 1e-12,
          "%s", spd_message(own));
    CHECK(spd_last_report(own)->ranks == (ranks + 1 - rank % 2) / 2, "the ranks");
    CHECK(!spd_mpi_create(MPI_COMM_NULL), "a null communicator");
    spd_destroy(own);
}
