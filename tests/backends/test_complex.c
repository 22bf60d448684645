/* Hermitian matrices, and complex vectors for real ones. */
#include "backends/target.h"
#include "support/hermitian.h"

#include <math.h>

enum { N = 125, MOST_ENTRIES = 2000 };

static struct hermitian h;
static double complex *b;
static double complex x[3 * N];
static spd_solver *solver;

static void prepare(void)
{
    h = hermitian_of(model_matrix("diffusion3d:5"), 3, 0.3);
    b = random_complex(3L * N, 2);
    solver = spd_create();
    set_options(solver, "%s", target_options());
}

static void clean_up(void)
{
    spd_destroy(solver);
    hermitian_free(&h);
    free(b);
}

TestSuite(hermitian, .init = prepare, .fini = clean_up);

static void set(spd_matrix m)
{
    cr_assert_eq(spd_set_matrix(solver, &m), SPD_OK, "%s", spd_message(solver));
}

static spd_vectors complex_vectors(int64_t count)
{
    return (spd_vectors){sizeof(spd_vectors),     count, b, x, .b_type = SPD_COMPLEX128,
                         .x_type = SPD_COMPLEX128};
}

static const spd_report *run(spd_vectors v)
{
    spd_status statuses[3];
    cr_assert_eq(spd_solve_vectors(solver, &v, statuses), SPD_OK, "%s", spd_message(solver));
    for (int64_t k = 0; k < v.count; k++)
        cr_expect_eq(statuses[k], SPD_CONVERGED, "%s", spd_last_report(solver)->reason);
    return spd_last_report(solver);
}

static const spd_report *expect_solved(int64_t count, double rtol)
{
    set_options(solver, "rtol=%g", rtol);
    const spd_report *report = run(complex_vectors(count));
    for (int64_t k = 0; k < count; k++) {
        double residual = complex_residual(&h, x + k * N, b + k * N);
        cr_expect_leq(residual, rtol, "%s", report->precond);
        cr_expect_float_eq(spd_last_column(solver, k)->relative_residual, residual,
                           0.01 * residual + 1e-14);
    }
    cr_expect(report->rows == N && !spd_last_column(solver, count));
    return report;
}

Test(hermitian, with_every_preconditioner)
{
    FOR_PRECONDS (k) {
        set_options(solver, "precond=%s", precond_name(k));
        set(as_complex_matrix(&h));
        cr_expect_eq(expect_solved(k == PRECOND_JACOBI ? 2 : 1, 1e-3)->nonzeros,
                     csr_entries(&h.real));
    }
}

/* One of the caller's ways to give the matrix. Triplets come backwards, and in two halves. */
struct given {
    spd_matrix m;
    int32_t major[MOST_ENTRIES], minor[MOST_ENTRIES];
    double complex values[MOST_ENTRIES];
    float complex floats[MOST_ENTRIES];
};

static void add_entry(struct given *g, int32_t major, int32_t minor, double complex value)
{
    if (g->m.layout == SPD_TRIPLETS)
        g->major[g->m.entries] = major + 1;
    g->minor[g->m.entries] = minor + 1;
    g->floats[g->m.entries] = (float complex)value;
    g->values[g->m.entries++] = value;
}

static void describe(spd_layout layout, spd_triangle triangle, spd_value_type type, struct given *g)
{
    const struct csr *a = &h.real;
    const int halves = layout == SPD_TRIPLETS ? 2 : 1;
    g->m = (spd_matrix){sizeof g->m,
                        N,
                        0,
                        g->major,
                        g->minor,
                        type == SPD_COMPLEX64 ? (void *)g->floats : g->values,
                        layout,
                        .value_type = type,
                        .triangle = triangle,
                        .base = 1};
    g->major[0] = 1;
    for (int32_t at = 0; at < halves * N; at++) {
        const int32_t i = layout == SPD_TRIPLETS ? N - 1 - at % N : at;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const int32_t j = a->columns[k];
            if (layout == SPD_CSC && !is_mirror_image(triangle, j, i))
                add_entry(g, i, j, h.values[csr_find(a, j, i)]);
            else if (layout != SPD_CSC && !is_mirror_image(triangle, i, j))
                add_entry(g, i, j, h.values[k] / halves);
        }
        if (layout != SPD_TRIPLETS)
            g->major[i + 1] = (int32_t)g->m.entries + 1;
    }
}

static void turn_again(double field)
{
    hermitian_free(&h);
    h = hermitian_of(model_matrix("diffusion3d:5"), 3, field);
    for (int64_t k = 0; k < csr_entries(&h.real); k++)
        h.values[k] = (float complex)h.values[k];
}

Test(hermitian, in_every_layout_and_with_new_values)
{
    static struct given g;
    for (int k = 0; k < 9; k++) {
        const spd_value_type type = k % 2 ? SPD_COMPLEX64 : SPD_COMPLEX128;
        set_options(solver, "precond=%s", k % 4 == 1 ? "ic-color" : k == 4 ? "amg" : "jacobi");
        turn_again(2);
        describe((spd_layout)(k / 3), (spd_triangle)(k % 3), type, &g);
        set(g.m);
        expect_solved(1, 0.01);
        turn_again(2.2);
        describe((spd_layout)(k / 3), (spd_triangle)(k % 3), type, &g);
        cr_assert_eq(spd_update_values(solver, g.m.values, k == 4 ? SPD_KEEP : SPD_REFRESH), SPD_OK,
                     "%s", spd_message(solver));
        const spd_report *report = expect_solved(1, 0.01);
        cr_expect_eq(report->updated_on_gpu, strcmp(report->backend, "cuda") == 0, "case %d", k);
    }
}

Test(hermitian, takes_a_real_b_and_vectors_by_rows)
{
    float by_rows[N][3];
    double complex spread[N][4];
    for (int k = 0; k < 2 * N; k++)
        b[k] = by_rows[k % N][k / N] = (float)creal(b[k]);
    for (int i = 0; i < N; i++)
        spread[i][2] = 7;
    set(as_complex_matrix(&h));
    set_options(solver, "rtol=1e-3");
    run((spd_vectors){sizeof(spd_vectors), 2, by_rows, spread, 1, 1, SPD_FLOAT32, SPD_COMPLEX128,
                      .b_step = 3, .x_step = 4});
    for (int k = 0; k < 2 * N; k++) {
        x[k] = spread[k % N][k / N];
        cr_assert_eq(spread[k % N][2], 7);
    }
    cr_expect(complex_residual(&h, x, b) <= 1e-3 && complex_residual(&h, x + N, b + N) <= 1e-3);
}

Test(hermitian, a_real_matrix_takes_a_complex_b)
{
    hermitian_free(&h);
    h = hermitian_of(model_matrix("diffusion3d:5"), 0, 0);
    for (int i = 0; i < N; i++) {
        b[i] = creal(b[i]) + 0.1 * cimag(b[i]) * I;
        b[N + i] = cimag(b[N + i]) * I;
    }
    set(as_spd_matrix(&h.real));
    const spd_report *report = expect_solved(2, 1e-3);
    cr_expect_eq(report->relative_residual,
                 spd_last_column(solver, report->column)->relative_residual);

    double norm = 0;
    for (int i = 0; i < N; i++)
        norm = hypot(norm, cabs(b[2 * N + i]));
    memcpy(x, b + 2L * N, N * sizeof *x);
    set_options(solver, "rtol=0 atol=%.17g method=gradient",
                0.8 * norm); /* which each part meets at once */
    run((spd_vectors){sizeof(spd_vectors), 1, x, x, .b_type = SPD_COMPLEX128,
                      .x_type = SPD_COMPLEX128});
    cr_expect_leq(complex_residual(&h, x, b + 2L * N), 0.8);
}

Test(hermitian, dirichlet_rows_and_a_negative_sign_are_repaired)
{
    for (int64_t k = 0; k < csr_entries(&h.real); k++)
        h.values[k] *= k > 0 && k < h.real.offsets[1] ? 0 : -1;
    set(as_complex_matrix(&h));
    cr_expect(warns_of(expect_solved(1, 1e-3), "1 rows have only a diagonal"));
}
