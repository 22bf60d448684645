/* The coarsest level is solved by two products, with W = L⁻¹ and its transpose, where A = L L'.
 * That needs no kernel of its own, and is positive semidefinite whatever the rounding. */
#include "precond/amg/setup.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* Row i of L, in place on the dense lower triangle. Returns its pivot. */
static double factor_row(double *l, int64_t n, int64_t i)
{
    double *row = l + i * n;
    for (int64_t j = 0; j <= i; j++) {
        double sum = row[j];
        for (int64_t k = 0; k < j; k++)
            sum -= row[k] * l[j * n + k];
        row[j] = j == i ? sum : l[j * n + j] > 0 ? sum / l[j * n + j] : 0;
    }
    return row[i];
}

static double *row_of(double *triangle, int64_t i)
{
    return triangle + i * (i + 1) / 2;
}

/* Before it is scaled, row i of W is the vector whose energy is pivot i. So it tells how much
 * rounding that pivot has collected. An unknown whose pivot is noise gets zeros, which pins it. */
static void invert_row(const struct fine_level *level, const struct dense_inverse *out, int32_t i,
                       struct pivots *pivots)
{
    int64_t n = level->a->rows;
    double *l = out->room;
    double pivot = factor_row(l, n, i);
    double *row = row_of(out->triangle, i);
    for (int32_t j = 0; j <= i; j++)
        row[j] = j == i;
    for (int64_t k = 0; k < i; k++)
        for (int64_t j = 0; j <= k; j++)
            row[j] -= l[i * n + k] * row_of(out->triangle, k)[j];
    double weight = 0;
    for (int64_t j = 0; j <= i; j++)
        weight += row[j] * row[j] * level->weight[out->order[j]];
    bool is_kept = pivot > NOISE * weight;
    pivots->negative |= pivot < -CLEARLY_NEGATIVE * weight;
    pivots->zero |= !is_kept;
    pivots->least = is_kept ? fmin(pivots->least, (i + 1) * pivot / weight) : pivots->least;
    l[i * n + i] = is_kept ? sqrt(pivot) : 0;
    for (int64_t j = 0; j <= i; j++)
        row[j] = is_kept ? row[j] / l[i * n + i] : 0;
}

/* The heaviest unknown comes last, so that it is the one to be pinned. x is then near 0 where A is
 * stiff, and the rounding of A x stays small. `place` receives the inverse of `order`. */
static void order_by_weight(const struct fine_level *level, int32_t *order, int32_t *place)
{
    for (int32_t i = 0; i < level->a->rows; i++) {
        place[i] = 0;
        for (int32_t j = 0; j < level->a->rows; j++)
            place[i] += level->weight[j] < level->weight[i] ||
                        (level->weight[j] == level->weight[i] && j < i);
        order[place[i]] = i;
    }
}

void invert_densely(const struct fine_level *level, struct dense_inverse *out,
                    struct pivots *pivots)
{
    const struct csr *a = level->a;
    int64_t n = a->rows;
    int32_t place[MOST_COARSEST_ROWS];
    order_by_weight(level, out->order, place);
    memset(out->room, 0, (size_t)(n * n) * sizeof *out->room);
    for (int64_t i = 0; i < n; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            out->room[place[i] * n + place[a->columns[k]]] = a->values[k];
    for (int32_t i = 0; i < n; i++)
        invert_row(level, out, i, pivots);
}

bool invert_coarsest(const struct fine_level *level, bool with_zeros, struct csr *w,
                     struct pivots *pivots)
{
    const int64_t n = level->a->rows;
    struct dense_inverse inverse = {
        allocate(n * n + n * (n + 1) / 2, sizeof(double), level->failure)};
    bool ok = csr_begin(w, level->a->rows, level->a->rows, level->failure) && inverse.room;
    for (int64_t i = 0; ok && i < n; i++)
        w->offsets[i + 1] = with_zeros ? n : i + 1;
    ok = ok && csr_reserve(w, level->failure);
    if (ok) {
        inverse.triangle = inverse.room + n * n;
        invert_densely(level, &inverse, pivots);
    }
    for (int32_t i = 0; ok && i < n; i++) {
        for (int32_t j = 0; j < csr_row_length(w, i); j++) {
            w->columns[w->offsets[i] + j] = inverse.order[j];
            w->values[w->offsets[i] + j] = j <= i ? row_of(inverse.triangle, i)[j] : 0;
        }
    }
    free(inverse.room);
    return ok && csr_sort_and_merge(w, level->failure);
}
