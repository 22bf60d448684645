/* Smoothed aggregation (Vaněk, Mandel and Brezina 1996): P = (I - ω D⁻¹A) T, with
 * ω = 4 / (3 radius) and T the tentative prolongator. */
#include "precond/amg/setup.h"

#include "sparse/accumulator.h"
#include "sparse/build.h"

#include <math.h>

/* With one near-null vector, entries below this share of their row's largest are dropped. */
#define TRUNCATION 0.1

struct smoothing {
    const struct fine_level *level;
    const struct aggregates *aggregates;
    const double *coarse_near_null;
    double omega; /* 0 leaves T as it is */
    struct accumulator *rows;
};

/* With one near-null vector t, weak couplings are moved to the diagonal in a way that keeps A t, so
 * that P stays as sparse as the strong graph. Returns what row i is to be divided by. */
static double add_filtered(const struct smoothing *s, int32_t i, struct accumulator *row)
{
    const struct csr *a = s->level->a;
    const int32_t *of_node = s->aggregates->of_node;
    const double *t = s->level->near_null;
    double lumped = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        int32_t j = a->columns[k];
        if (of_node[j] == NO_AGGREGATE)
            continue;
        if (s->aggregates->strong[k])
            *accumulator_at(row, of_node[j], 1) += a->values[k] * t[j];
        else
            lumped += a->values[k] * t[j] * s->coarse_near_null[of_node[j]];
    }
    double diagonal = s->level->diagonal[i];
    double mode = t[i] * s->coarse_near_null[of_node[i]];
    double filtered = mode != 0 ? lumped / mode : diagonal;
    *accumulator_at(row, of_node[i], 1) += filtered * t[i];
    return filtered > 0.5 * diagonal ? filtered : 0.5 * diagonal;
}

/* No one diagonal entry could keep the products with several near-null vectors, so nothing is
 * filtered. */
ALWAYS_INLINE void add_whole(const struct smoothing *s, int32_t i, struct accumulator *row,
                             int stride, int vectors)
{
    const struct csr a = *s->level->a;
    const int block = stride > 1 ? stride : s->level->block;
    const int64_t next_row = csr_row_length(&a, i);
    for (int64_t k = a.offsets[i], end = a.offsets[i + 1]; k < end;) {
        int32_t node = a.columns[k] / block;
        int32_t aggregate = s->aggregates->of_node[node];
        double *sums =
            aggregate == NO_AGGREGATE ? NULL : accumulator_at(row, aggregate, stride * vectors);
        for (; k < end && a.columns[k] < (node + 1) * block; k += stride)
            for (int64_t r = 0; sums && r < stride; r++)
                add_block_product(sums + r * vectors, a.values + k + r * next_row,
                                  s->level->near_null + (int64_t)a.columns[k] * vectors, vectors, 1,
                                  stride, vectors);
    }
}

/* Drops the small entries of a row, and scales the rest so that it still interpolates the near-null
 * vector. */
static void truncate_row(const struct smoothing *s, int64_t start, struct row_buffer *out)
{
    double largest = 0;
    double whole = 0;
    for (int64_t k = start; k < out->count; k++) {
        double part = out->values[k] * s->coarse_near_null[out->columns[k]];
        largest = fabs(part) > largest ? fabs(part) : largest;
        whole += part;
    }
    double least = TRUNCATION * largest;
    double kept = 0;
    for (int64_t k = start; k < out->count; k++) {
        double part = out->values[k] * s->coarse_near_null[out->columns[k]];
        kept += fabs(part) >= least ? part : 0;
    }
    if (kept == whole || !(fabs(whole - kept) < 0.5 * fabs(whole)))
        return;
    int64_t end = out->count;
    out->count = start;
    for (int64_t k = start; k < end; k++) {
        if (fabs(out->values[k] * s->coarse_near_null[out->columns[k]]) >= least) {
            out->columns[out->count] = out->columns[k];
            out->values[out->count++] = out->values[k] * (whole / kept);
        }
    }
}

/* The `stride` rows from i. */
ALWAYS_INLINE bool emit_rows_of(const struct smoothing *s, struct accumulator *shared, int32_t i,
                                struct row_buffer *out, int stride, int vectors)
{
    const struct fine_level *level = s->level;
    int32_t own = s->aggregates->of_node[level->block == 1 ? i : i / level->block];
    if (own == NO_AGGREGATE)
        return true;
    struct accumulator row = *shared;
    double divisor = level->diagonal[i];
    bool smoothed = s->omega > 0 && !csr_is_hub(level->a, i);
    if (smoothed && vectors == 1 && s->aggregates->strong)
        divisor = add_filtered(s, i, &row);
    else if (smoothed)
        add_whole(s, i, &row, stride, vectors);
    accumulator_at(&row, own, stride * vectors);
    struct accumulator sorted = row; /* a copy, so that the loops keep theirs in registers */
    accumulator_sort(&sorted);
    int64_t start = out->count;
    bool ok = row_buffer_reserve(out, (int64_t)row.count * stride * vectors);
    for (int64_t r = 0; ok && r < stride; r++) {
        double step = s->omega / (r == 0 ? divisor : level->diagonal[i + r]);
        for (int32_t k = 1; k <= row.count; k++) {
            int32_t aggregate = row.columns[k];
            const double *sums = accumulator_sums(&row, aggregate, stride * vectors) + r * vectors;
            for (int m = 0; m < vectors; m++) {
                out->columns[out->count] = aggregate * vectors + m;
                out->values[out->count++] =
                    (aggregate == own ? level->near_null[(i + r) * vectors + m] : 0) -
                    step * sums[m];
            }
        }
    }
    accumulator_clear(&row, stride * vectors);
    if (ok && vectors == 1)
        truncate_row(s, start, out);
    return ok;
}

static bool emit_smoothed(const void *context, int member, int32_t index, struct row_buffer *out)
{
    const struct smoothing *s = context;
    return WITH_SIZES(s->level, emit_rows_of, s, &s->rows[member], index * s->level->stride, out);
}

enum verdict make_prolongator(const struct fine_level *level, const struct aggregates *aggregates,
                              const double *coarse_near_null, bool smoothed, struct csr *p)
{
    /* A filtered matrix has no positive couplings, and so a radius of 2 at most. */
    double radius =
        level->near_null_count == 1 && aggregates->strong ? fmin(level->radius, 2) : level->radius;
    const int team = level_team(level);
    struct smoothing s = {
        level, aggregates, coarse_near_null, smoothed ? 4 / (3 * radius) : 0,
        accumulators_create(team, aggregates->count, csr_longest_row(level->a) + 1,
                            level->stride * level->near_null_count, level->failure)};
    struct row_maker maker = {.rows = level->a->rows,
                              .cols = aggregates->count * level->near_null_count,
                              .group = level->stride,
                              .most_entries = (int64_t)level->a->rows * level->near_null_count +
                                              (smoothed ? 2 * csr_entries(level->a) : 0),
                              .team = team,
                              .emit = emit_smoothed,
                              .context = &s};
    enum verdict made = s.rows ? csr_build(&maker, p, level->failure) : FAILED;
    accumulators_free(s.rows, team);
    return made;
}
