/* `ic` and `ic-color` are the operators that their names say, by a dense IC(0) written out here. */
#include "backends/sides.h"
#include "backends/target.h"
#include "precond/ic/factor.h"
#include "sparse/order/ordering.h"

#include <math.h>

enum { ROWS = 160 };

/* Greedy colours, and the rows sorted by them. Returns their number. */
static int colour_order(const struct csr *a, int *order)
{
    int colour[ROWS];
    int count = 0;
    for (int i = 0; i < ROWS; i++) {
        colour[i] = 0;
        for (int j = 0; j < i; j++) {
            if (colour[j] == colour[i] && csr_find(a, i, j) >= 0) {
                colour[i]++;
                j = -1;
            }
        }
        count = colour[i] >= count ? colour[i] + 1 : count;
    }
    for (int c = 0, k = 0; c < count; c++)
        for (int i = 0; i < ROWS; i++)
            if (colour[i] == c)
                order[k++] = i;
    return count;
}

/* z = (L L')⁻¹ r, where L is the IC(0) of A + shift diag(A) in the given order. */
static void dense_ic(const struct csr *a, const int *order, double shift, const double *r,
                     double *z)
{
    static double l[ROWS][ROWS];
    double y[ROWS];
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j <= i; j++) {
            double sum = csr_at(a, order[i], order[j]) * (i == j ? 1 + shift : 1);
            for (int k = 0; k < j; k++)
                sum -= l[i][k] * l[j][k];
            l[i][j] = csr_find(a, order[i], order[j]) < 0 ? 0 : i == j ? sqrt(sum) : sum / l[j][j];
        }
        y[i] = r[order[i]];
        for (int j = 0; j < i; j++)
            y[i] -= l[i][j] * y[j];
        y[i] /= l[i][i];
    }
    for (int i = ROWS - 1; i >= 0; i--) {
        for (int j = i + 1; j < ROWS; j++)
            y[i] -= l[j][i] * y[j];
        z[order[i]] = y[i] /= l[i][i];
    }
}

/* One gradient step of length 1 from x = 0 is M⁻¹b. Returns the shift. */
static double expect_operator(const struct csr *a, bool coloured)
{
    int order[ROWS];
    int colours = colour_order(a, order);
    for (int i = 0; !coloured && i < ROWS; i++)
        order[i] = i;
    double *b = random_vector(ROWS, 1);
    double x[ROWS];
    double wanted[ROWS];
    spd_solver *solver = solver_for(a, "%s precond=%s method=gradient alpha=1 max-iter=1",
                                    target_options(), coloured ? "ic-color" : "ic");
    const spd_report *report = solve(solver, b, x);
    double shift = report->ic_shift;
    dense_ic(a, order, shift, b, wanted);
    cr_expect_leq(relative_difference(ROWS, x, wanted), 1e-11);
    cr_expect_eq(report->colors, coloured ? colours : 0);
    if (shift > 1e-3) { /* the shift before it must have broken down */
        dense_ic(a, order, shift / 2, b, wanted);
        cr_expect(isnan(wanted[0] + wanted[ROWS - 1]));
    }
    spd_destroy(solver);
    free(b);
    return shift;
}

Test(ic, is_the_textbook_operator)
{
    static const struct shape patterns[] = {{"", BANDED, ROWS, 2, 0.1},
                                            {"", SCATTERED, ROWS, 1000, 0.1},
                                            {"", SCATTERED, ROWS, 9, 0.1},
                                            {"", DENSE_ROW, ROWS, 3, 0.1}};
    for (size_t k = 0; k < sizeof patterns / sizeof *patterns; k++) {
        struct csr a = random_spd(&patterns[k], 2);
        cr_expect_eq(expect_operator(&a, false), 0);
        cr_expect_eq(expect_operator(&a, true), 0);
        csr_free(&a);
    }
}

/* Kershaw's matrix, at many scales: positive definite, yet its last IC(0) pivot is negative. */
Test(ic, a_breakdown_is_met_with_the_first_shift_that_works)
{
    struct assembly entries = {0};
    for (int32_t i = 0; i < ROWS; i++) {
        int32_t block = i / 4;
        double scale = pow(10, block % 5);
        assembly_add(&entries, i, i, 3 * scale);
        assembly_add(&entries, i, i % 4 ? i - 1 : i + 3, (i % 4 ? -2 : 2) * scale);
    }
    struct csr a = assembly_finish(&entries, ROWS);
    cr_expect_float_eq(expect_operator(&a, false), 0.256, 1e-15);
    cr_expect_eq(expect_operator(&a, true), 0); /* in red-black order that pivot is 1/3 */
    csr_free(&a);
}

Test(ic, stored_zeros_are_part_of_the_pattern)
{
    enum { SIDE = 7 };
    struct csr plain = laplacian(SIDE, 2);
    struct assembly entries = {0};
    for (int32_t i = 0; i < plain.rows; i++)
        for (int32_t j = i < SIDE ? 0 : i - SIDE; j <= i; j++)
            assembly_add(&entries, i, j, csr_at(&plain, i, j));
    struct csr banded = assembly_finish(&entries, plain.rows);
    double *b = random_vector(plain.rows, 1);
    double x[SIDE * SIDE];
    spd_solver *solver = solver_for(&banded, "%s precond=jacobi", target_options());
    set_options(solver, "precond=ic"); /* from the back end's own form of the matrix */
    cr_expect_eq(solve_to(solver, &plain, b, x, 1e-12)->iterations, 1);
    spd_destroy(solver);
    csr_free(&plain);
    csr_free(&banded);
    free(b);
}

Test(ic, an_entry_whose_mirror_image_is_not_stored_does_no_harm)
{
    struct csr a = {3, 3, (int64_t[]){0, 2, 3, 4}, (int32_t[]){0, 1, 1, 2},
                    (double[]){2, 1e-20, 3, 4}};
    const double b[] = {1, 2, 3};
    double x[3];
    spd_solver *solver = solver_for(&a, "%s precond=ic-color", target_options());
    cr_expect_eq(solve_to(solver, &a, b, x, 1e-12)->iterations, 1);
    spd_destroy(solver);
}

static void solve_in_floats(struct backend *on, struct side *s)
{
    struct ordering ordering = {0};
    struct csr a = {0};
    struct factor factor = {0};
    cr_assert(order_by_colour(s->host, &ordering, on->failure) &&
              csr_permute(s->host, ordering.old_row, false, &a, on->failure));
    double *diagonal = csr_diagonal(&a, on->failure);
    cr_assert(factor_analyse(&a, ordering.stages, false, &factor, on->failure) &&
              factor_incomplete(&a, diagonal, &factor, on->failure));
    for (int64_t k = 0; k < csr_entries(&factor.lower); k++) {
        factor.lower.values[k] = (float)factor.lower.values[k];
        factor.upper.values[k] = (float)factor.upper.values[k];
    }
    factor.single = factor.coloured = true;
    struct triangular_factors *t = triangular_create(on, &factor);
    cr_assert(t);
    triangular_solve(t, s->v[0], s->v[1]);
    triangular_destroy(t);
    factor_free(&factor);
    ordering_free(&ordering);
    csr_free(&a);
    free(diagonal);
}

/* Only a large factor is rounded of its own accord. */
Test(steps, a_factor_in_floats)
{
    differ_on(&(struct shape){"scattered", SCATTERED, 900, 200, 1}, open_target, solve_in_floats);
}
