/* See dense.h. The build sets DENSE to the name of the table, and SINGLE to 0 or 1. */
#include "precond/cholesky/dense.h"

#include "base/integers.h"
#include "portable/vector.h"

#include <math.h>
#include <string.h>

#ifdef __FMA__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

/* Smaller entries become 0, since their products would be denormal, and so very slow. */
#if SINGLE
typedef float real;
#define NEGLIGIBLE 1e-18F
#define FUSED(width) _mm##width##_fmadd_ps
#else
typedef double real;
#define NEGLIGIBLE 1e-150
#define FUSED(width) _mm##width##_fmadd_pd
#endif

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#define MULTIPLY_ADD FUSED(512)
#elif defined(__FMA__)
#define VECTOR_BYTES 32
#define MULTIPLY_ADD FUSED(256)
#else
#define VECTOR_BYTES 16
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#endif

/* A tile of a product is two vectors high. */
enum {
    LINE = LINE_BYTES / sizeof(real),
    LANES = VECTOR_BYTES / sizeof(real),
    TILE_ROWS = 2 * LANES,
    TILE_COLUMNS = 6
};

typedef real lanes __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(real)), may_alias));

/* The values of a supernode. */
struct strips {
    real *lines;
    int64_t width;
};

INLINE struct strips strips_of(const struct cholesky_values *values, const struct supernode *s)
{
    return (struct strips){(real *)values->lines + s->lines_at[SINGLE] * LINE, s->width};
}

/* The entry of the next column is a line further on. */
INLINE real *row_start(struct strips s, int64_t row)
{
    return s.lines + ((uint64_t)row / LINE * (uint64_t)s.width * LINE + (uint64_t)row % LINE);
}

INLINE lanes broadcast(real value)
{
    return value - (lanes){0};
}

struct tile {
    lanes sums[TILE_COLUMNS][2];
};

/* Over the first `depth` columns: two vectors of rows, times each row from `first`, short of `end`.
 */
INLINE struct tile multiply(struct strips s, const real *upper, const real *lower, int64_t first,
                            int64_t end, int64_t depth)
{
    struct tile t;
    const real *rows[TILE_COLUMNS];
    UNROLLED for (int c = 0; c < TILE_COLUMNS; c++)
    {
        rows[c] = row_start(s, smaller(first + c, end - 1));
        t.sums[c][0] = t.sums[c][1] = (lanes){0};
    }
    for (int64_t k = 0; k < depth * LINE; k += LINE) {
        lanes first_half = *(const lanes *)(upper + k);
        lanes second_half = *(const lanes *)(lower + k);
        UNROLLED for (int c = 0; c < TILE_COLUMNS; c++)
        {
            lanes factor = broadcast(rows[c][k]);
            t.sums[c][0] = MULTIPLY_ADD(first_half, factor, t.sums[c][0]);
            t.sums[c][1] = MULTIPLY_ADD(second_half, factor, t.sums[c][1]);
        }
    }
    return t;
}

INLINE int64_t work_height(const struct block *b)
{
    return round_up(b->end - b->begin, LINE) + LINE;
}

static void load(const struct block *b, const struct csr *a)
{
    const struct plan *plan = b->plan;
    const int32_t *rows = plan->rows + b->target->rows_at + b->begin;
    const double *scale = b->values->scale;
    int32_t count = b->end - b->begin;
    int64_t height = work_height(b);
    real *work = memset(b->work, 0, (size_t)(height * b->target->width) * sizeof *work);
    accumulator_clear(b->place, 0);
    for (int32_t i = 0; i < count; i++)
        accumulator_at(b->place, rows[i], 0);
    for (int32_t c = 0, j = b->target->first; c < b->target->width; c++, j++) {
        int64_t least = larger(j, rows[0]);
        if (j + 4 < plan->size) {
            __builtin_prefetch(a->offsets + plan->old_row[j + 4]);
            __builtin_prefetch(a->columns + a->offsets[plan->old_row[j + 2]]);
            __builtin_prefetch(a->values + a->offsets[plan->old_row[j + 2]]);
        }
        FOR_EDGES(a, plan->old_row[j], k)
        {
            int32_t i = plan->new_row[a->columns[k]];
            int32_t slot = i >= least && i <= rows[count - 1] ? accumulator_slot(b->place, i) : 0;
            if (slot > 0)
                work[c * height + slot - 1] = (real)(a->values[k] * scale[i] * scale[j]);
        }
    }
}

/* The first of the sorted rows in [begin, end) that is not below `row`. */
INLINE int32_t first_from(const int32_t *rows, int32_t begin, int32_t end, int32_t row)
{
    if (rows[begin] >= row || rows[end - 1] < row)
        return rows[begin] >= row ? begin : end;
    while (begin < end) {
        int32_t middle = begin + (end - begin) / 2;
        *(rows[middle] < row ? &begin : &end) = middle + (rows[middle] < row);
    }
    return begin;
}

/* Where the lanes of one vector go. */
struct destination {
    int32_t places[LANES];
    int begin, end; /* the lanes that count */
    bool is_run;
};

INLINE void aim(const struct block *b, const int32_t *rows, int64_t first, int64_t begin,
                int64_t end, struct destination *d)
{
    d->begin = (int)larger(0, begin - first);
    d->end = (int)smaller(LANES, end - first);
    for (int l = d->begin; l < d->end; l++)
        d->places[l] = accumulator_slot(b->place, rows[first + l]) - 1;
    d->is_run =
        d->begin == 0 && d->end == LANES && d->places[LANES - 1] - d->places[0] == LANES - 1;
}

INLINE void scatter(const struct tile *t, int half, const struct destination *d,
                    real *const *columns)
{
    if (d->is_run) {
        UNROLLED for (int c = 0; c < TILE_COLUMNS; c++) * (lanes *)(columns[c] + d->places[0]) -=
            t->sums[c][half];
        return;
    }
    real sums[TILE_COLUMNS][LANES];
    UNROLLED for (int c = 0; c < TILE_COLUMNS; c++) * (lanes *)sums[c] = t->sums[c][half];
    for (int l = d->begin; l < d->end; l++)
        UNROLLED for (int c = 0; c < TILE_COLUMNS; c++) columns[c][d->places[l]] -= sums[c][l];
}

static void subtract(const struct block *b, struct update u)
{
    const struct supernode *source = &b->plan->supernodes[u.source];
    const int32_t *rows = b->plan->rows + source->rows_at;
    const int32_t *own = b->plan->rows + b->target->rows_at;
    int32_t begin = first_from(rows, u.begin, source->height, own[b->begin]);
    int32_t end = first_from(rows, u.begin, source->height, own[b->end - 1] + 1);
    if (begin == end)
        return;
    struct strips s = strips_of(b->values, source);
    int64_t height = work_height(b);
    real *columns[MOST_WIDTH + TILE_COLUMNS];
    for (int32_t j = u.begin; j < u.end + TILE_COLUMNS;
         j++) /* the last ones go to a spare column */
        columns[j - u.begin] =
            (real *)b->work + height * (j < u.end ? rows[j] - b->target->first : b->target->width);
    for (int64_t i = begin - begin % LANES; i < end; i += TILE_ROWS) {
        struct destination to[2];
        aim(b, rows, i, begin, end, &to[0]);
        aim(b, rows, i + LANES, begin, end, &to[1]);
        const real *lower = row_start(s, i + LANES < end ? i + LANES : i);
        for (int64_t j = u.begin; j < smaller(u.end, i + TILE_ROWS); j += TILE_COLUMNS) {
            struct tile t = multiply(s, row_start(s, i), lower, j, u.end, s.width);
            scatter(&t, 0, &to[0], columns + (j - u.begin));
            scatter(&t, 1, &to[1], columns + (j - u.begin));
        }
    }
}

/* Takes the pivot out of the line in which the diagonal meets it, and clears what lies above. */
static void take_pivot(const struct block *b, int32_t column, real *line, int64_t lane)
{
    double pivot = line[lane];
    if (!(pivot > b->small_pivot))
        b->note_pivot(b->context, column, pivot);
    b->values->inverse_pivots[column] = pivot > b->small_pivot ? (real)(1 / sqrt(pivot)) : -1;
    for (int l = 0; l < LINE; l++)
        line[l] = l > lane ? line[l] : 0;
}

/* Columns [first, end) of the strip at row i, from what the columns before them have left. */
INLINE void finish_columns(const struct block *b, struct strips s, int64_t i, int64_t first,
                           int64_t end)
{
    real *strip = row_start(s, i);
    for (int64_t j = first; j < end; j++) {
        real *line = strip + j * LINE;
        const real *row = row_start(s, j);
        UNROLLED for (int l = 0; l < LINE; l += LANES)
        {
            lanes sum = *(lanes *)(line + l);
            for (int64_t k = first * LINE; k < j * LINE; k += LINE)
                sum = MULTIPLY_ADD(*(const lanes *)(strip + k + l), broadcast(-row[k]), sum);
            *(lanes *)(line + l) = sum;
        }
        if (j >= i)
            take_pivot(b, (int32_t)(b->target->first + j), line, j - i);
        double kept = b->values->inverse_pivots[b->target->first + j];
        lanes inverse = broadcast(kept > 0 ? (real)kept : 0);
        UNROLLED for (int l = 0; l < LINE; l += LANES)
        {
            lanes entry = *(lanes *)(line + l) * inverse;
            __typeof__(entry < NEGLIGIBLE) is_tiny = (entry < NEGLIGIBLE) & (entry > -NEGLIGIBLE);
            *(lanes *)(line + l) = (lanes)((__typeof__(is_tiny))entry & ~is_tiny);
        }
    }
}

static void finish(const struct block *b)
{
    struct strips s = strips_of(b->values, b->target);
    int64_t height = work_height(b);
    for (int64_t i = b->begin; i < b->end; i += LINE) {
        real *strip = row_start(s, i);
        const real *work = (const real *)b->work + (i - b->begin);
        for (int64_t j = 0, end = smaller(s.width, i + LINE); j < end; j += TILE_COLUMNS) {
            for (int l = 0; l < LINE; l += TILE_ROWS) {
                int second = l + LANES < LINE ? l + LANES : l;
                struct tile t = multiply(s, strip + l, strip + second, j, end, j);
                UNROLLED for (int c = 0; c < TILE_COLUMNS; c++)
                {
                    if (j + c < end) {
                        const real *from = work + (j + c) * height;
                        real *to = strip + (j + c) * LINE;
                        *(lanes *)(to + l) = *(const lanes *)(from + l) - t.sums[c][0];
                        *(lanes *)(to + second) = *(const lanes *)(from + second) - t.sums[c][1];
                    }
                }
            }
            finish_columns(b, s, i, j, smaller(j + TILE_COLUMNS, end));
        }
    }
}

/* The sweeps work in doubles, four at a time on every instruction set, so that M is the same linear
 * map in both directions. */
typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
enum { FOURS = LINE / 4 };

#define WIDENED(p) ((four){(p)[0], (p)[1], (p)[2], (p)[3]})

INLINE void forward_strip(const struct supernode *node, const int32_t *rows, const real *strip,
                          int64_t i, const double *inverse, double *y, double *owed)
{
    double *own = y + node->first;
    four sums[FOURS] = {0};
    for (int64_t k = 0; k < smaller(node->width, i); k++) {
        __builtin_prefetch(strip + (k + 32) * LINE);
        UNROLLED for (int64_t q = 0; q < FOURS; q++) sums[q] +=
            WIDENED(strip + k * LINE + 4 * q) * own[k];
    }
    double line[LINE];
    memcpy(line, sums, sizeof line);
    for (int64_t k = i; k < smaller(node->width, i + LINE); k++) {
        double value = own[k] = (own[k] - line[k - i]) * inverse[k];
        UNROLLED for (int64_t q = 0; q < FOURS; q++) * (four *)(line + 4 * q) +=
            WIDENED(strip + k * LINE + 4 * q) * value;
    }
    for (int64_t r = larger(i, node->width); r < smaller(node->inside, i + LINE); r++)
        y[rows[r]] -= line[r - i];
    for (int64_t r = larger(i, node->inside); r < smaller(node->height, i + LINE); r++)
        owed[node->outside_at + r - node->inside] = line[r - i];
}

static void forward(const struct plan *plan, const struct cholesky_values *values,
                    const struct supernode *node, struct sweep_vectors v)
{
    struct strips s = strips_of(values, node);
    for (int64_t i = 0; i < node->height; i += LINE)
        for (int64_t c = 0; c < v.count; c++)
            forward_strip(node, plan->rows + node->rows_at, row_start(s, i), i,
                          values->inverse_pivots + node->first, v.y + c * v.stride,
                          v.owed + c * v.stride);
}

INLINE void add_products(const real *line, const double *x, four *sum)
{
    four part = WIDENED(line) * *(const four *)x;
    UNROLLED for (int64_t q = 1; q < FOURS; q++) part +=
        WIDENED(line + 4 * q) * *(const four *)(x + 4 * q);
    *sum += part;
}

INLINE void backward_strip(const struct supernode *node, const int32_t *rows, const real *strip,
                           int64_t i, const double *inverse, double *y, four *restrict sums)
{
    double *own = y + node->first;
    double x[LINE] = {0};
    for (int64_t r = larger(i, node->width); r < smaller(node->height, i + LINE); r++)
        x[r - i] = y[rows[r]];
    for (int64_t k = smaller(node->width, i + LINE) - 1; k >= i; k--) {
        add_products(strip + k * LINE, x, &sums[k]);
        x[k - i] = own[k] =
            (own[k] - ((sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]))) * inverse[k];
    }
    for (int64_t k = smaller(node->width, i) - 1; k >= 0; k--) {
        __builtin_prefetch(strip + (k - 32) * LINE);
        add_products(strip + k * LINE, x, &sums[k]);
    }
}

static void backward(const struct plan *plan, const struct cholesky_values *values,
                     const struct supernode *node, struct sweep_vectors v)
{
    struct strips s = strips_of(values, node);
    four sums[MAX_COLUMNS * MOST_WIDTH];
    memset(sums, 0, (size_t)(v.count * s.width) * sizeof *sums);
    for (int64_t i = round_up(node->height, LINE) - LINE; i >= 0; i -= LINE)
        for (int64_t c = 0; c < v.count; c++)
            backward_strip(node, plan->rows + node->rows_at, row_start(s, i), i,
                           values->inverse_pivots + node->first, v.y + c * v.stride,
                           sums + c * s.width);
}

const struct dense_loops DENSE = {load, subtract, finish, forward, backward};
