/* Hermitian systems over ranks. */
#include "harness.h"
#include "support/hermitian.h"

enum { M = 18, N = M * M, MOST = 5 * N };

static struct hermitian h;
static int64_t rows[MOST];
static int64_t columns[MOST];
static double complex values[MOST];

/* Contributions come from the rank that their place picks, and other triplets from their owner. */
static spd_matrix triplets(const struct share *s, spd_layout layout, spd_triangle triangle)
{
    spd_matrix m = {sizeof m, s->rows,   0,         rows,           columns, values,
                    layout,   SPD_INT64, SPD_INT64, SPD_COMPLEX128, triangle};
    for (int32_t i = 0; i < N; i++) {
        for (int64_t k = h.real.offsets[i]; k < h.real.offsets[i + 1]; k++) {
            bool is_own = layout == SPD_CONTRIBUTIONS ? k % ranks == rank
                                                      : i >= s->first && i < s->first + s->rows;
            if (!is_own || is_mirror_image(triangle, i, h.real.columns[k]))
                continue;
            rows[m.entries] = i;
            columns[m.entries] = h.real.columns[k];
            values[m.entries++] = h.values[k];
        }
    }
    return m;
}

static void expect_solved(spd_solver *solver, const struct share *s)
{
    double complex *b = random_complex(N, 1);
    double complex x[N] = {0};
    spd_vectors v = {sizeof v,
                     1,
                     b + s->first,
                     x + s->first,
                     .b_type = SPD_COMPLEX128,
                     .x_type = SPD_COMPLEX128};
    spd_status status = 0;
    CHECK(spd_solve_vectors(solver, &v, &status) == SPD_OK, "%s", spd_message(solver));
    MPI_Allreduce(MPI_IN_PLACE, x, 2 * N, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    CHECK(status == SPD_CONVERGED && complex_residual(&h, x, b) <= 1e-5, "not solved");
    const spd_report *report = spd_last_report(solver);
    CHECK(report && report->rows == N && report->iterations <= 12, "the report is off");
    free(b);
}

TOGETHER(hermitian_triplets_are_mirrored_sent_and_updated)
{
    for (int k = 0; k < 3; k++) {
        const spd_layout layout = k == 1 ? SPD_CONTRIBUTIONS : SPD_TRIPLETS;
        struct share s = share_of(laplacian(M, 2), k == 0 ? UNEVEN : GAPS, 1);
        spd_solver *solver = joint_solver("precond=amg rtol=1e-5");
        h = hermitian_of(laplacian(M, 2), 3, 0.05);
        spd_matrix m = triplets(&s, layout, (spd_triangle)k);
        CHECK(spd_set_matrix(solver, &m) == SPD_OK, "%s", spd_message(solver));
        expect_solved(solver, &s);
        hermitian_free(&h);
        h = hermitian_of(laplacian(M, 2), 3, 0.1);
        triplets(&s, layout, (spd_triangle)k);
        CHECK(spd_update_values(solver, values, SPD_REFRESH) == SPD_OK, "%s", spd_message(solver));
        expect_solved(solver, &s);
        h.values[csr_find(&h.real, N - 1, N - 1)] += I;
        triplets(&s, layout, (spd_triangle)k);
        expect_error(solver, spd_update_values(solver, values, SPD_REFRESH),
                     SPD_ERROR_NOT_SYMMETRIC, "row 323 has the imaginary part 1");
        m.value_type = rank == 0 ? SPD_FLOAT64 : m.value_type;
        if (ranks > 1)
            expect_error(solver, spd_set_matrix(solver, &m), SPD_ERROR_USAGE, "are complex");
        spd_destroy(solver);
        hermitian_free(&h);
        share_free(&s);
    }
}
