// Takes new values in, checks them, and stores them. passes/passes.h describes each pass.
#include "pass.cuh"

WORK(gather)
{
    const int64_t end = pass.starts ? pass.starts[i + 1] : i + 1;
    double sum = 0;
#pragma unroll 1
    for (int64_t k = pass.starts ? pass.starts[i] : i; k < end; k++) {
        const uint32_t source = pass.sources ? pass.sources[k] : (uint32_t)k;
        const double value = real_at(pass.given, pass.single, source & ~NEGATED);
        sum += source & NEGATED ? -value : value;
    }
    pass.values[i] = sum;
    reductions.raise(0, fabs(sum) < HUGE_VAL ? 0 : 1);
}

WORK(repair)
{
    const bool is_free = diagonal_at(pass.free, i) != 0;
    for_entries(pass.a, i, team, [&](int64_t k, int32_t j) {
        double value = diagonal_at(pass.sign, i) * pass.a.values[k];
        if (pass.with_columns)
            pass.with_columns[k] = value;
        if (j == i)
            pass.fixed_inverse[i] = is_free ? 0 : 1 / value;
        reductions.raise(0, j != i && !is_free && value != 0 ? 1 : 0);
        pass.a.values[k] =
            pass.with_columns && j != i && diagonal_at(pass.free, j) == 0 ? 0 : value;
    });
}

WORK(diagonal)
{
    double diagonal = 0;
    double magnitude = 0;
    for_entries(pass.a, i, team, [&](int64_t k, int32_t j) {
        diagonal += j == i ? pass.a.values[k] : 0;
        magnitude += fabs(pass.a.values[k]);
    });
    diagonal = team.sum(diagonal);
    magnitude = team.sum(magnitude);
    if (team.lane > 0)
        return;
    pass.diagonal[i] = diagonal;
    pass.magnitude[i] = magnitude;
    reductions.raise(MINUS_LEAST_DIAGONAL, -diagonal);
    reductions.raise(LARGEST_DIAGONAL, diagonal);
    reductions.raise(GERSHGORIN, magnitude / diagonal);
}

WORK(inspect)
{
    const double d = pass.diagonal[i];
    double sum = 0;
    double weak = 0;
    reductions.raise(ASYMMETRY, 0);
    for_entries(pass.a, i, team, [&](int64_t k, int32_t j) {
        double value = pass.a.values[k];
        double mirror = entry_of(pass.a, j, static_cast<int32_t>(i));
        if (value != mirror)
            reductions.raise(ASYMMETRY, asymmetry_size(value, mirror, d, pass.diagonal[j]));
        sum += value;
        weak += is_weak(value, d) ? 1 : 0;
    });
    sum = team.sum(sum);
    if (fabs(sum) <= WEAK * d) {
        reductions.raise(MINUS_LEAST_LOOSE, -d);
        reductions.raise(LARGEST_LOOSE, d);
        reductions.raise(HAS_WEAK_ROWS, !pass.singular && is_weak(sum, d) ? 1 : weak);
    }
    reductions.raise(LARGEST_ROW_SUM, fabs(sum) / d);
    if (team.lane > 0)
        return;
    pass.sums[i] = sum;
    pass.inverse[i] = 1 / d;
}

WORK(energy)
{
    reductions.at[0] += pass.sums[i];
    reductions.at[1] += fabs(pass.sums[i]);
    reductions.at[2] += pass.magnitude[i];
}

WORK(penalties)
{
    const double d = pass.diagonal[i];
    double soft = HUGE_VAL;
    double magnitude = 0;
    if (d >= HEAVY * -*pass.minus_least) {
        for_entries(pass.a, i, team, [&](int64_t k, int32_t j) {
            double size = fabs(pass.a.values[k]);
            magnitude += size;
            soft = size >= FIRM * pass.diagonal[j] && pass.diagonal[j] < soft ? pass.diagonal[j]
                                                                              : soft;
        });
        magnitude = team.sum(magnitude);
        soft = -team.largest(-soft);
    }
    const double weight = is_penalty(d, soft, magnitude - d) ? 1 / soft : 0;
    reductions.raise(0, weight);
    reductions.raise(1, weight * d);
    if (team.lane == 0)
        pass.weights[i] = weight;
}

WORK(worst_penalty)
{
    if (pass.weights[i] * pass.diagonal[i] == *pass.gain)
        reductions.raise(0, -static_cast<double>(i));
}

WORK(links)
{
    const struct link link = pass.links[i];
    reductions.raise(GROWTH_OF_DIAGONAL, pass.diagonal[i] / pass.diagonal_then[i]);
    if (link.size == 0)
        return;
    const bool is_sum = link.other < 0;
    const double size = fabs(is_sum ? pass.sums[link.row] : entry_of(pass.a, link.row, link.other));
    const double d = larger_of(pass.diagonal[link.row], is_sum ? 0 : pass.diagonal[link.other]);
    const bool was_held = link.size > WEAK * pass.diagonal_then[link.row];
    reductions.raise(FALL_OF_LINKS, link.size / size);
    reductions.raise(FALL_OF_WEAK_LINKS, size <= WEAK * d ? link.size / size : 0);
    reductions.raise(HAS_LOST_LINKS,
                     (is_sum ? was_held && size <= 2 * WEAK * d : size == 0) ? 1 : 0);
}

WORK(annihilate)
{
    double sum = 0;
    double magnitude = 0;
    for_entries(pass.a, i, team, [&](int64_t k, int32_t j) {
        double term = pass.a.values[k] / pass.diagonal[i] * pass.v[j];
        sum += term;
        magnitude += fabs(term);
    });
    reductions.raise(0, fabs(team.sum(sum)));
    reductions.raise(1, team.sum(magnitude));
}

WORK(spread)
{
    pass.to[i] = diagonal_at(pass.from, i);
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
    for (int32_t n = 0; n < pass.count; n++) {
        const store s = pass.stores[n];
#pragma unroll 1
        for (int64_t k = i; k < s.count; k += pass.workers) {
            if (s.array)
                s.array[k] = s.from[k];
            else
                store_row(s, k);
        }
    }
}

KERNEL finish_pass(const double *__restrict__ partials, int blocks, int sums, int count,
                   double *out)
{
    Reductions reductions(sums);
#pragma unroll 1
    for (int block = static_cast<int>(threadIdx.x); block < blocks; block += BLOCK_THREADS) {
#pragma unroll
        for (int k = 0; k < MOST_REDUCTIONS; k++)
            if (k < count)
                reductions.at[k] =
                    join_reductions(k < sums, reductions.at[k], partials[k * MAX_BLOCKS + block]);
    }
    leave_reductions(reductions, sums, count, out, 1);
}

cudaError_t launch_finish_pass(const launch *launch, int sums, int count, double *reductions)
{
    struct launch one_block = *launch;
    one_block.blocks = 1;
    return start(&one_block, finish_pass, launch->frame.partials, launch->blocks, sums, count,
                 reductions);
}

cudaError_t launch_system_pass(const launch *launch, const pass_order *order)
{
    switch (order->kind) {
        EACH_SYSTEM_PASS(START_PASS)
    default:
        return cudaErrorInvalidValue;
    }
}
