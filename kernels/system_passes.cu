// Takes new values in, checks them, and stores them. passes/passes.h describes each job.
#include "pass.cuh"

WORK(gather)
{
    const int64_t end = job.starts ? job.starts[i + 1] : i + 1;
    double sum = 0;
#pragma unroll 1
    for (int64_t k = job.starts ? job.starts[i] : i; k < end; k++) {
        const uint32_t source = job.sources ? job.sources[k] : (uint32_t)k;
        const double value = real_at(job.given, job.single, source & ~NEGATED);
        sum += source & NEGATED ? -value : value;
    }
    job.values[i] = sum;
    figures.raise(0, fabs(sum) < HUGE_VAL ? 0 : 1);
}

WORK(repair)
{
    const bool is_free = diagonal_at(job.free, i) != 0;
    for_entries(job.a, i, team, [&](int64_t k, int32_t j) {
        double value = diagonal_at(job.sign, i) * job.a.values[k];
        if (job.with_columns)
            job.with_columns[k] = value;
        if (j == i)
            job.fixed_inverse[i] = is_free ? 0 : 1 / value;
        figures.raise(0, j != i && !is_free && value != 0 ? 1 : 0);
        job.a.values[k] = job.with_columns && j != i && diagonal_at(job.free, j) == 0 ? 0 : value;
    });
}

WORK(diagonal)
{
    double diagonal = 0;
    double magnitude = 0;
    for_entries(job.a, i, team, [&](int64_t k, int32_t j) {
        diagonal += j == i ? job.a.values[k] : 0;
        magnitude += fabs(job.a.values[k]);
    });
    diagonal = team.sum(diagonal);
    magnitude = team.sum(magnitude);
    if (team.lane > 0)
        return;
    job.diagonal[i] = diagonal;
    job.magnitude[i] = magnitude;
    figures.raise(MINUS_LEAST_DIAGONAL, -diagonal);
    figures.raise(LARGEST_DIAGONAL, diagonal);
    figures.raise(GERSHGORIN, magnitude / diagonal);
}

WORK(inspect)
{
    const double d = job.diagonal[i];
    double sum = 0;
    double weak = 0;
    figures.raise(ASYMMETRY, 0);
    for_entries(job.a, i, team, [&](int64_t k, int32_t j) {
        double value = job.a.values[k];
        double mirror = entry_of(job.a, j, static_cast<int32_t>(i));
        if (value != mirror)
            figures.raise(ASYMMETRY, asymmetry_size(value, mirror, d, job.diagonal[j]));
        sum += value;
        weak += is_weak(value, d) ? 1 : 0;
    });
    sum = team.sum(sum);
    if (fabs(sum) <= WEAK * d) {
        figures.raise(MINUS_LEAST_LOOSE, -d);
        figures.raise(LARGEST_LOOSE, d);
        figures.raise(HAS_WEAK_ROWS, !job.singular && is_weak(sum, d) ? 1 : weak);
    }
    figures.raise(LARGEST_ROW_SUM, fabs(sum) / d);
    if (team.lane > 0)
        return;
    job.sums[i] = sum;
    job.inverse[i] = 1 / d;
}

WORK(energy)
{
    figures.at[0] += job.sums[i];
    figures.at[1] += fabs(job.sums[i]);
    figures.at[2] += job.magnitude[i];
}

WORK(ties)
{
    const double d = job.diagonal[i];
    double soft = HUGE_VAL;
    double magnitude = 0;
    if (d >= HEAVY * -*job.minus_least) {
        for_entries(job.a, i, team, [&](int64_t k, int32_t j) {
            double size = fabs(job.a.values[k]);
            magnitude += size;
            soft =
                size >= FIRM * job.diagonal[j] && job.diagonal[j] < soft ? job.diagonal[j] : soft;
        });
        magnitude = team.sum(magnitude);
        soft = -team.largest(-soft);
    }
    const double weight = is_tie(d, soft, magnitude - d) ? 1 / soft : 0;
    figures.raise(0, weight);
    figures.raise(1, weight * d);
    if (team.lane == 0)
        job.weights[i] = weight;
}

WORK(worst_tie)
{
    if (job.weights[i] * job.diagonal[i] == *job.gain)
        figures.raise(0, -static_cast<double>(i));
}

WORK(links)
{
    const struct link link = job.links[i];
    figures.raise(GROWTH_OF_DIAGONAL, job.diagonal[i] / job.diagonal_then[i]);
    if (link.size == 0)
        return;
    const bool is_sum = link.other < 0;
    const double size = fabs(is_sum ? job.sums[link.row] : entry_of(job.a, link.row, link.other));
    const double d = larger_of(job.diagonal[link.row], is_sum ? 0 : job.diagonal[link.other]);
    const bool was_held = link.size > WEAK * job.diagonal_then[link.row];
    figures.raise(FALL_OF_LINKS, link.size / size);
    figures.raise(FALL_OF_WEAK_LINKS, size <= WEAK * d ? link.size / size : 0);
    figures.raise(HAS_LOST_LINKS, (is_sum ? was_held && size <= 2 * WEAK * d : size == 0) ? 1 : 0);
}

WORK(annihilate)
{
    double sum = 0;
    double magnitude = 0;
    for_entries(job.a, i, team, [&](int64_t k, int32_t j) {
        double term = job.a.values[k] / job.diagonal[i] * job.v[j];
        sum += term;
        magnitude += fabs(term);
    });
    figures.raise(0, fabs(team.sum(sum)));
    figures.raise(1, team.sum(magnitude));
}

WORK(spread)
{
    job.to[i] = diagonal_at(job.from, i);
}

// The padding keeps its mark, and so tells which places of the slice the row has.
static inline __device__ void store_row(const store &s, int64_t i)
{
    const slice own = s.slices.slices[i / WARP];
    const bool is_ragged = own.kind == SLICE_RAGGED;
    void *values = slice_values(&s.slices, own, WARP);
    const int single = s.slices.single;
    int64_t at = is_ragged ? s.offsets[i] - s.offsets[i / WARP * WARP] : i % WARP;
    const int64_t end = s.offsets[i + 1];
#pragma unroll 1
    for (int64_t k = s.offsets[i]; k < end; at += is_ragged ? 1 : WARP)
        if (!is_padding(real_at(values, single, at)))
            real_put(values, single, at, slice_entry(s.from[k++], single));
}

WORK(commit)
{
#pragma unroll 1
    for (int32_t n = 0; n < job.count; n++) {
        const store s = job.stores[n];
#pragma unroll 1
        for (int64_t k = i; k < s.count; k += job.workers) {
            if (s.array)
                s.array[k] = s.from[k];
            else
                store_row(s, k);
        }
    }
}

KERNEL finish_job(const double *__restrict__ partials, int blocks, int sums, int count, double *out)
{
    Figures figures(sums);
#pragma unroll 1
    for (int block = static_cast<int>(threadIdx.x); block < blocks; block += BLOCK_THREADS) {
#pragma unroll
        for (int k = 0; k < MOST_FIGURES; k++)
            if (k < count)
                figures.at[k] =
                    join_figures(k < sums, figures.at[k], partials[k * MAX_BLOCKS + block]);
    }
    leave_figures(figures, sums, count, out, 1);
}

cudaError_t launch_finish_job(const launch *launch, int sums, int count, double *figures)
{
    struct launch one_block = *launch;
    one_block.blocks = 1;
    return start(&one_block, finish_job, launch->frame.partials, launch->blocks, sums, count,
                 figures);
}

cudaError_t launch_system_job(const launch *launch, const job_order *order)
{
    switch (order->kind) {
        EACH_SYSTEM_JOB(START_JOB)
    default:
        return cudaErrorInvalidValue;
    }
}
