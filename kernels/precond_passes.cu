// The numeric phases of multigrid, FSAI and IC(0). passes/passes.h describes each pass. Where the
// host sums a row in a dense accumulator, a thread here owns an entry and searches for its terms.
#include "base/random.h"
#include "pass.cuh"

WORK(drift)
{
    double largest = 0;
    double drifted = 0;
    for_entries(pass.a, i, team, [&](int64_t k, int32_t j) {
        largest = larger_of(largest, j == i ? 0 : fabs(pass.a.values[k]));
    });
    const int steps = steps_of(team.largest(largest));
    for_entries(pass.a, i, team, [&](int64_t k, int32_t /*column*/) {
        drifted +=
            has_drifted(pass.a.values[k], steps > WEAKEST ? steps : WEAKEST, pass.strengths[k]) ? 1
                                                                                                : 0;
    });
    reductions.at[0] += team.sum(drifted) > 0 && team.lane == 0 ? 1 : 0;
}

WORK(neglect)
{
    if (pass.p_offsets && pass.p_offsets[i + 1] > pass.p_offsets[i])
        return;
    double negative = 0;
    for_entries(pass.a, i, team, [&](int64_t k, int32_t /*column*/) {
        negative += larger_of(0, -pass.a.values[k]);
    });
    reductions.at[0] +=
        team.sum(negative) >= FIRM_NEGATIVE_SUM * pass.diagonal[i] && team.lane == 0 ? 1 : 0;
}

// A lane takes a run of the row, so one search serves all its columns.
WORK(product)
{
    const int64_t end = pass.out.offsets[i + 1];
#pragma unroll 1
    for (int64_t at = pass.out.offsets[i] + static_cast<int64_t>(team.lane) * pass.run; at < end;
         at += static_cast<int64_t>(team.size) * pass.run) {
        const int32_t column = pass.out.columns[at];
        double sums[LONGEST_RUN] = {};
        for_entries(pass.left, i, Team(1), [&](int64_t k, int32_t j) {
            const int64_t found = find_entry(pass.right, j, column);
#pragma unroll
            for (int m = 0; m < LONGEST_RUN; m++)
                if (found >= 0 && m < pass.run)
                    sums[m] += pass.left.values[k] * pass.right.values[found + m];
        });
#pragma unroll
        for (int m = 0; m < LONGEST_RUN; m++)
            if (m < pass.run)
                pass.out.values[at + m] = sums[m];
    }
}

WORK(weigh)
{
    double sum = 0;
    for_entries(pass.r, i, team, [&](int64_t k, int32_t j) {
        sum += pass.r.values[k] * pass.r.values[k] * pass.weight[j];
    });
    sum = team.sum(sum);
    if (team.lane == 0)
        pass.coarse_weight[i] = sum;
}

WORK(repair_coarse)
{
    const int64_t first = i * pass.modes;
    double ordinary = 0;
#pragma unroll 1
    for (int64_t row = first; row < first + pass.modes; row++)
        ordinary = larger_of(ordinary, pass.weight[row]);
#pragma unroll 1
    for (int64_t row = first; row < first + pass.modes; row++) {
        double *diagonal = pass.a.values + find_entry(pass.a, row, static_cast<int32_t>(row));
        reductions.raise(HAS_NEGATIVE_PIVOT,
                         repair_coarse_entry(diagonal, pass.weight + row, ordinary) ? 1 : 0);
        reductions.raise(MINUS_LEAST_PIVOT, -*diagonal / pass.weight[row]);
    }
}

WORK(transpose)
{
    for_entries(pass.to, i, team, [&](int64_t k, int32_t j) {
        pass.to.values[k] =
            diagonal_at(pass.factor, i) * entry_of(pass.from, j, static_cast<int32_t>(i));
    });
}

static inline __device__ bool needs_no_estimate(const double *bound)
{
    return bound && *bound <= BOUND_OF_DOMINANT;
}

WORK(multiply)
{
    if (needs_no_estimate(pass.bound))
        return;
    double y = 0;
    for_entries(pass.a, i, team, [&](int64_t k, int32_t j) { y += pass.a.values[k] * pass.x[j]; });
    y = team.sum(y);
    if (team.lane > 0)
        return;
    pass.y[i] = y;
    reductions.at[0] += pass.x[i] * y;
    reductions.at[1] += y * y;
}

WORK(lanczos_update)
{
    if (needs_no_estimate(pass.bound))
        return;
    const double r = pass.q ? pass.r[i] - *pass.rz / *pass.pq * pass.q[i]
                            : (random_at(static_cast<uint64_t>(i)) - 0.5) * sqrt(pass.diagonal[i]);
    const double z = r / pass.diagonal[i];
    pass.r[i] = r;
    pass.z[i] = z;
    reductions.at[0] += r * z;
}

WORK(lanczos_advance)
{
    if (!needs_no_estimate(pass.bound))
        pass.p[i] = pass.z[i] + (pass.rz_before ? *pass.rz / *pass.rz_before * pass.p[i] : 0);
}

WORK(count_above)
{
    reductions.at[0] += pass.magnitude[i] > pass.limit * pass.diagonal[i] ? 1 : 0;
}

WORK(invert_diagonal)
{
    const bool raises = pass.above && *pass.above <= pass.most_above;
    pass.inverse[i] =
        pass.factor / larger_of(pass.diagonal[i], raises ? pass.magnitude[i] / pass.limit : 0);
}

// One row of G, by the steps of precond/fsai/inverse_factor.c. The workers' matrices are
// interleaved, so that their loads coalesce. Row `last` holds y, and then v.
struct InverseRow {
    const pass_inverse_rows &pass;
    double *own;
    const int32_t *pattern;
    int last;

    __device__ double &l(int row, int column) const
    {
        return own[static_cast<int64_t>(row * pass.width + column) * pass.workers];
    }

    __device__ double scale(int k) const { return 1 / sqrt(pass.diagonal[pattern[k]]); }

    // Entry (n, k) of the scaled block, less what the first `count` columns of L explain.
    __device__ double left_of(int n, int k, int count) const
    {
        double sum = entry_of(pass.a, pattern[n], pattern[k]) * scale(n) * scale(k);
#pragma unroll 1
        for (int m = 0; m < count; m++)
            sum -= l(n, m) * l(k, m);
        return sum;
    }

    // Returns the energy that is left. A column that does not suit gets a reciprocal of 0.
    __device__ double take_column(int n, double energy) const
    {
        double pivot = 1;
#pragma unroll 1
        for (int k = 0; k < n; k++) {
            l(n, k) = left_of(n, k, k) * l(k, k);
            pivot -= l(n, k) * l(n, k);
        }
        const double y = left_of(n, last, n);
        l(n, n) = suits_inverse_row(pivot, y, energy) ? 1 / sqrt(pivot) : 0;
        l(last, n) = y * l(n, n);
        return energy - l(last, n) * l(last, n);
    }

    __device__ void solve(double unit, double *values) const
    {
        values[last] = unit * scale(last);
#pragma unroll 1
        for (int k = last - 1; k >= 0; k--) {
            const double v = l(last, k) * l(k, k);
            values[k] = -unit * v * scale(k);
#pragma unroll 1
            for (int m = 0; m < k; m++)
                l(last, m) -= l(k, m) * v;
        }
    }
};

WORK(inverse_rows)
{
#pragma unroll 1
    for (int64_t row = i; row < pass.g.rows; row += pass.workers) {
        const int64_t first = pass.g.offsets[row];
        const InverseRow block = {pass, pass.scratch + i, pass.g.columns + first,
                                  static_cast<int>(pass.g.offsets[row + 1] - first - 1)};
        double energy = 1;
#pragma unroll 1
        for (int n = 0; n < block.last; n++)
            energy = block.take_column(n, energy);
        block.solve(1 / sqrt(energy), pass.g.values + first);
    }
}

// The sum of l_ik d_k l_jk over the columns that the rows share, all of which come before j. It
// walks the shorter row, so that a dense one does not cost its square.
static inline __device__ double shared_sum(const pass_factor_stage &pass, int64_t i, int32_t j)
{
    const sparse &l = pass.lower;
    const bool walks_j = l.offsets[j + 1] - l.offsets[j] < l.offsets[i + 1] - l.offsets[i];
    double sum = 0;
    for_entries(l, walks_j ? j : i, Team(1), [&](int64_t k, int32_t column) {
        const int64_t found = column < j ? find_entry(l, walks_j ? i : j, column) : -1;
        if (found >= 0)
            sum += l.values[k] * pass.pivots[column] * l.values[found];
    });
    return sum;
}

WORK(factor_stage)
{
    const int64_t row = pass.first_row + i;
    const double *entries = pass.a.values + pass.a.offsets[row];
    double pivot = (1 + pass.shift) * pass.diagonal[row];
    for_entries(pass.lower, row, team, [&](int64_t k, int32_t j) {
        const double entry = *entries++ - shared_sum(pass, row, j);
        pass.lower.values[k] = entry / pass.pivots[j];
        pivot -= pass.lower.values[k] * entry;
    });
    pass.pivots[row] = pivot;
}

WORK(invert_pivots)
{
    pass.inverse[i] = 1 / pass.pivots[i];
    reductions.raise(0, -pass.pivots[i] / pass.diagonal[i]);
}

cudaError_t launch_precond_pass(const launch *launch, const pass_order *order)
{
    switch (order->kind) {
        EACH_PRECOND_PASS(START_PASS)
    default:
        return cudaErrorInvalidValue;
    }
}
