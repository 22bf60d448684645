#include "support/hard_cases.h"

struct csr grid_graph(int32_t m, double (*weight)(int32_t m, int32_t i, int32_t j))
{
    struct assembly graph = {0};
    for (int32_t i = 0; i < m * m; i++) {
        if (i % m > 0)
            assembly_couple(&graph, i, i - 1, weight(m, i, i - 1));
        if (i >= m)
            assembly_couple(&graph, i, i - m, weight(m, i, i - m));
    }
    return assembly_finish(&graph, m * m);
}

/* Under a load of 1 / m² on each row, x is a parabola, with a slope that closes the gap. */
struct csr tied_chains(int32_t m, double penalty, double *b, double *x)
{
    struct assembly chains = {0};
    double load = 1.0 / m / m;
    assembly_add(&chains, 0, 0, 1);
    assembly_add(&chains, 2 * m - 1, 2 * m - 1, 1);
    for (int32_t i = 0; i < 2 * m; i++) {
        double from_end = i < m ? i + 1 : 2 * m - i;
        if (i > 0)
            assembly_couple(&chains, i, i - 1, i == m ? penalty : 1);
        b[i] = load + (i == m - 1 ? penalty : i == m ? -penalty : 0);
        x[i] = load * from_end * (2 * m + 1 - from_end) / 2 + (i < m ? 0.5 : -0.5) * from_end / m;
    }
    return assembly_finish(&chains, 2 * m);
}

/* x is the share of the whole resistance that lies before a row. */
struct csr walled_chain(int32_t m, double weight, double *b, double *x)
{
    struct assembly chain = {0};
    double whole = 3 * m - 1 + 4 / (3 * weight);
    double before = 0;
    assembly_add(&chain, 0, 0, 1);
    assembly_add(&chain, 3 * m - 1, 3 * m - 1, 1);
    for (int32_t i = 0; i < 3 * m; i++) {
        double edge = i == m ? weight : i == 2 * m ? 3 * weight : 1;
        if (i > 0)
            assembly_couple(&chain, i, i - 1, edge);
        before += 1 / edge;
        x[i] = before / whole;
        b[i] = i == 3 * m - 1;
    }
    return assembly_finish(&chain, 3 * m);
}

struct csr stiff_smoother(int32_t rows, double stiffness, double *b)
{
    static const double difference[] = {1, -2, 1};
    struct assembly entries = {0};
    for (int32_t i = 0; i + 2 < rows; i++)
        for (int j = 0; j < 3; j++)
            for (int k = 0; k <= j; k++)
                assembly_add(&entries, i + j, i + k, stiffness * difference[j] * difference[k]);
    for (int32_t i = 0; i < rows; i++) {
        double weight = i % 3 ? 1.37 : 0.11;
        assembly_add(&entries, i, i, weight);
        b[i] = weight * (10 + i % 7 + i / 9.0);
    }
    return assembly_finish(&entries, rows);
}

static double uneven_spring(int32_t m, int32_t i, int32_t j)
{
    return 1 + (i * 7 + j) % m / 7.0;
}

struct csr shifted_grid(int32_t m, double shift)
{
    struct csr a = grid_graph(m, uneven_spring);
    for (int32_t i = 0; i < a.rows; i++)
        a.values[csr_find(&a, i, i)] += shift;
    return a;
}

struct csr half_grounded_chains(int32_t rows, uint64_t seed, double *b)
{
    const int32_t half = rows / 2;
    struct assembly chains = {0};
    double sum = 0;
    assembly_add(&chains, 0, 0, 1);
    for (int32_t i = 0; i < rows; i++) {
        double size = random_unit(&seed) < 0.5 ? 1 : 1e-4;
        if (i > 0 && i != half)
            assembly_couple(&chains, i, i - 1, size * (1 + random_unit(&seed) / 5));
        b[i] = random_unit(&seed) - 0.5;
        sum += i >= half ? b[i] : 0;
    }
    for (int32_t i = half; i < rows; i++)
        b[i] -= sum / (rows - half);
    return assembly_finish(&chains, rows);
}
