/* The Galerkin product R A P, as one fused sparse product (SpGEMM) by Gustavson's method, one
 * aggregate at a time: first its rows of R A, then their product with P. So no intermediate matrix
 * is stored. The rows of an aggregate share one pattern, and so do the columns, so each index is
 * looked up once for a whole block. */
#include "precond/amg/setup.h"

#include "base/team.h"
#include "base/watch.h"
#include "sparse/accumulator.h"
#include "sparse/build.h"

struct product {
    const struct fine_level *level;
    const struct csr *r, *p;
    struct accumulator *fine, *coarse;
    double *coarse_weight;
    const struct csr *known; /* the result, if it has its pattern already */
};

/* The rows that one aggregate needs lie far apart, so asking for all of them first overlaps the
 * waits for memory. */
ALWAYS_INLINE void prefetch_rows(const struct csr *a, const int32_t *rows, int64_t count)
{
    for (int64_t k = 0; k < count; k++) {
        int64_t at = a->offsets[rows[k]];
        __builtin_prefetch(a->columns + at + 4);
        __builtin_prefetch(a->values + at);
        __builtin_prefetch(a->values + at + 8);
    }
}

/* The rows of A for the next aggregate, and their offsets for the one after it. */
ALWAYS_INLINE void prefetch_ahead(const struct product *g, int32_t first, int vectors)
{
    const struct csr *r = g->r;
    if (r->rows - first <= 2 * vectors)
        return;
    const int32_t next = first + vectors;
    prefetch_rows(g->level->a, r->columns + r->offsets[next], csr_row_length(r, next));
    for (int64_t k = r->offsets[next + vectors]; k < r->offsets[next + vectors + 1]; k++) {
        __builtin_prefetch(g->level->a->offsets + r->columns[k]);
        __builtin_prefetch(g->level->weight + r->columns[k]);
    }
}

/* A column of `ra` is `stride` fine columns, and holds their sums for each near-null vector in
 * turn. */
ALWAYS_INLINE void restrict_rows(const struct product *g, int32_t first, struct accumulator *ra,
                                 double *weight, int stride, int vectors)
{
    const struct csr a = *g->level->a;
    const struct csr *r = g->r;
    int64_t length = csr_row_length(r, first);
    if (stride == 1)
        prefetch_ahead(g, first, vectors);
    for (int m = 0; m < vectors; m++)
        weight[m] = 0;
    for (int64_t at = r->offsets[first]; at < r->offsets[first + 1]; at += stride) {
        int32_t i = r->columns[at];
        int64_t next_row = csr_row_length(&a, i);
        double factors[MAX_NEAR_NULL * MAX_NEAR_NULL];
        for (int m = 0; m < vectors; m++) {
            for (int row = 0; row < stride; row++) {
                double factor = factors[m * stride + row] = r->values[at + m * length + row];
                weight[m] += factor * factor * g->level->weight[i + row];
            }
        }
        for (int64_t k = a.offsets[i], end = a.offsets[i + 1]; k < end; k += stride)
            add_block_product(accumulator_at(ra, a.columns[k] / stride, vectors * stride), factors,
                              a.values + k, next_row, vectors, stride, stride);
    }
}

ALWAYS_INLINE void prolong_rows(const struct csr p, const struct accumulator *ra,
                                struct accumulator *rap, int stride, int vectors)
{
    if (stride == 1)
        prefetch_rows(&p, ra->columns + 1, ra->count);
    for (int32_t slot = 1; slot <= ra->count; slot++) {
        int32_t j = ra->columns[slot] * stride;
        int64_t next_row = csr_row_length(&p, j);
        const double *sums = accumulator_sums(ra, ra->columns[slot], vectors * stride);
        double factors[MAX_NEAR_NULL * MAX_NEAR_NULL];
        for (int k = 0; k < vectors * stride; k++)
            factors[k] = sums[k];
        for (int64_t k = p.offsets[j], end = p.offsets[j + 1]; k < end; k += vectors)
            add_block_product(accumulator_at(rap, p.columns[k] / vectors, vectors * vectors),
                              factors, p.values + k, next_row, vectors, stride, vectors);
    }
}

void repair_diagonal(struct csr *coarse, double *weight, int vectors, struct pivots *pivots)
{
    bool negative = false;
#pragma omp parallel for num_threads(team_size(csr_entries(coarse))) reduction(| : negative)
    for (int32_t first = 0; first < coarse->rows; first += vectors) {
        double ordinary = 0;
        for (int32_t i = first; i < first + vectors; i++)
            ordinary = weight[i] > ordinary ? weight[i] : ordinary;
        for (int32_t i = first; i < first + vectors; i++)
            negative |=
                repair_coarse_entry(coarse->values + csr_find(coarse, i, i), weight + i, ordinary);
    }
    pivots->negative |= negative;
}

ALWAYS_INLINE bool append_rows(const struct accumulator *rap, struct row_buffer *out, int vectors)
{
    struct accumulator sorted = *rap; /* a copy, so that the loops keep theirs in registers */
    accumulator_sort(&sorted);
    bool ok = row_buffer_reserve(out, (int64_t)rap->count * vectors * vectors);
    for (int m = 0; ok && m < vectors; m++) {
        for (int32_t k = 1; k <= rap->count; k++) {
            const double *block = accumulator_sums(rap, rap->columns[k], vectors * vectors);
            for (int n = 0; n < vectors; n++) {
                out->columns[out->count] = rap->columns[k] * vectors + n;
                out->values[out->count++] = block[m * vectors + n];
            }
        }
    }
    return ok;
}

/* False if the rows have another pattern, as when other rows of A have become Dirichlet rows. */
ALWAYS_INLINE bool fill_rows(const struct csr *coarse, int32_t first, const struct accumulator *rap,
                             int vectors)
{
    const int64_t length = csr_row_length(coarse, first);
    bool same = length == (int64_t)rap->count * vectors;
    for (int64_t k = coarse->offsets[first]; same && k < coarse->offsets[first + 1]; k += vectors) {
        const double *block =
            accumulator_sums(rap, coarse->columns[k] / vectors, vectors * vectors);
        same = accumulator_has(rap, coarse->columns[k] / vectors);
        for (int m = 0; m < vectors; m++)
            for (int n = 0; n < vectors; n++)
                coarse->values[k + m * length + n] = block[m * vectors + n];
    }
    return same;
}

ALWAYS_INLINE bool emit_rows_of(const struct product *g, int member, int32_t aggregate,
                                struct row_buffer *out, int stride, int vectors)
{
    struct accumulator ra = g->fine[member];
    struct accumulator rap = g->coarse[member];
    double *weight = g->coarse_weight + (int64_t)aggregate * vectors;
    restrict_rows(g, aggregate * vectors, &ra, weight, stride, vectors);
    prolong_rows(*g->p, &ra, &rap, stride, vectors);
    accumulator_at(&rap, aggregate, vectors * vectors); /* the diagonal is always stored */
    bool ok = g->known ? fill_rows(g->known, aggregate * vectors, &rap, vectors)
                       : append_rows(&rap, out, vectors);
    accumulator_clear(&ra, vectors * stride);
    accumulator_clear(&rap, vectors * vectors);
    return ok;
}

/* On its own, its loops keep the accumulators in registers. */
static __attribute__((noinline)) bool emit_scalar_row(const struct product *g, int member,
                                                      int32_t aggregate, struct row_buffer *out)
{
    return emit_rows_of(g, member, aggregate, out, 1, 1);
}

static bool emit_rows(const void *context, int member, int32_t aggregate, struct row_buffer *out)
{
    const struct product *g = context;
    if (g->level->near_null_count == 1)
        return emit_scalar_row(g, member, aggregate, out);
    return WITH_SIZES(g->level, emit_rows_of, g, member, aggregate, out);
}

static enum verdict refill(const struct product *g, int team)
{
    bool same = true;
#pragma omp parallel for num_threads(team) schedule(dynamic, 64) reduction(&& : same)
    for (int32_t aggregate = 0; aggregate < g->known->rows / g->level->near_null_count; aggregate++)
        same = same && !is_cancelled_at(g->level->failure, 64L * aggregate) &&
               emit_rows(g, omp_get_thread_num(), aggregate, NULL);
    return verdict_of(same, g->level->failure);
}

enum verdict galerkin_product(const struct fine_level *level, const struct csr *r,
                              const struct csr *p, int64_t most_entries, struct csr *coarse,
                              double *coarse_weight)
{
    const int vectors = level->near_null_count;
    const int stride = level->stride;
    const int team = level_team(level);
    const int64_t longest_of_ra =
        smaller(p->rows, divide_up(csr_longest_row(r), stride) *
                             divide_up(csr_longest_row(level->a), stride));
    const int64_t longest = longest_of_ra * divide_up(csr_longest_row(p), vectors) + 1;
    struct product g = {
        level,
        r,
        p,
        accumulators_create(team, p->rows / stride, longest_of_ra, vectors * stride,
                            level->failure),
        accumulators_create(team, p->cols / vectors, longest, vectors * vectors, level->failure),
        coarse_weight,
        coarse->offsets ? coarse : NULL};
    struct row_maker maker = {p->cols, p->cols, vectors, most_entries, team, emit_rows, &g};
    enum verdict made = !g.fine || !g.coarse ? FAILED
                        : g.known            ? refill(&g, team)
                                             : csr_build(&maker, coarse, level->failure);
    accumulators_free(g.fine, team);
    accumulators_free(g.coarse, team);
    return made;
}
