/* Elasticity takes about the same iterations however its unknowns are numbered. */
#include "support/elements.h"
#include "support/solving.h"

#include <math.h>
#include <spdsolve/io.h>

enum hint { NO_HINT, POINT_A_NODE, POINT_A_ROW };

struct body {
    struct csr a;
    spd_dense *points;
    int32_t *rows; /* of `a`, that the system has */
    int32_t count;
};

/* With `on_rollers`, the nodes of one side lack their first unknown, and those of another their
 * second. */
static struct body body_of(const char *model, bool by_component, bool on_rollers)
{
    struct body body = {model_matrix(model)};
    cr_assert_eq(spd_io_read_dense(model, 0, 0, &body.points, NULL), SPD_OK);
    int32_t nodes = body.a.rows / 3;
    body.rows = calloc((size_t)body.a.rows, sizeof *body.rows);
    for (int32_t k = 0; k < body.a.rows; k++) {
        int32_t node = by_component ? k % nodes : k / 3;
        int32_t axis = by_component ? k / nodes : k % 3;
        const double *along = body.points->values + (int64_t)axis * nodes;
        if (!on_rollers || axis == 2 || along[node] != along[0])
            body.rows[body.count++] = 3 * node + axis;
    }
    return body;
}

static void body_free(struct body *body)
{
    csr_free(&body->a);
    spd_io_free_dense(body->points);
    free(body->rows);
}

static int64_t iterations_of(const struct body *body, enum hint hint, bool drops_zeros)
{
    struct csr a = selected_rows(&body->a, body->rows, body->count);
    if (drops_zeros) {
        struct assembly entries = {0};
        for (int32_t i = 0; i < a.rows; i++)
            for (int64_t k = a.offsets[i]; k < a.offsets[i + 1] && a.columns[k] <= i; k++)
                if (fabs(a.values[k]) > 1e-12)
                    assembly_add(&entries, i, a.columns[k], a.values[k]);
        csr_free(&a);
        a = assembly_finish(&entries, body->count);
    }
    const spd_dense *points = body->points;
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    double *of_rows = constant_vector(3L * a.rows, 0);
    for (int64_t k = 0; k < 3L * a.rows; k++)
        of_rows[k] = points->values[k / a.rows * points->rows + body->rows[k % a.rows] / 3];
    spd_solver *solver = solver_for(&a, "backend=cpu precond=amg");
    if (hint != NO_HINT)
        cr_assert_eq(hint == POINT_A_ROW
                         ? spd_set_coordinates(solver, a.rows, 3, of_rows)
                         : spd_set_coordinates(solver, points->rows, 3, points->values),
                     SPD_OK);
    const spd_report *report = solve_to(solver, &a, b, x, 1e-8);
    int64_t iterations = report->iterations;
    cr_expect(report->levels[0].block_size == 3 &&
                  report->near_null_vectors == (hint == NO_HINT ? 3 : 6),
              "%d unknowns a node, and %d modes", report->levels[0].block_size,
              report->near_null_vectors);
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
    free(of_rows);
    return iterations;
}

static void expect_as_by_node(struct body body, const char *model, enum hint last, bool drops_zeros)
{
    struct body plain = body_of(model, false, false);
    for (enum hint hint = NO_HINT; hint <= last; hint++) {
        int64_t usual = iterations_of(&plain, hint, false);
        int64_t taken = iterations_of(&body, hint, drops_zeros);
        cr_expect_leq(4 * taken, 5 * usual, "hint %d: %ld iterations for %ld", hint, taken, usual);
    }
    body_free(&plain);
    body_free(&body);
}

#define MODEL "elasticity:10"

Test(numberings, by_component)
{
    expect_as_by_node(body_of(MODEL, true, false), MODEL, POINT_A_ROW, false);
}

Test(numberings, by_component_without_the_zeros)
{
    expect_as_by_node(body_of(MODEL, true, false), MODEL, POINT_A_NODE, true);
}

Test(numberings, on_rollers)
{
    expect_as_by_node(body_of(MODEL, false, true), MODEL, POINT_A_ROW, false);
}

Test(numberings, by_component_on_rollers)
{
    expect_as_by_node(body_of(MODEL, true, true), MODEL, POINT_A_ROW, false);
}

Test(numberings, with_the_components_of_each_node_turned_at_random)
{
    struct body body = body_of(MODEL, false, false);
    uint64_t seed = 1;
    for (int32_t first = 0; first < body.count; first += 3)
        for (int32_t k = 0, turn = (int32_t)(3 * random_unit(&seed)); k < 3; k++)
            body.rows[first + k] = first + (k + turn) % 3;
    expect_as_by_node(body, MODEL, NO_HINT, false);
}

/* What is left of the first nodes fills whole blocks, so all the others lie as usual. */
Test(numberings, on_rollers_that_leave_the_other_nodes_aligned)
{
    struct body body = body_of(MODEL, false, false);
    int32_t all = body.count;
    body.count = 0;
    for (int32_t i = 0; i < all; i++)
        if (i >= 3 * 120 || i % 3 != 0)
            body.rows[body.count++] = i;
    expect_as_by_node(body, MODEL, POINT_A_NODE, false);
}

/* Frees `a`. */
static int64_t iterations_with_modes(struct csr a, const double *points, int modes)
{
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, NAN);
    spd_solver *solver = solver_for(&a, "backend=cpu precond=amg");
    if (points)
        cr_assert_eq(spd_set_coordinates(solver, a.rows / 3, 3, points), SPD_OK);
    const spd_report *report = solve_to(solver, &a, b, x, 1e-6);
    int64_t iterations = report->iterations;
    cr_expect_eq(report->near_null_vectors, modes);
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
    return iterations;
}

Test(numberings, rotations_are_found_from_the_matrix_in_any_numbering)
{
    double *points = NULL;
    struct csr a = irregular_truss(70, true, &points);
    int32_t *rows = calloc((size_t)a.rows, sizeof *rows);
    for (int32_t k = 0; k < a.rows; k++)
        rows[k] = 3 * (k % (a.rows / 3)) + k / (a.rows / 3);
    int64_t given = iterations_with_modes(csr_view(&a), points, 6);
    int64_t by_node = iterations_with_modes(csr_view(&a), NULL, 6);
    int64_t by_component = iterations_with_modes(selected_rows(&a, rows, a.rows), NULL, 6);
    cr_expect(2 * by_node <= 3 * given && 2 * by_component <= 3 * given,
              "%ld and %ld iterations, and %ld with coordinates", by_node, by_component, given);
    csr_free(&a);
    free(points);
    free(rows);
}

Test(numberings, three_unknowns_that_are_no_displacement_get_no_rotations)
{
    double *points = NULL;
    iterations_with_modes(irregular_truss(70, false, &points), NULL, 3);
    free(points);
}
