#include "cli/selftest_cases.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const struct test_case test_cases[] = {
    {"one row", 1, 2, false, false, false, "cg", "jacobi"},
    {"33 rows", 33, 7, true, false, false, "cg", "none"},
    {"stencil", 3001, 55, false, false, false, "cg", "none"},
    {"irregular", 3001, 900, true, false, false, "cg", "jacobi"},
    {"dense row", 3001, 40, true, true, false, "cg", "jacobi"},
    {"300,000 rows", 300000, 100000, true, false, false, "cg", "jacobi"},
    {"stencil", 1201, 35, false, false, false, "cg", "ic"},
    {"irregular", 1201, 900, true, false, false, "cg", NULL},
    {"dense row", 301, 40, true, true, false, "steepest", "ic-color"},
    {"stencil", 301, 17, false, false, false, "heavy-ball", "jacobi"},
    {"irregular", 301, 90, true, false, false, "nesterov", "jacobi"},
    {"irregular", 301, 90, true, false, false, "chebyshev", "ic"},
    {"33 rows", 33, 7, true, false, false, "gradient", "ic-color"},
    {"irregular", 301, 90, true, false, false, "conjugate-directions", "jacobi"},
    {"stencil", 3001, 55, false, false, false, "cg", "amg"},
    {"dense row", 3001, 40, true, true, false, "cg", "amg"},
    {"updated", 1201, 900, true, false, true, "cg", NULL},
    {"updated grid", 3001, 55, false, false, true, "cg", "amg"},
    {NULL},
};

/* In [0, 1). */
static double next_random(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11) * 0x1p-53;
}

/* The diagonal takes the first `rows` entries. Each coupling keeps it dominant. */
static void couple(struct test_system *s, int32_t row, int32_t column, double weight)
{
    if (column < 0 || column >= row)
        return;
    int64_t k = s->matrix.entries++;
    s->rows[k] = row;
    s->columns[k] = column;
    s->values[k] = -weight;
    s->values[row] += weight;
    s->values[column] += weight;
}

bool test_system_create(const struct test_case *test, struct test_system *s)
{
    size_t n = (size_t)test->rows;
    *s = (struct test_system){.rows = calloc(4 * n, sizeof *s->rows),
                              .columns = calloc(4 * n, sizeof *s->columns),
                              .values = calloc(4 * n, sizeof *s->values),
                              .b = calloc(4 * n, sizeof *s->b)};
    if (!s->rows || !s->columns || !s->values || !s->b)
        return false;
    s->expected = s->b + n;
    s->x = s->b + 2 * n;
    s->residual = s->b + 3 * n;
    s->matrix = (spd_matrix){.size = sizeof s->matrix,
                             .rows = test->rows,
                             .entries = test->rows,
                             .row_data = s->rows,
                             .columns = s->columns,
                             .values = s->values,
                             .layout = SPD_TRIPLETS,
                             .triangle = SPD_LOWER};
    uint64_t state = 1;
    double lead = test->rows > 10000 ? 50 : 0.05; /* a large system converges in a few steps */
    for (int32_t i = 0; i < test->rows; i++) {
        s->rows[i] = s->columns[i] = i;
        s->values[i] = lead;
        s->b[i] = next_random(&state) - 0.25;
        int32_t step = test->scattered ? (int32_t)(test->reach * next_random(&state)) : test->reach;
        couple(s, i, i - 1, 0.5 + next_random(&state));
        couple(s, i, i - step, 0.5 + next_random(&state));
        if (test->dense_row)
            couple(s, i, 0, 0.01);
    }
    return true;
}

void test_system_free(struct test_system *system)
{
    free(system->rows);
    free(system->columns);
    free(system->values);
    free(system->b);
}

double test_system_residual(const struct test_system *s)
{
    memcpy(s->residual, s->b, (size_t)s->matrix.rows * sizeof *s->b);
    for (int64_t k = 0; k < s->matrix.entries; k++) {
        s->residual[s->rows[k]] -= s->values[k] * s->x[s->columns[k]];
        if (s->rows[k] != s->columns[k])
            s->residual[s->columns[k]] -= s->values[k] * s->x[s->rows[k]];
    }
    double rr = 0;
    double bb = 0;
    for (int64_t i = 0; i < s->matrix.rows; i++) {
        rr += s->residual[i] * s->residual[i];
        bb += s->b[i] * s->b[i];
    }
    return sqrt(rr / bb);
}

double test_system_difference(const struct test_system *s)
{
    double difference = 0;
    double largest = 0;
    for (int64_t i = 0; i < s->matrix.rows; i++) {
        difference = fmax(difference, fabs(s->x[i] - s->expected[i]));
        largest = fmax(largest, fabs(s->expected[i]));
    }
    return difference / largest;
}
