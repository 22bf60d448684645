#include "support/matrices.h"

#include "base/random.h"

#include <criterion/criterion.h>
#include <math.h>
#include <spdsolve/io.h>
#include <stdlib.h>

const struct shape shapes[] = {
    {"1 row", SCATTERED, 1, 1, 0.1},
    {"31 rows", SCATTERED, 31, 31, 0.1},
    {"33 rows", BANDED, 33, 5, 0.1},
    {"257 rows", SCATTERED, 257, 100, 0.1},
    {"diagonal", DIAGONAL, 100, 0, 1},
    {"dense row", DENSE_ROW, 700, 20, 0.5},
    {"banded", BANDED, 1500, 37, 0.5},
    {"blocks of 2", PAIRS, 202, 60, 0.5},
    {"blocks of 3", TRIPLES, 303, 90, 0.5},
    {"5 equal points", CONSTANT_GRID, 700, 0, 0.5},
    {"7 equal points", CONSTANT_GRID, 700, 45, 0.5},
    {"7 diagonals", VARYING_GRID, 1500, 45, 0.5},
    /* A grid has at most 1024 blocks of 256 threads. The reach needs 32-bit columns. */
    {"more rows than a grid", SCATTERED, 270001, 200000, 1000},
    {NULL},
};

double random_unit(uint64_t *seed)
{
    return random_at(*seed = random_bits(*seed));
}

double *constant_vector(int64_t size, double value)
{
    double *v = calloc((size_t)size, sizeof *v);
    if (!v)
        abort();
    for (int64_t i = 0; i < size; i++)
        v[i] = value;
    return v;
}

double *random_vector(int64_t size, uint64_t seed)
{
    double *v = constant_vector(size, 0);
    for (int64_t i = 0; i < size; i++)
        v[i] = 2 * random_unit(&seed) - 1;
    return v;
}

static void *resized(void *block, int64_t count, size_t size)
{
    void *grown = realloc(block, (size_t)count * size);
    if (!grown)
        abort();
    return grown;
}

void assembly_add(struct assembly *a, int32_t row, int32_t column, double value)
{
    if (a->count == a->capacity) {
        a->capacity = 2 * a->capacity + 64;
        a->rows = resized(a->rows, a->capacity, sizeof *a->rows);
        a->columns = resized(a->columns, a->capacity, sizeof *a->columns);
        a->values = resized(a->values, a->capacity, sizeof *a->values);
    }
    a->rows[a->count] = row > column ? row : column;
    a->columns[a->count] = row > column ? column : row;
    a->values[a->count++] = value;
}

void assembly_couple(struct assembly *assembly, int32_t i, int32_t j, double weight)
{
    if (i == j || j < 0)
        return;
    assembly_add(assembly, i, j, -weight);
    assembly_add(assembly, i, i, fabs(weight));
    assembly_add(assembly, j, j, fabs(weight));
}

struct csr assembly_finish(struct assembly *assembly, int32_t rows)
{
    spd_matrix triplets = {.size = sizeof triplets,
                           .rows = rows,
                           .entries = assembly->count,
                           .row_data = assembly->rows,
                           .columns = assembly->columns,
                           .values = assembly->values,
                           .layout = SPD_TRIPLETS,
                           .triangle = SPD_LOWER};
    struct failure failure = {0};
    struct csr a = {0};
    cr_assert(csr_from_caller(&triplets, &a, &failure), "%s", failure.message);
    free(assembly->rows);
    free(assembly->columns);
    free(assembly->values);
    return a;
}

/* Every unknown of a node is coupled to every one of its own and of two earlier nodes. */
static struct csr dense_blocks(const struct shape *shape, int32_t block, uint64_t seed)
{
    struct assembly a = {0};
    for (int32_t first = 0; first < shape->rows; first += block) {
        for (int k = 0; k < 3; k++) {
            int32_t other = first - (k > 0) * block *
                                        (1 + (int32_t)(random_unit(&seed) * shape->reach / block));
            for (int32_t n = 0; n < block * block; n++)
                assembly_couple(&a, first + n / block, other + n % block,
                                3 * random_unit(&seed) - 1);
        }
    }
    for (int32_t i = 0; i < shape->rows; i++)
        assembly_add(&a, i, i, shape->lead);
    return assembly_finish(&a, shape->rows);
}

/* Lines of 19 points, and planes of `reach` if that is not 0. */
static struct csr grid(const struct shape *shape, uint64_t seed)
{
    struct assembly a = {0};
    for (int32_t i = 0; i < shape->rows; i++) {
        const int32_t steps[] = {i % 19 > 0, 19, shape->reach};
        assembly_add(&a, i, i, shape->lead);
        for (int k = 0; k < 3; k++)
            assembly_couple(&a, i, i - steps[k],
                            shape->pattern == CONSTANT_GRID ? k + 1 : 1 + random_unit(&seed));
    }
    return assembly_finish(&a, shape->rows);
}

struct csr random_spd(const struct shape *shape, uint64_t seed)
{
    if (shape->pattern == PAIRS || shape->pattern == TRIPLES)
        return dense_blocks(shape, shape->pattern == PAIRS ? 2 : 3, seed);
    if (shape->pattern == CONSTANT_GRID || shape->pattern == VARYING_GRID)
        return grid(shape, seed);
    struct assembly a = {0};
    for (int32_t i = 0; i < shape->rows; i++) {
        assembly_add(&a, i, i, shape->lead * (1 + random_unit(&seed)));
        for (int k = 0; k < 2 && shape->pattern != DIAGONAL; k++) {
            int32_t step = k == 0 ? 1 : shape->reach;
            if (shape->pattern != BANDED)
                step = 1 + (int32_t)(shape->reach * random_unit(&seed));
            assembly_couple(&a, i, i - step, 3 * random_unit(&seed) - 1);
        }
        if (shape->pattern == DENSE_ROW)
            assembly_couple(&a, i, shape->rows / 3, 0.1 * random_unit(&seed));
    }
    return assembly_finish(&a, shape->rows);
}

struct csr diagonal_matrix(int32_t rows, const double *diagonal)
{
    struct assembly a = {0};
    for (int32_t i = 0; i < rows; i++)
        assembly_add(&a, i, i, diagonal[i]);
    return assembly_finish(&a, rows);
}

struct csr laplacian(int32_t m, int dimensions)
{
    int32_t rows = (int32_t)lround(pow(m, dimensions));
    struct assembly a = {0};
    for (int32_t i = 0; i < rows; i++) {
        assembly_add(&a, i, i, 2 * dimensions);
        for (int32_t stride = 1; stride < rows; stride *= m)
            if (i / stride % m > 0)
                assembly_add(&a, i, i - stride, -1);
    }
    return assembly_finish(&a, rows);
}

double laplacian_smallest(int32_t m, int dimensions)
{
    return 2 * dimensions * (1 - cos(M_PI / (m + 1)));
}

double laplacian_largest(int32_t m, int dimensions)
{
    return 2 * dimensions * (1 + cos(M_PI / (m + 1)));
}

spd_matrix as_spd_matrix(const struct csr *a)
{
    return (spd_matrix){.size = sizeof(spd_matrix),
                        .rows = a->rows,
                        .row_data = a->offsets,
                        .columns = a->columns,
                        .values = a->values,
                        .row_type = SPD_INT64};
}

static long double row_product(const struct csr *a, int32_t i, const double *x)
{
    long double sum = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
        sum += (long double)a->values[k] * x[a->columns[k]];
    return sum;
}

double *product(const struct csr *a, const double *x)
{
    double *y = constant_vector(a->rows, 0);
    for (int32_t i = 0; i < a->rows; i++)
        y[i] = (double)row_product(a, i, x);
    return y;
}

double relative_residual(const struct csr *a, const double *x, const double *b)
{
    long double rr = 0;
    long double bb = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        long double r = b[i] - row_product(a, i, x);
        rr += r * r;
        bb += (long double)b[i] * b[i];
    }
    return (double)sqrtl(rr / bb);
}

double backward_error(const struct csr *a, const double *x, const double *b)
{
    long double worst = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        long double residual = b[i];
        long double scale = fabs(b[i]);
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            residual -= (long double)a->values[k] * x[a->columns[k]];
            scale += fabs(a->values[k] * x[a->columns[k]]);
        }
        worst = residual == 0 || fabsl(residual) / scale <= worst ? worst : fabsl(residual) / scale;
    }
    return (double)worst;
}

void solve_densely(const struct csr *a, const double *b, double *x)
{
    const int64_t n = a->rows;
    long double *rows = calloc((size_t)(n * (n + 1)), sizeof *rows); /* with b as a last column */
    for (int64_t i = 0; i < n; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            rows[i * (n + 1) + a->columns[k]] = a->values[k];
        rows[i * (n + 1) + n] = b[i];
    }
    for (int64_t k = 0; k < n; k++) {
        for (int64_t i = 0; i < n; i++) {
            const long double factor = i == k ? 0 : rows[i * (n + 1) + k] / rows[k * (n + 1) + k];
            for (int64_t j = k; factor != 0 && j <= n; j++)
                rows[i * (n + 1) + j] -= factor * rows[k * (n + 1) + j];
        }
    }
    for (int64_t i = 0; i < n; i++)
        x[i] = (double)(rows[i * (n + 1) + n] / rows[i * (n + 1) + i]);
    free(rows);
}

double energy_distance(const struct csr *a, const double *x, const double *y)
{
    long double sum = 0;
    for (int32_t i = 0; i < a->rows; i++)
        sum += (x[i] - y[i]) * (row_product(a, i, x) - row_product(a, i, y));
    return (double)sqrtl(fabsl(sum));
}

double relative_difference(int64_t size, const double *x, const double *y)
{
    double difference = 0;
    double largest = 0;
    for (int64_t i = 0; i < size; i++) {
        if (isnan(x[i] - y[i]))
            return INFINITY;
        difference = fmax(difference, fabs(x[i] - y[i]));
        largest = fmax(largest, fabs(y[i]));
    }
    return difference == 0 ? 0 : difference / largest;
}

void expect_same_matrix(const struct csr *a, const struct csr *expected)
{
    cr_assert(a->rows == expected->rows && a->cols == expected->cols);
    cr_assert_arr_eq(a->offsets, expected->offsets, ((size_t)a->rows + 1) * sizeof *a->offsets);
    cr_assert_arr_eq(a->columns, expected->columns, (size_t)csr_entries(a) * sizeof *a->columns);
    cr_assert_eq(relative_difference(csr_entries(a), a->values, expected->values), 0);
}

struct csr model_matrix(const char *name)
{
    spd_problem *problem = NULL;
    spd_io_message why;
    struct failure failure = {0};
    struct csr view = {0};
    struct csr a = {0};
    cr_assert_eq(spd_io_read_problem(name, 3, &problem, &why), SPD_OK, "%s", why.text);
    cr_assert(csr_from_caller(problem->matrix, &view, &failure) && csr_copy(&view, &a, &failure));
    csr_free(&view);
    spd_io_free_problem(problem);
    return a;
}
