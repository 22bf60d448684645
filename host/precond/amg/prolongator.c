/* P = (I - ω D⁻¹A) T, with ω = 4 / (3 radius) and T the tentative prolongator. */
#include "precond/amg/setup.h"

#include "matrix/build.h"
#include "precond/amg/accumulator.h"

#include <math.h>

/* With one mode, entries below this share of their row's largest are dropped. */
#define TRUNCATION 0.1

struct smoothing {
    const struct grid *grid;
    const struct aggregates *aggregates;
    const double *coarse_modes;
    double omega; /* 0 leaves T as it is */
    struct accumulator *rows;
};

/* With one mode, weak couplings are moved to the diagonal in a way that keeps A's product with the
 * mode, so that P stays as sparse as the strong graph. Returns what row i is to be divided by. */
static double add_filtered(const struct smoothing *s, int32_t i, struct accumulator *row)
{
    const struct csr *a = s->grid->a;
    const int32_t *of_node = s->aggregates->of_node;
    const double *t = s->grid->modes;
    double lumped = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        int32_t j = a->columns[k];
        if (of_node[j] == NO_AGGREGATE)
            continue;
        if (s->aggregates->strong[k])
            *accumulator_at(row, of_node[j], 1) += a->values[k] * t[j];
        else
            lumped += a->values[k] * t[j] * s->coarse_modes[of_node[j]];
    }
    double diagonal = s->grid->diagonal[i];
    double mode = t[i] * s->coarse_modes[of_node[i]];
    double filtered = mode != 0 ? lumped / mode : diagonal;
    *accumulator_at(row, of_node[i], 1) += filtered * t[i];
    return filtered > 0.5 * diagonal ? filtered : 0.5 * diagonal;
}

/* No one diagonal entry could keep the products with several modes, so nothing is filtered. */
ALWAYS_INLINE void add_whole(const struct smoothing *s, int32_t i, struct accumulator *row,
                             int modes)
{
    const struct csr *a = s->grid->a;
    int block = s->grid->block;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1];) {
        int32_t node = a->columns[k] / block;
        int32_t aggregate = s->aggregates->of_node[node];
        double unused[MAX_MODES] = {0};
        double *restrict sums =
            aggregate == NO_AGGREGATE ? unused : accumulator_at(row, aggregate, modes);
        for (; k < a->offsets[i + 1] && a->columns[k] < (node + 1) * block; k++)
            for (int m = 0; m < modes; m++)
                sums[m] += a->values[k] * s->grid->modes[(int64_t)a->columns[k] * modes + m];
    }
}

/* Drops the small entries of a row, and scales the rest so that it still interpolates the mode. */
static void truncate_row(const struct smoothing *s, int64_t start, struct row_buffer *out)
{
    double largest = 0;
    double whole = 0;
    for (int64_t k = start; k < out->count; k++) {
        double part = out->values[k] * s->coarse_modes[out->columns[k]];
        largest = fabs(part) > largest ? fabs(part) : largest;
        whole += part;
    }
    double least = TRUNCATION * largest;
    double kept = 0;
    for (int64_t k = start; k < out->count; k++) {
        double part = out->values[k] * s->coarse_modes[out->columns[k]];
        kept += fabs(part) >= least ? part : 0;
    }
    if (kept == whole || !(fabs(whole - kept) < 0.5 * fabs(whole)))
        return;
    int64_t end = out->count;
    out->count = start;
    for (int64_t k = start; k < end; k++) {
        if (fabs(out->values[k] * s->coarse_modes[out->columns[k]]) >= least) {
            out->columns[out->count] = out->columns[k];
            out->values[out->count++] = out->values[k] * (whole / kept);
        }
    }
}

ALWAYS_INLINE bool emit_row_of(const struct smoothing *s, struct accumulator *shared, int32_t i,
                               struct row_buffer *out, int modes)
{
    const struct grid *g = s->grid;
    int32_t own = s->aggregates->of_node[g->block == 1 ? i : i / g->block];
    if (own == NO_AGGREGATE)
        return true;
    struct accumulator row = *shared;
    double divisor = g->diagonal[i];
    bool smoothed = s->omega > 0 && !csr_is_hub(g->a, i);
    if (smoothed && modes == 1 && s->aggregates->strong)
        divisor = add_filtered(s, i, &row);
    else if (smoothed)
        add_whole(s, i, &row, modes);
    accumulator_at(&row, own, modes);
    accumulator_sort(&row);
    int64_t start = out->count;
    bool ok = row_buffer_reserve(out, (int64_t)row.count * modes);
    double step = s->omega / divisor;
    for (int32_t k = 1; ok && k <= row.count; k++) {
        int32_t aggregate = row.columns[k];
        const double *sums = accumulator_sums(&row, aggregate, modes);
        for (int m = 0; m < modes; m++) {
            out->columns[out->count] = aggregate * modes + m;
            out->values[out->count++] =
                (aggregate == own ? g->modes[(int64_t)i * modes + m] : 0) - step * sums[m];
        }
    }
    accumulator_clear(&row, modes);
    if (ok && modes == 1)
        truncate_row(s, start, out);
    return ok;
}

static bool emit_row(const void *context, int member, int32_t i, struct row_buffer *out)
{
    const struct smoothing *s = context;
    switch (s->grid->mode_count) { /* the usual counts get loops of a known length */
    case 1:
        return emit_row_of(s, &s->rows[member], i, out, 1);
    case 3:
        return emit_row_of(s, &s->rows[member], i, out, 3);
    case 6:
        return emit_row_of(s, &s->rows[member], i, out, 6);
    default:
        return emit_row_of(s, &s->rows[member], i, out, s->grid->mode_count);
    }
}

bool make_prolongator(const struct grid *g, const struct aggregates *aggregates,
                      const double *coarse_modes, bool smoothed, struct csr *p)
{
    struct smoothing s = {
        g, aggregates, coarse_modes, smoothed ? 4 / (3 * g->radius) : 0,
        accumulators_create(g->team, aggregates->count, g->mode_count, g->failure)};
    struct row_maker maker = {.rows = g->a->rows,
                              .cols = aggregates->count * g->mode_count,
                              .group = 1,
                              .most_entries = (int64_t)g->a->rows * g->mode_count +
                                              (smoothed ? 2 * csr_entries(g->a) : 0),
                              .team = g->team,
                              .emit = emit_row,
                              .context = &s};
    bool ok = s.rows && csr_build(&maker, p, g->failure);
    accumulators_free(s.rows, g->team);
    return ok;
}
