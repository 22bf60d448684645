// The numeric phases of multigrid, FSAI and IC(0). passes/passes.h describes each job. Where the
// host sums a row in a dense accumulator, a thread here owns an entry and searches for its terms.
#include "base/random.h"
#include "pass.cuh"

WORK(drift)
{
    double largest = 0;
    double drifted = 0;
    for_entries(job.a, i, team, [&](int64_t k, int32_t j) {
        largest = larger_of(largest, j == i ? 0 : fabs(job.a.values[k]));
    });
    const int steps = steps_of(team.largest(largest));
    for_entries(job.a, i, team, [&](int64_t k, int32_t /*column*/) {
        drifted += has_drifted(job.a.values[k], steps > WEAKEST ? steps : WEAKEST, job.strengths[k])
                       ? 1
                       : 0;
    });
    figures.at[0] += team.sum(drifted) > 0 && team.lane == 0 ? 1 : 0;
}

WORK(neglect)
{
    if (job.p_offsets && job.p_offsets[i + 1] > job.p_offsets[i])
        return;
    double pull = 0;
    for_entries(job.a, i, team,
                [&](int64_t k, int32_t /*column*/) { pull += larger_of(0, -job.a.values[k]); });
    figures.at[0] += team.sum(pull) >= FIRM_PULL * job.diagonal[i] && team.lane == 0 ? 1 : 0;
}

// A lane takes a run of the row, so one search serves all its columns.
WORK(product)
{
    const int64_t end = job.out.offsets[i + 1];
#pragma unroll 1
    for (int64_t at = job.out.offsets[i] + static_cast<int64_t>(team.lane) * job.run; at < end;
         at += static_cast<int64_t>(team.size) * job.run) {
        const int32_t column = job.out.columns[at];
        double sums[LONGEST_RUN] = {};
        for_entries(job.left, i, Team(1), [&](int64_t k, int32_t j) {
            const int64_t found = find_entry(job.right, j, column);
#pragma unroll
            for (int m = 0; m < LONGEST_RUN; m++)
                if (found >= 0 && m < job.run)
                    sums[m] += job.left.values[k] * job.right.values[found + m];
        });
#pragma unroll
        for (int m = 0; m < LONGEST_RUN; m++)
            if (m < job.run)
                job.out.values[at + m] = sums[m];
    }
}

WORK(weigh)
{
    double sum = 0;
    for_entries(job.r, i, team, [&](int64_t k, int32_t j) {
        sum += job.r.values[k] * job.r.values[k] * job.weight[j];
    });
    sum = team.sum(sum);
    if (team.lane == 0)
        job.coarse_weight[i] = sum;
}

WORK(repair_coarse)
{
    const int64_t first = i * job.modes;
    double ordinary = 0;
#pragma unroll 1
    for (int64_t row = first; row < first + job.modes; row++)
        ordinary = larger_of(ordinary, job.weight[row]);
#pragma unroll 1
    for (int64_t row = first; row < first + job.modes; row++) {
        double *diagonal = job.a.values + find_entry(job.a, row, static_cast<int32_t>(row));
        figures.raise(HAS_NEGATIVE_PIVOT,
                      repair_coarse_entry(diagonal, job.weight + row, ordinary) ? 1 : 0);
        figures.raise(MINUS_LEAST_PIVOT, -*diagonal / job.weight[row]);
    }
}

WORK(transpose)
{
    for_entries(job.to, i, team, [&](int64_t k, int32_t j) {
        job.to.values[k] =
            diagonal_at(job.factor, i) * entry_of(job.from, j, static_cast<int32_t>(i));
    });
}

static inline __device__ bool needs_no_estimate(const double *bound)
{
    return bound && *bound <= BOUND_OF_DOMINANT;
}

WORK(multiply)
{
    if (needs_no_estimate(job.bound))
        return;
    double y = 0;
    for_entries(job.a, i, team, [&](int64_t k, int32_t j) { y += job.a.values[k] * job.x[j]; });
    y = team.sum(y);
    if (team.lane > 0)
        return;
    job.y[i] = y;
    figures.at[0] += job.x[i] * y;
    figures.at[1] += y * y;
}

WORK(lanczos_update)
{
    if (needs_no_estimate(job.bound))
        return;
    const double r = job.q ? job.r[i] - *job.rz / *job.pq * job.q[i]
                           : (random_at(static_cast<uint64_t>(i)) - 0.5) * sqrt(job.diagonal[i]);
    const double z = r / job.diagonal[i];
    job.r[i] = r;
    job.z[i] = z;
    figures.at[0] += r * z;
}

WORK(lanczos_advance)
{
    if (!needs_no_estimate(job.bound))
        job.p[i] = job.z[i] + (job.rz_before ? *job.rz / *job.rz_before * job.p[i] : 0);
}

WORK(count_above)
{
    figures.at[0] += job.magnitude[i] > job.limit * job.diagonal[i] ? 1 : 0;
}

WORK(invert_diagonal)
{
    const bool raises = job.above && *job.above <= job.most_above;
    job.inverse[i] =
        job.factor / larger_of(job.diagonal[i], raises ? job.magnitude[i] / job.limit : 0);
}

// One row of G, by the steps of precond/fsai/inverse_factor.c. The workers' matrices are
// interleaved, so that their loads coalesce. Row `last` holds y, and then v.
struct InverseRow {
    const job_inverse_rows &job;
    double *own;
    const int32_t *pattern;
    int last;

    __device__ double &l(int row, int column) const
    {
        return own[static_cast<int64_t>(row * job.width + column) * job.workers];
    }

    __device__ double scale(int k) const { return 1 / sqrt(job.diagonal[pattern[k]]); }

    // Entry (n, k) of the scaled block, less what the first `count` columns of L explain.
    __device__ double left_of(int n, int k, int count) const
    {
        double sum = entry_of(job.a, pattern[n], pattern[k]) * scale(n) * scale(k);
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
    for (int64_t row = i; row < job.g.rows; row += job.workers) {
        const int64_t first = job.g.offsets[row];
        const InverseRow block = {job, job.scratch + i, job.g.columns + first,
                                  static_cast<int>(job.g.offsets[row + 1] - first - 1)};
        double energy = 1;
#pragma unroll 1
        for (int n = 0; n < block.last; n++)
            energy = block.take_column(n, energy);
        block.solve(1 / sqrt(energy), job.g.values + first);
    }
}

// The sum of l_ik d_k l_jk over the columns that the rows share, all of which come before j. It
// walks the shorter row, so that a dense one does not cost its square.
static inline __device__ double shared_sum(const job_factor_stage &job, int64_t i, int32_t j)
{
    const sparse &l = job.lower;
    const bool walks_j = l.offsets[j + 1] - l.offsets[j] < l.offsets[i + 1] - l.offsets[i];
    double sum = 0;
    for_entries(l, walks_j ? j : i, Team(1), [&](int64_t k, int32_t column) {
        const int64_t found = column < j ? find_entry(l, walks_j ? i : j, column) : -1;
        if (found >= 0)
            sum += l.values[k] * job.pivots[column] * l.values[found];
    });
    return sum;
}

WORK(factor_stage)
{
    const int64_t row = job.first_row + i;
    const double *entries = job.a.values + job.a.offsets[row];
    double pivot = (1 + job.shift) * job.diagonal[row];
    for_entries(job.lower, row, team, [&](int64_t k, int32_t j) {
        const double entry = *entries++ - shared_sum(job, row, j);
        job.lower.values[k] = entry / job.pivots[j];
        pivot -= job.lower.values[k] * entry;
    });
    job.pivots[row] = pivot;
}

WORK(invert_pivots)
{
    job.inverse[i] = 1 / job.pivots[i];
    figures.raise(0, -job.pivots[i] / job.diagonal[i]);
}

cudaError_t launch_precond_job(const launch *launch, const job_order *order)
{
    switch (order->kind) {
        EACH_PRECOND_JOB(START_JOB)
    default:
        return cudaErrorInvalidValue;
    }
}
