/* Row i of G is the vector v of least energy v'A v that has v_i = 1 and a few entries before i,
 * scaled to the energy 1. The pattern grows where the gradient A v is largest. The rows are
 * independent, and each takes one small Cholesky factor, which grows with it. */
#include "precond/fsai/inverse_factor.h"

#include "base/memory.h"
#include "base/team.h"
#include "passes/entry_rules.h"
#include "sparse/accumulator.h"
#include "sparse/build.h"

#include <math.h>

enum { MOST = MOST_IN_INVERSE_ROW, LONGEST_TO_SCAN = 256 };

struct inversion {
    const struct csr *a;
    const double *scale; /* D^-½ */
    struct growth growth;
    struct accumulator *gradients;
};

/* With J the pattern, and A scaled to a unit diagonal: A_JJ = L L', y = L⁻¹ A_Ji, v_J = -L'⁻¹ y. */
struct row {
    int32_t index;
    int count;
    int32_t pattern[MOST];
    double l[MOST][MOST]; /* with the reciprocals on its diagonal */
    double y[MOST], v[MOST];
    double energy;
};

static void add_to_gradient(const struct csr a, int32_t j, double factor, int32_t end,
                            struct accumulator *gradient)
{
    struct accumulator sums = *gradient;
    for (int64_t k = a.offsets[j], last = a.offsets[j + 1]; k < last && a.columns[k] < end; k++)
        *accumulator_at(&sums, a.columns[k], 1) += factor * a.values[k];
    gradient->count = sums.count;
}

/* Returns how many it has put in `best`, steepest first. */
static int steepest_columns(const struct inversion *s, const struct row *row,
                            struct accumulator *gradient, int32_t *best)
{
    add_to_gradient(*s->a, row->index, s->scale[row->index], row->index, gradient);
    for (int k = 0; k < row->count; k++)
        if (!csr_is_hub(s->a, row->pattern[k]))
            add_to_gradient(*s->a, row->pattern[k], row->v[k] * s->scale[row->pattern[k]],
                            row->index, gradient);
    for (int k = 0; k < row->count; k++)
        *accumulator_sums(gradient, row->pattern[k], 1) = 0;
    double slopes[MOST + 1];
    double least = sqrt(s->growth.least_gain * row->energy);
    int count = 0;
    for (int32_t slot = 1; slot <= gradient->count; slot++) {
        int32_t j = gradient->columns[slot];
        double slope = fabs(*accumulator_sums(gradient, j, 1)) * s->scale[j];
        if (!(slope > least))
            continue;
        int at = count;
        for (; at > 0 && slopes[at - 1] < slope; at--) {
            slopes[at] = slopes[at - 1];
            best[at] = best[at - 1];
        }
        slopes[at] = slope;
        best[at] = j;
        count += count < s->growth.each;
        least = count > 0 && count == s->growth.each ? slopes[count - 1] : least;
    }
    accumulator_clear(gradient, 1);
    return count;
}

/* In `taken`, the row itself has slot 1, and column k of the pattern has slot 2 + k. A column
 * that would make the block singular or indefinite is left out. */
static void take_column(const struct inversion *s, int32_t j, struct row *row,
                        struct accumulator *taken)
{
    const struct csr a = *s->a;
    const int n = row->count;
    double found[MOST + 2];
    for (int k = 0; k < n + 2; k++)
        found[k] = 0;
    if (csr_row_length(&a, j) > LONGEST_TO_SCAN) {
        for (int k = 0; k < n; k++)
            found[k + 2] = csr_at(&a, j, row->pattern[k]);
        found[1] = csr_at(&a, j, row->index);
    } else {
        for (int64_t k = a.offsets[j]; k < a.offsets[j + 1]; k++)
            found[accumulator_slot(taken, a.columns[k])] = a.values[k];
    }
    double *l = row->l[n];
    double pivot = 1;
    double y = found[1] * s->scale[j] * s->scale[row->index];
    for (int k = 0; k < n; k++) {
        double sum = found[k + 2] * s->scale[j] * s->scale[row->pattern[k]];
        for (int m = 0; m < k; m++)
            sum -= l[m] * row->l[k][m];
        l[k] = sum * row->l[k][k];
        pivot -= l[k] * l[k];
        y -= l[k] * row->y[k];
    }
    if (!suits_inverse_row(pivot, y, row->energy))
        return;
    l[n] = 1 / sqrt(pivot);
    row->y[n] = y * l[n];
    row->energy -= row->y[n] * row->y[n];
    row->pattern[row->count++] = j;
    accumulator_at(taken, j, 0);
}

static void solve_for_row(struct row *row)
{
    for (int k = 0; k < row->count; k++)
        row->v[k] = -row->y[k];
    for (int k = row->count - 1; k >= 0; k--) {
        row->v[k] *= row->l[k][k];
        for (int m = 0; m < k; m++)
            row->v[m] -= row->l[k][m] * row->v[k];
    }
}

/* The accumulator is empty between gradients, and serves to find the block's entries. */
static void grow(const struct inversion *s, const int32_t *columns, int count, struct row *row,
                 const struct accumulator *empty)
{
    struct accumulator taken = *empty;
    accumulator_at(&taken, row->index, 0);
    for (int k = 0; k < row->count; k++)
        accumulator_at(&taken, row->pattern[k], 0);
    for (int k = 0; k < count; k++)
        take_column(s, columns[k], row, &taken);
    accumulator_clear(&taken, 0);
    solve_for_row(row);
}

static bool emit_row(const void *context, int member, int32_t i, struct row_buffer *out)
{
    const struct inversion *s = context;
    struct accumulator *gradient = &s->gradients[member];
    struct row row;
    row.index = i;
    row.count = 0;
    row.energy = 1;
    for (int step = 0, before = -1; step < s->growth.steps && row.count > before; step++) {
        int32_t best[MOST + 1];
        before = row.count;
        grow(s, best, steepest_columns(s, &row, gradient, best), &row, gradient);
    }
    if (!row_buffer_reserve(out, row.count + 1))
        return false;
    double unit = 1 / sqrt(row.energy);
    for (int k = 0; k < row.count; k++) {
        int64_t at = out->count;
        for (int other = 0; other < row.count; other++)
            at += row.pattern[other] < row.pattern[k];
        out->columns[at] = row.pattern[k];
        out->values[at] = unit * row.v[k] * s->scale[row.pattern[k]];
    }
    out->count += row.count;
    out->columns[out->count] = i;
    out->values[out->count++] = unit * s->scale[i];
    return true;
}

bool inverse_factor(const struct csr *a, const double *diagonal, struct growth growth,
                    struct csr *g, struct failure *failure)
{
    int team = team_size(8 * csr_entries(a));
    double *scale = allocate(a->rows, sizeof *scale, failure);
    struct inversion s = {
        a, scale, growth,
        accumulators_create(team, a->cols, (MOST + 1) * csr_longest_row(a), 1, failure)};
#pragma omp parallel for num_threads(team)
    for (int32_t i = 0; i < (scale ? a->rows : 0); i++)
        scale[i] = 1 / sqrt(diagonal[i]);
    struct row_maker maker = {
        a->rows, a->rows,  1, (int64_t)a->rows * (1 + growth.steps * growth.each),
        team,    emit_row, &s};
    bool ok = scale && s.gradients && csr_build(&maker, g, failure) == DONE;
    accumulators_free(s.gradients, team);
    free(scale);
    return ok;
}
