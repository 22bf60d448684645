#include "support/elements.h"

#include <math.h>
#include <stdlib.h>

/* On the unit interval. */
static const struct {
    int size;
    double stiffness[3][3], mass[3][3];
} intervals[] = {
    [LINEAR] = {2, {{1, -1}, {-1, 1}}, {{1. / 3, 1. / 6}, {1. / 6, 1. / 3}}},
    [NODAL_QUADRATIC] =
        {3,
         {{7. / 3, -8. / 3, 1. / 3}, {-8. / 3, 16. / 3, -8. / 3}, {1. / 3, -8. / 3, 7. / 3}},
         {{2. / 15, 1. / 15, -1. / 30}, {1. / 15, 8. / 15, 1. / 15}, {-1. / 30, 1. / 15, 2. / 15}}},
    [HIERARCHICAL_QUADRATIC] = {3,
                                {{1, 0, -1}, {0, 16. / 3, 0}, {-1, 0, 1}},
                                {{1. / 3, 1. / 3, 1. / 6},
                                 {1. / 3, 8. / 15, 1. / 3},
                                 {1. / 6, 1. / 3, 1. / 3}}},
};

static int32_t power(int32_t base, int exponent)
{
    return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

struct csr box_elements(int32_t cells, int dimensions, enum basis basis, double stretch)
{
    const int size = intervals[basis].size;
    const int32_t side = cells * (size - 1) + 1;
    const int32_t local = power(size, dimensions);
    struct assembly entries = {0};
    for (int32_t box = 0; box < power(cells, dimensions); box++) {
        for (int32_t pair = 0; pair < local * local; pair++) {
            int32_t row = 0;
            int32_t column = 0;
            double mass = 1;
            double value = 0;
            for (int axis = 0; axis < dimensions; axis++) {
                int32_t cell = box / power(cells, axis) % cells;
                int u = pair / local / power(size, axis) % size;
                int v = pair % local / power(size, axis) % size;
                double length = axis == 0 ? stretch : 1;
                double spring = axis == 0 && cell + u + v == 0;
                value = value * intervals[basis].mass[u][v] * length +
                        mass * (intervals[basis].stiffness[u][v] + spring) / length;
                mass *= intervals[basis].mass[u][v] * length;
                row += (cell * (size - 1) + u) * power(side, axis);
                column += (cell * (size - 1) + v) * power(side, axis);
            }
            if (column <= row)
                assembly_add(&entries, row, column, value);
        }
    }
    return assembly_finish(&entries, power(side, dimensions));
}

struct csr slanted_fibres(int32_t m)
{
    const double c = cos(0.14);
    const double s = sin(0.14);
    const double along_x = c * c + 1e-3 - c * s;
    const double along_y = s * s + 1e-3 - c * s;
    struct assembly entries = {0};
    for (int32_t i = 0; i < m * m; i++) {
        assembly_add(&entries, i, i, 2 * (along_x + along_y + c * s));
        if (i % m > 0)
            assembly_add(&entries, i, i - 1, -along_x);
        if (i >= m)
            assembly_add(&entries, i, i - m, -along_y);
        if (i % m > 0 && i >= m)
            assembly_add(&entries, i, i - m - 1, -c * s);
    }
    return assembly_finish(&entries, m * m);
}

struct csr resistor_network(int32_t rows)
{
    struct assembly entries = {0};
    uint64_t seed = 5;
    assembly_add(&entries, 0, 0, 1e3);
    for (int32_t i = 1; i < rows; i++) {
        for (int link = 0; link < 2; link++) {
            int32_t reach = (int32_t)fmin(i, 1 / (1 - random_unit(&seed)));
            assembly_couple(&entries, i, i - reach, pow(10, 6 * random_unit(&seed) - 3));
        }
        assembly_add(&entries, i, i, 1e-5);
    }
    return assembly_finish(&entries, rows);
}

struct csr selected_rows(const struct csr *a, const int32_t *rows, int32_t count)
{
    int32_t *after = calloc((size_t)a->rows, sizeof *after); /* 1 + the new number */
    struct assembly entries = {0};
    for (int32_t i = 0; i < count; i++)
        after[rows[i]] = i + 1;
    for (int32_t i = 0; i < count; i++)
        for (int64_t k = a->offsets[rows[i]]; k < a->offsets[rows[i] + 1]; k++)
            if (after[a->columns[k]] > 0 && after[a->columns[k]] <= i + 1)
                assembly_add(&entries, i, after[a->columns[k]] - 1, a->values[k]);
    free(after);
    return assembly_finish(&entries, count);
}

static void add_bar(struct assembly *entries, int32_t i, int32_t j, const double *d,
                    bool is_elastic)
{
    for (int u = 0; u < 3; u++) {
        for (int v = 0; v < 3; v++) {
            double k = is_elastic ? d[u] * d[v] : u == v;
            assembly_add(entries, 3 * i + u, 3 * j + v, -k);
            if (v <= u) {
                assembly_add(entries, 3 * i + u, 3 * i + v, k);
                assembly_add(entries, 3 * j + u, 3 * j + v, k);
            }
        }
    }
}

struct csr irregular_truss(int32_t length, bool is_elastic, double **points)
{
    enum { SIDE = 5 };
    const int32_t nodes = length * SIDE * SIDE;
    struct assembly entries = {0};
    uint64_t seed = 7;
    double *at = *points = constant_vector(3L * nodes, 0);
    for (int32_t i = 0; i < nodes; i++) {
        const int32_t place[] = {i % SIDE, i / SIDE % SIDE, i / (SIDE * SIDE)};
        for (int axis = 0; axis < 3; axis++) {
            at[axis * nodes + i] = place[axis] + 0.3 * random_unit(&seed);
            if (place[2] == 0)
                assembly_add(&entries, 3 * i + axis, 3 * i + axis, 10);
        }
        for (int32_t j = i > 2 * SIDE * SIDE ? i - 2 * SIDE * SIDE : 0; j < i; j++) {
            const double d[] = {at[i] - at[j], at[nodes + i] - at[nodes + j],
                                at[2 * nodes + i] - at[2 * nodes + j]};
            if (d[0] * d[0] + d[1] * d[1] + d[2] * d[2] < 2.6)
                add_bar(&entries, i, j, d, is_elastic);
        }
    }
    return assembly_finish(&entries, 3 * nodes);
}
