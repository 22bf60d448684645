/* IC(0) as L D L' of the matrix scaled to a unit diagonal. It breaks down on many positive definite
 * matrices, and is then tried again with the diagonal raised by 0.001, doubled each time. */
#include "precond/ic/factor.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <math.h>

enum { LEAST_ENTRIES_FOR_FLOATS = 1 << 19, LONGEST_UNSPREAD = 3 };

struct work {
    const struct csr *a;
    const double *roots; /* of the diagonal */
    struct factor *f;
    int team;
    struct failure *failure;
    double *spread; /* for each thread, a row of L D with its zeros */
};

/* Entries inside a stage can only be rounding-sized ones whose mirror image is not stored. */
static int32_t lower_length(const struct csr *a, int32_t i, int32_t end_column)
{
    int64_t k = a->offsets[i];
    while (k < a->offsets[i + 1] && a->columns[k] < end_column)
        k++;
    return (int32_t)(k - a->offsets[i]);
}

bool factor_analyse(const struct csr *a, struct stages stages, bool lacks_upper,
                    struct factor *factor, struct failure *failure)
{
    struct csr *l = &factor->lower;
    *factor = (struct factor){.stages = stages, .lacks_upper = lacks_upper};
    factor->pivots = allocate(a->rows, sizeof *factor->pivots, failure);
    factor->roots = allocate(a->rows, sizeof *factor->roots, failure);
    factor->cursors = allocate(a->rows, sizeof *factor->cursors, failure);
    if (!factor->pivots || !factor->roots || !factor->cursors ||
        !csr_begin(l, a->rows, a->rows, failure))
        return false;
    int32_t s = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) schedule(static) firstprivate(s)
    for (int32_t i = 0; i < a->rows; i++) {
        while (stages.count && i >= stages.starts[s + 1])
            s++;
        l->offsets[i + 1] =
            lower_length(a, i, stages.count && !stages.domains ? stages.starts[s] : i);
    }
    if (!csr_reserve(l, failure))
        return false;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t i = 0; i < a->rows; i++)
        for (int64_t k = 0; k < csr_row_length(l, i); k++)
            l->columns[l->offsets[i] + k] = a->columns[a->offsets[i] + k];
    return lacks_upper || csr_reserve_transpose(l, &factor->upper, failure);
}

/* The sum of l_ik d_k l_jk over the columns k that rows i and j share, where j is entry `at` of i.
 * A search keeps a dense row j from costing n², and spares short rows the spreading. */
static double shared_sum(const struct factor *f, int32_t i, int64_t at, const double *spread)
{
    const struct csr *l = &f->lower;
    int32_t j = l->columns[at];
    if (spread && csr_row_length(l, j) <= 16 * (at - l->offsets[i]))
        return csr_row_product(l, j, spread);
    double sum = 0;
    for (int64_t k = l->offsets[i]; k < at; k++)
        sum += csr_at(l, j, l->columns[k]) * l->values[k] * f->pivots[l->columns[k]];
    return sum;
}

static bool factor_row(const struct work *w, int32_t i, int64_t member)
{
    const struct csr *a = w->a;
    struct factor *f = w->f;
    struct csr *l = &f->lower;
    double *spread = csr_row_length(l, i) > LONGEST_UNSPREAD ? w->spread + member * a->rows : NULL;
    double pivot = 1 + f->shift;
    for (int64_t at = l->offsets[i], k = a->offsets[i]; at < l->offsets[i + 1]; at++, k++) {
        int32_t j = l->columns[at];
        double entry = a->values[k] / (w->roots[i] * w->roots[j]) - shared_sum(f, i, at, spread);
        l->values[at] = entry / f->pivots[j];
        pivot -= l->values[at] * entry;
        if (spread)
            spread[j] = entry;
    }
    for (int64_t at = l->offsets[i]; spread && at < l->offsets[i + 1]; at++)
        spread[l->columns[at]] = 0;
    f->pivots[i] = pivot;
    return pivot > SMALLEST_PIVOT;
}

/* `ok` tells of the other threads, if there are any. */
static bool factor_in_turn(const struct work *w, int32_t begin, int32_t end, int member,
                           const _Atomic bool *ok)
{
    for (int32_t i = begin; i < end; i++)
        if ((ok && !*ok) || is_cancelled_at(w->failure, i) || !factor_row(w, i, member))
            return false;
    return true;
}

static bool factor_runs(const struct work *w, int32_t first, int32_t end)
{
    const int32_t *starts = w->f->stages.starts;
    _Atomic bool ok = true;
#pragma omp parallel for num_threads(w->team) schedule(dynamic)
    for (int32_t s = first; s < end; s++)
        if (!factor_in_turn(w, starts[s], starts[s + 1], omp_get_thread_num(), &ok))
            ok = false;
    return ok;
}

/* No larger than the team that `spread` has room for. */
static int stage_team(const struct work *w, int32_t begin, int32_t end)
{
    return (int)smaller(w->team, team_size(8 * (w->a->offsets[end] - w->a->offsets[begin])));
}

static bool factor_rows(const struct work *w)
{
    const struct stages *stages = &w->f->stages;
    bool ok = true;
    if (stages->domains)
        return factor_runs(w, 0, stages->domains) && factor_runs(w, stages->domains, stages->count);
    if (!stages->count)
        return factor_in_turn(w, 0, w->a->rows, 0, NULL);
    for (int32_t s = 0; ok && s < stages->count && !is_cancelled(w->failure); s++) {
        int32_t begin = stages->starts[s];
        int32_t end = stages->starts[s + 1];
#pragma omp parallel for reduction(&& : ok) num_threads(stage_team(w, begin, end))
        for (int32_t i = begin; i < end; i++)
            ok = !is_cancelled_at(w->failure, i) && factor_row(w, i, omp_get_thread_num()) && ok;
    }
    return ok && !is_cancelled(w->failure);
}

/* Floats halve the traffic of a factor that does not fit in the cache. */
static bool suits_floats(const struct factor *f, const double *diagonal)
{
    bool suits = csr_entries(&f->lower) >= LEAST_ENTRIES_FOR_FLOATS;
    for (int32_t i = 0; suits && i < f->lower.rows; i++)
        suits = pivots_suit_floats(f->pivots[i], diagonal[i], diagonal[i]);
    return suits;
}

/* From the factors of the scaled matrix to those of A. */
static void unscale(const struct work *w, const double *diagonal)
{
    struct factor *f = w->f;
    struct csr *l = &f->lower;
    struct csr *u = &f->upper;
#pragma omp parallel for num_threads(w->team)
    for (int32_t i = 0; i < l->rows; i++) {
        if (is_cancelled_at(w->failure, i))
            continue;
        f->pivots[i] *= diagonal[i];
        for (int64_t k = l->offsets[i]; k < l->offsets[i + 1]; k++)
            l->values[k] *= w->roots[i] / w->roots[l->columns[k]];
    }
    if (f->lacks_upper)
        return;
    csr_fill_transpose(l, u, f->cursors, w->failure);
#pragma omp parallel for num_threads(w->team)
    for (int32_t i = 0; i < u->rows; i++) {
        if (is_cancelled_at(w->failure, i))
            continue;
        for (int64_t k = u->offsets[i]; k < u->offsets[i + 1]; k++)
            u->values[k] =
                f->single ? (float)(u->values[k] * f->pivots[i]) : u->values[k] * f->pivots[i];
        for (int64_t k = l->offsets[i]; f->single && k < l->offsets[i + 1]; k++)
            l->values[k] = (float)l->values[k];
    }
}

/* No entry of a scaled positive definite matrix reaches 1, so a shift of the row count makes it
 * diagonally dominant, and then IC(0) exists. */
static bool factor_with_shifts(const struct work *w, struct failure *failure)
{
    struct factor *f = w->f;
    while (!factor_rows(w)) {
        if (is_cancelled(failure))
            return false;
        if (f->shift > w->a->rows)
            return FAIL(failure, SPD_ERROR_NOT_DEFINITE,
                        "the matrix is not positive definite: incomplete Cholesky breaks down even "
                        "with its diagonal multiplied by %.3g",
                        1 + f->shift);
        f->shift = next_shift(f->shift);
    }
    return true;
}

bool factor_incomplete(const struct csr *a, const double *diagonal, struct factor *factor,
                       struct failure *failure)
{
    struct work w = {a, factor->roots, factor, team_size(8 * csr_entries(a)), failure};
    w.spread = allocate_sparse((int64_t)w.team * a->rows, sizeof *w.spread, failure);
#pragma omp parallel for num_threads(w.team)
    for (int32_t i = 0; i < a->rows; i++)
        factor->roots[i] = sqrt(diagonal[i]);
    factor->shift = 0;
    bool ok = w.spread && factor_with_shifts(&w, failure);
    free(w.spread);
    if (!ok)
        return false;
    factor->single = suits_floats(factor, diagonal);
    unscale(&w, diagonal);
    return !is_cancelled(failure);
}
