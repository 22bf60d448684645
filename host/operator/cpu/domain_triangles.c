/* Triangular solves by subdomain: a thread goes through one row by row, so its part of z stays in
 * the cache. Both sweeps read the lower triangle, in blocks of a node where the pattern has them.
 */
#include "operator/cpu/kinds.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <string.h>

#define SPECIALISED static inline __attribute__((always_inline))

enum { MOST_BLOCK = 3, UNROLL = 4 };

/* A node's blocks end with its own, which is strictly lower, unless that is a single 0. A block is
 * stored row by row. */
struct domain_factors {
    struct triangular_factors base;
    struct stages runs;
    int block;
    bool single;
    int64_t *offsets;
    int32_t *columns; /* the first of each block */
    void *values;
    double *inverse_pivots;
    int64_t entries;
};

static void destroy(struct triangular_factors *base)
{
    struct domain_factors *t = (struct domain_factors *)base;
    free(t->offsets);
    free(t->columns);
    free(t->values);
    free(t->inverse_pivots);
    free(t);
}

static bool is_node(const struct csr *l, int32_t first, int block)
{
    const int32_t *columns = l->columns + l->offsets[first];
    int32_t length = csr_row_length(l, first);
    bool fits = length % block == 0;
    for (int32_t k = 0; fits && k < length; k += block)
        fits = columns[k] % block == 0 && columns[k + block - 1] == columns[k] + block - 1;
    for (int r = 1; fits && r < block; r++) {
        const int32_t *others = l->columns + l->offsets[first + r];
        fits = csr_row_length(l, first + r) == length + r && others[length] == first &&
               memcmp(others, columns, (size_t)length * sizeof *columns) == 0;
    }
    return fits;
}

static int find_block(const struct csr *l)
{
    for (int block = MOST_BLOCK; block > 1; block--) {
        int32_t i = 0;
        while (l->rows % block == 0 && i < l->rows && is_node(l, i, block))
            i += block;
        if (i == l->rows)
            return block;
    }
    return 1;
}

static void fill_node(const struct csr *l, int64_t node, struct domain_factors *t)
{
    int64_t block = t->block;
    for (int64_t at = t->offsets[node], k = 0; at < t->offsets[node + 1]; at++, k += block) {
        int64_t first = l->offsets[node * block] + k;
        t->columns[at] =
            first < l->offsets[node * block + 1] ? l->columns[first] : (int32_t)(node * block);
        for (int64_t r = 0; r < block; r++) {
            const int64_t *row = l->offsets + node * block + r;
            for (int64_t c = 0; c < block; c++)
                real_put(t->values, t->single, (at * block + r) * block + c,
                         row[0] + k + c < row[1] ? l->values[row[0] + k + c] : 0);
        }
    }
}

static bool fill(const struct factor *factor, struct domain_factors *t, struct failure *failure)
{
    const struct csr *l = &factor->lower;
    int64_t block = t->block = find_block(l);
    int64_t nodes = l->rows / block;
    t->offsets = allocate(nodes + 1, sizeof *t->offsets, failure);
    if (!t->offsets)
        return false;
    t->offsets[0] = 0;
    for (int64_t node = 0; node < nodes; node++)
        t->offsets[node + 1] =
            t->offsets[node] + csr_row_length(l, node * block) / block + (block > 1);
    t->entries = t->offsets[nodes] * block * block;
    t->columns = allocate(t->offsets[nodes], sizeof *t->columns, failure);
    t->values = allocate(t->entries, real_size(t->single), failure);
    t->inverse_pivots = inverses(l->rows, factor->pivots, failure);
    if (!t->columns || !t->values || !t->inverse_pivots)
        return false;
#pragma omp parallel for num_threads(team_size(t->entries))
    for (int64_t node = 0; node < nodes; node++)
        if (!is_cancelled_at(failure, node))
            fill_node(l, node, t);
    return !is_cancelled(failure);
}

/* z = (I + L)⁻¹ r on a run. */
SPECIALISED void forward(const struct domain_factors t, int64_t first, int64_t end, const double *r,
                         double *z, int64_t block, bool single)
{
    for (int64_t node = first / block; node < end / block; node++) {
        double sums[MOST_BLOCK];
        int64_t own = t.offsets[node + 1] - (block > 1);
        for (int64_t i = 0; i < block; i++)
            sums[i] = r[node * block + i];
        int64_t at = t.offsets[node];
        for (; block == 1 && at + UNROLL <= own; at += UNROLL) {
            double terms[UNROLL];
            for (int k = 0; k < UNROLL; k++)
                terms[k] = real_at(t.values, single, at + k) * z[t.columns[at + k]];
            sums[0] -= (terms[0] + terms[1]) + (terms[2] + terms[3]);
        }
        for (; at < own; at++) {
            const double *known = z + t.columns[at];
            for (int64_t i = 0; i < block; i++) {
                double sum = real_at(t.values, single, (at * block + i) * block) * known[0];
                for (int64_t j = 1; j < block; j++)
                    sum += real_at(t.values, single, (at * block + i) * block + j) * known[j];
                sums[i] -= sum;
            }
        }
        for (int64_t i = 0; i < block; i++) {
            for (int64_t j = 0; j < i; j++)
                sums[i] -= real_at(t.values, single, (own * block + i) * block + j) * sums[j];
            z[node * block + i] = sums[i];
        }
    }
}

/* z = (I + L')⁻¹ z: a row that is complete is taken from those that it has entries for. */
SPECIALISED void backward(const struct domain_factors t, int64_t first, int64_t end, double *z,
                          int64_t block, bool single)
{
    for (int64_t node = end / block - 1; node >= first / block; node--) {
        double known[MOST_BLOCK];
        int64_t own = t.offsets[node + 1] - (block > 1);
        for (int64_t j = block - 1; j >= 0; j--) {
            known[j] = z[node * block + j];
            for (int64_t i = j + 1; i < block; i++)
                known[j] -= real_at(t.values, single, (own * block + i) * block + j) * known[i];
            z[node * block + j] = known[j];
        }
        int64_t at = own - 1;
        for (; block == 1 && at - UNROLL + 1 >= t.offsets[node]; at -= UNROLL) {
            double *to[UNROLL];
            double left[UNROLL];
            for (int k = 0; k < UNROLL; k++) {
                to[k] = z + t.columns[at - k];
                left[k] = *to[k] - real_at(t.values, single, at - k) * known[0];
            }
            for (int k = 0; k < UNROLL; k++)
                *to[k] = left[k];
        }
        for (; at >= t.offsets[node]; at--) {
            double *earlier = z + t.columns[at];
            for (int64_t j = 0; j < block; j++) {
                double sum = real_at(t.values, single, at * block * block + j) * known[0];
                for (int64_t i = 1; i < block; i++)
                    sum += real_at(t.values, single, (at * block + i) * block + j) * known[i];
                earlier[j] -= sum;
            }
        }
    }
}

SPECIALISED void sweep_as(const struct domain_factors *t, int32_t run, const double *r, double *z,
                          int64_t block)
{
    const int32_t *starts = t->runs.starts + run;
    if (r && t->single)
        forward(*t, starts[0], starts[1], r, z, block, true);
    else if (r)
        forward(*t, starts[0], starts[1], r, z, block, false);
    else if (t->single)
        backward(*t, starts[0], starts[1], z, block, true);
    else
        backward(*t, starts[0], starts[1], z, block, false);
}

/* All threads call it. It goes backward if r is NULL. */
static void sweep_runs(const struct domain_factors *t, int32_t first, int32_t end, const double *r,
                       double *z)
{
#pragma omp for schedule(dynamic)
    for (int32_t run = first; run < end; run++) {
        if (t->block == 1)
            sweep_as(t, run, r, z, 1);
        else if (t->block == 2)
            sweep_as(t, run, r, z, 2);
        else
            sweep_as(t, run, r, z, 3);
    }
}

static void solve(const struct triangular_factors *base, struct vector r, struct vector z)
{
    const struct domain_factors *t = (const struct domain_factors *)base;
    release_advance(base->on);
    if (host_scalars(base->on)->stop)
        return;
#pragma omp parallel num_threads(team_size(t->entries))
    {
        sweep_runs(t, 0, t->runs.domains, r.data, z.data);
        sweep_runs(t, t->runs.domains, t->runs.count, r.data, z.data);
#pragma omp for
        for (int64_t i = 0; i < z.size; i++)
            z.data[i] *= t->inverse_pivots[i];
        sweep_runs(t, t->runs.domains, t->runs.count, NULL, z.data);
        sweep_runs(t, 0, t->runs.domains, NULL, z.data);
    }
}

struct triangular_factors *domain_factors(struct backend *on, const struct factor *factor)
{
    static const struct triangular_ops ops = {solve, destroy};
    struct domain_factors *t = allocate(1, sizeof *t, on->failure);
    if (!t)
        return NULL;
    *t = (struct domain_factors){{&ops, on}, factor->stages, .single = factor->single};
    if (!fill(factor, t, on->failure)) {
        destroy(&t->base);
        return NULL;
    }
    int64_t rows = factor->lower.rows;
    t->base.bytes = 2 * (t->entries * (int64_t)real_size(t->single) +
                         4 * t->offsets[rows / t->block] + 8 * rows / t->block) +
                    24 * rows;
    return &t->base;
}
