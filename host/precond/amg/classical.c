/* Classical coarsening (Ruge and Stüben 1987), with extended+i interpolation (De Sterck, Falgout,
 * Nolting and Yang 2008). The C-points form the coarse level, and an F-point interpolates from
 * C-points up to two strong couplings away. It needs a single near-null vector t, and works on the
 * couplings t_i a_ij t_j, for which that vector is the constant.
 *
 * To the other steps, each C-point is an aggregate of its own. */
#include "precond/amg/setup.h"

#include "base/memory.h"
#include "base/watch.h"
#include "sparse/accumulator.h"
#include "sparse/build.h"
#include "sparse/order/ordering.h"

#include <math.h>

/* A row depends on the couplings from this share of its most negative one. */
#define THRESHOLD 0.3

/* Weights below this share of the largest in their row are dropped. */
#define TRUNCATION 0.2

/* The weights of a row add up to 1 if A annihilates the near-null vector. Far more comes from a
 * diagonal that has cancelled. */
#define MOST_WEIGHT 1.5

enum {
    MOST_INFLUENCE = 63,
    MOST_WEIGHTS_A_ROW = 4,
    LARGEST_SET_TO_DISTRIBUTE = 64,
    UNDECIDED = -2
};

/* Returns whether the row depends on any other. */
static bool mark_row(const struct fine_level *level, int32_t i, uint8_t *restrict strong)
{
    const struct csr a = *level->a;
    const double *t = level->near_null;
    const double sign = t[i] > 0 ? -1 : t[i] < 0;
    double most_negative = 0;
    double negative_sum = 0;
    for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
        double negative = sign * a.values[k] * t[a.columns[k]];
        most_negative = negative > most_negative ? negative : most_negative;
        negative_sum += negative + fabs(negative);
    }
    bool depends = negative_sum > 2 * NEGLIGIBLE * level->diagonal[i] * fabs(t[i]);
    double least =
        depends ? (level->stretched ? STRETCHED_THRESHOLD : THRESHOLD) * most_negative : INFINITY;
    for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++)
        strong[k] = sign * a.values[k] * t[a.columns[k]] >= least;
    return depends;
}

/* The rows on which most others depend come first. */
static bool order_by_influence(const struct fine_level *level, const uint8_t *strong, int32_t *rank,
                               struct ordering *order)
{
    const struct csr a = *level->a;
    for (int32_t i = 0; i < a.cols; i++)
        rank[i] = MOST_INFLUENCE;
    for (int32_t i = 0; i < a.rows && !is_cancelled_at(level->failure, i); i++)
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++)
            rank[a.columns[k]] -= strong[k] & (rank[a.columns[k]] > 0);
    return order_by_stage(rank, a.rows, MOST_INFLUENCE + 1, order, level->failure);
}

static bool can_interpolate(const struct csr *a, const struct aggregates *split, int32_t i,
                            bool by_any)
{
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
        if (split->strong[k] && a->columns[k] < a->rows &&
            (by_any || split->of_node[a->columns[k]] >= 0))
            return true;
    return false;
}

/* One serial pass: a row becomes a C-point unless it depends on one. A row on which none depends
 * can do with one that is two couplings away. Each rank decides alone. */
static bool split_rows(const struct fine_level *level, struct aggregates *out)
{
    const struct csr *a = level->a;
    struct ordering order = {0};
    int32_t *rank = allocate(a->cols, sizeof *rank, level->failure);
    *out = (struct aggregates){0, allocate(a->cols, sizeof *out->of_node, level->failure),
                               allocate(csr_entries(a), sizeof *out->strong, level->failure)};
    bool ok = rank && out->of_node && out->strong;
    if (ok) {
#pragma omp parallel for num_threads(level_team(level)) schedule(static, 4096)
        for (int32_t i = 0; i < a->cols; i++)
            out->of_node[i] = i < a->rows && !is_cancelled_at(level->failure, i) &&
                                      mark_row(level, i, out->strong)
                                  ? UNDECIDED
                                  : NO_AGGREGATE;
    }
    ok = ok && order_by_influence(level, out->strong, rank, &order);
    for (int32_t at = 0; ok && at < a->rows && !is_cancelled_at(level->failure, at); at++) {
        int32_t i = order.old_row[at];
        if (out->of_node[i] == UNDECIDED)
            out->of_node[i] =
                can_interpolate(a, out, i, rank[i] == MOST_INFLUENCE) ? NO_AGGREGATE : 0;
    }
    for (int32_t i = 0; ok && i < a->rows; i++)
        if (out->of_node[i] == 0)
            out->of_node[i] = out->count++;
    ordering_free(&order);
    free(rank);
    return ok && !is_cancelled(level->failure);
}

static double *near_null_at_c_points(const struct fine_level *level, const struct aggregates *split)
{
    double *coarse = allocate(split->count, sizeof *coarse, level->failure);
    for (int32_t i = 0; coarse && i < level->a->rows; i++)
        if (split->of_node[i] != NO_AGGREGATE)
            coarse[split->of_node[i]] = level->near_null[i];
    return coarse;
}

struct interpolation {
    const struct fine_level *level;
    const struct aggregates *split;
    const double *coarse_near_null;
    struct csr interpolatory; /* of each F-point: its strong couplings to C-points */
    int most;
    struct accumulator *rows;
};

static bool emit_interpolatory_set(const void *context, int member, int32_t i,
                                   struct row_buffer *out)
{
    const struct interpolation *s = context;
    const struct csr a = *s->level->a;
    const double *t = s->level->near_null;
    (void)member;
    if (s->split->of_node[i] != NO_AGGREGATE)
        return true;
    if (!row_buffer_reserve(out, csr_row_length(&a, i)))
        return false;
    int64_t count = out->count;
    for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
        int32_t c_point = s->split->of_node[a.columns[k]];
        out->columns[count] = c_point;
        out->values[count] = a.values[k] * t[a.columns[k]];
        count += s->split->strong[k] & (c_point != NO_AGGREGATE);
    }
    out->count = count;
    return true;
}

/* The value at the F-point j is taken as the mean of those at its interpolatory set and at i,
 * weighted by its couplings. Returns the part of the coupling that falls back on i. */
static double distribute(const struct interpolation *s, int32_t j, double coupling, double back,
                         struct accumulator *row)
{
    const struct csr interpolatory = s->interpolatory;
    if (j >= interpolatory.rows || csr_row_length(&interpolatory, j) > LARGEST_SET_TO_DISTRIBUTE)
        return coupling;
    double total = back;
    for (int64_t k = interpolatory.offsets[j]; k < interpolatory.offsets[j + 1]; k++)
        total += interpolatory.values[k];
    double share = coupling / total;
    for (int64_t k = interpolatory.offsets[j]; k < interpolatory.offsets[j + 1]; k++)
        *accumulator_at(row, interpolatory.columns[k], 1) += share * interpolatory.values[k];
    return share * back;
}

/* Sums up the row's couplings to C-points, and returns what is left on its diagonal. */
static double reduce_row(const struct interpolation *s, int32_t i, struct accumulator *row)
{
    const struct csr a = *s->level->a;
    const double *t = s->level->near_null;
    double diagonal = 0;
    for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
        int32_t j = a.columns[k];
        double coupling = a.values[k] * t[j];
        if (!s->split->strong[k])
            diagonal += coupling;
        else if (s->split->of_node[j] != NO_AGGREGATE)
            *accumulator_at(row, s->split->of_node[j], 1) += coupling;
        else
            diagonal += distribute(s, j, coupling, a.values[k] * t[i], row);
    }
    return diagonal;
}

/* The largest weights of a row, in descending order, and the sum of all. */
struct weights {
    int count;
    int32_t columns[MOST_WEIGHTS_A_ROW + 1];
    double values[MOST_WEIGHTS_A_ROW + 1];
    double whole;
};

static void insert_weight(struct weights *w, int most, int32_t column, double value)
{
    int at = w->count;
    for (; at > 0 && w->values[at - 1] < value; at--) {
        w->values[at] = w->values[at - 1];
        w->columns[at] = w->columns[at - 1];
    }
    w->values[at] = value;
    w->columns[at] = column;
    w->count += w->count < most;
    w->whole += value;
}

/* What is kept is scaled so that it still interpolates the near-null vector. */
static void append_weights(const struct interpolation *s, int32_t i, const struct weights *w,
                           struct row_buffer *out)
{
    int count = 0;
    double kept = 0;
    while (count < MOST_WEIGHTS_A_ROW && count < w->count &&
           w->values[count] >= TRUNCATION * w->values[0])
        kept += w->values[count++];
    double factor = (w->whole < MOST_WEIGHT ? w->whole : MOST_WEIGHT) / kept;
    for (int k = 0; k < count; k++) {
        int64_t at = out->count;
        for (int other = 0; other < count; other++)
            at += w->columns[other] < w->columns[k];
        out->columns[at] = w->columns[k];
        out->values[at] =
            w->values[k] * factor * (s->level->near_null[i] / s->coarse_near_null[w->columns[k]]);
    }
    out->count += count;
}

static bool emit_weights(const void *context, int member, int32_t i, struct row_buffer *out)
{
    const struct interpolation *s = context;
    if (!row_buffer_reserve(out, MOST_WEIGHTS_A_ROW))
        return false;
    if (s->split->of_node[i] != NO_AGGREGATE) {
        out->columns[out->count] = s->split->of_node[i];
        out->values[out->count++] = 1;
        return true;
    }
    struct accumulator row = s->rows[member];
    struct weights w = {0};
    double factor = -1 / reduce_row(s, i, &row);
    for (int32_t slot = 1; slot <= row.count; slot++)
        insert_weight(&w, s->most, row.columns[slot],
                      factor * *accumulator_sums(&row, row.columns[slot], 1));
    accumulator_clear(&row, 1);
    if (w.whole > 0 && w.whole < INFINITY)
        append_weights(s, i, &w, out);
    return true;
}

static enum verdict interpolate(const struct fine_level *level, const struct aggregates *split,
                                const double *coarse_near_null, bool in_full, struct csr *p)
{
    const int team = level_team(level);
    const int64_t longest = csr_longest_row(level->a) * LARGEST_SET_TO_DISTRIBUTE;
    struct interpolation s = {
        level, split, coarse_near_null, .most = in_full ? MOST_WEIGHTS_A_ROW : 1,
        .rows = accumulators_create(team, split->count, longest, 1, level->failure)};
    struct row_maker maker = {level->a->rows, split->count,           1, csr_entries(level->a),
                              team,           emit_interpolatory_set, &s};
    enum verdict made = s.rows ? csr_build(&maker, &s.interpolatory, level->failure) : FAILED;
    maker.emit = emit_weights;
    maker.most_entries = (int64_t)s.most * level->a->rows;
    made = made == DONE ? csr_build(&maker, p, level->failure) : made;
    csr_free(&s.interpolatory);
    accumulators_free(s.rows, team);
    return made;
}

/* Its levels are close together, so one Jacobi step on each will do. */
const struct coarsening by_splitting = {split_rows, near_null_at_c_points, interpolate, 1, 2};
