/* Builds the slice form. Slices are planned first, so that the arrays are allocated once, at their
 * final size, and each is filled by the thread that will read it. */
#include "sparse/slices/slices.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"
#include "sparse/slices/bands.h"
#include "sparse/slices/duplicates.h"

#include <string.h>

enum { SLICES_AT_A_TIME = 2048, CACHED_VALUES = 1 << 16 };

struct builder {
    const struct csr *a;
    struct slice_options options;
    struct slices *out;
    struct bands bands;
    struct duplicates *duplicates;
    bool shares_values;
    int team;
    int64_t stencil_room;
    int32_t *stencils; /* scratch space for each thread */
    struct failure *failure;
};

static int32_t *thread_stencil(const struct builder *b)
{
    return b->stencils + omp_get_thread_num() * b->stencil_room;
}

static struct slice_source source_at(const struct builder *b, int64_t s)
{
    struct slice_source source = source_of(b->a, &b->options, s);
    source.shares_values = b->shares_values;
    return source;
}

static void plan_owners(struct builder *b)
{
    int64_t sharing = 0;
    for (int64_t s = 0; s < b->out->count; s++)
        sharing += b->duplicates[s].owner[VALUES] != s;
    b->out->shares_values = sharing > 0;
    b->shares_values = 2 * sharing > b->out->count;
#pragma omp parallel for num_threads(b->team) schedule(static, 256)
    for (int64_t s = 0; s < b->out->count; s++)
        if (!is_cancelled_at(b->failure, s * b->options.height) &&
            b->duplicates[s].owner[PATTERN] == s)
            b->out->arrays.slices[s] = slice_plan(source_at(b, s), thread_stencil(b));
}

/* An owner comes before the slices that share with it. */
static bool assign_places(const struct builder *b, struct failure *failure)
{
    struct slice *slices = b->out->arrays.slices;
    int64_t index_units = divide_up(2 * (int64_t)b->bands.width, SLICE_INDEX_UNIT);
    int64_t value_units = 0;
    for (int64_t s = 0; s < b->out->count; s++) {
        const int32_t *owner = b->duplicates[s].owner;
        if (owner[PATTERN] == NO_OWNER) {
            slices[s] = (struct slice){(uint32_t)s, 0, (int32_t)(s * b->options.height),
                                       (uint16_t)b->bands.width, SLICE_BANDS};
            continue;
        }
        if (owner[PATTERN] == s) {
            slices[s].indices_at = (uint32_t)index_units;
            index_units += slice_index_units(source_at(b, s), slices[s]);
        } else {
            slices[s] = slices[owner[PATTERN]];
            slices[s].base +=
                b->duplicates[s].first_column - b->duplicates[owner[PATTERN]].first_column;
        }
        slices[s].values_at =
            owner[VALUES] == s ? (uint32_t)value_units : slices[owner[VALUES]].values_at;
        if (owner[VALUES] == s)
            value_units += slice_value_units(source_at(b, s), slices[s]);
    }
    b->out->index_count = index_units * SLICE_INDEX_UNIT;
    b->out->value_count = value_units * b->out->height;
    return larger(index_units, value_units) <= UINT32_MAX ||
           FAIL(failure, SPD_ERROR_INPUT,
                "the matrix is beyond the limit of about 17 billion stored entries");
}

static void fill_values(const struct builder *b, int64_t first, int64_t end)
{
    const struct slice_arrays *arrays = &b->out->arrays;
    int height = b->options.height;
    for (int64_t s = first; s < end; s++) {
        struct slice slice = arrays->slices[s];
        if (b->duplicates[s].owner[VALUES] == s)
            slice_write_values(source_at(b, s), slice, slice_indices(arrays, slice),
                               slice_values(arrays, slice, height));
    }
    if (b->a->spent) {
        int64_t from = b->a->offsets[first * height];
        int64_t count = b->a->offsets[smaller(end * height, b->a->rows)] - from;
        give_back(b->a->values + from, (size_t)count * sizeof *b->a->values);
        give_back(b->a->columns + from, (size_t)count * sizeof *b->a->columns);
    }
}

static void fill_arrays(const struct builder *b)
{
    const struct slice_arrays *arrays = &b->out->arrays;
    for (int k = 0, width = b->bands.width; k < round_up(2 * (int64_t)width, SLICE_INDEX_UNIT); k++)
        arrays->indices[k] = k < width       ? b->bands.offsets[k]
                             : k < 2 * width ? b->bands.places[k - width]
                                             : 0;
#pragma omp parallel num_threads(b->team)
    {
#pragma omp for
        for (int64_t s = 0; s < b->out->count; s++) {
            if (is_cancelled_at(b->failure, s * b->options.height) ||
                b->duplicates[s].owner[PATTERN] != s)
                continue;
            struct slice slice = arrays->slices[s];
            struct slice_source source = source_at(b, s);
            if (slice.kind == SLICE_STENCIL)
                slice_plan(source, thread_stencil(b));
            slice_write_indices(source, slice, thread_stencil(b), slice_indices(arrays, slice));
        }
#pragma omp for
        for (int64_t first = 0; first < b->out->count; first += SLICES_AT_A_TIME)
            if (!is_cancelled(b->failure))
                fill_values(b, first, smaller(first + SLICES_AT_A_TIME, b->out->count));
    }
}

/* A slice at the edge of a grid has a pattern of its own, but often the stencil of its neighbour.
 * With the same indices the two can be taken in one stretch. */
static void join_stencils(const struct builder *b)
{
    const struct slice_arrays *arrays = &b->out->arrays;
    struct slice *slices = arrays->slices;
    for (int64_t s = 1; s < b->out->count; s++) {
        int32_t owner = b->duplicates[s].owner[PATTERN];
        if (slices[s].kind != SLICE_STENCIL)
            continue;
        if (owner != s)
            slices[s].indices_at = slices[owner].indices_at;
        else if (slices[s - 1].kind == SLICE_STENCIL && slices[s - 1].width == slices[s].width &&
                 memcmp(slice_indices(arrays, slices[s - 1]), slice_indices(arrays, slices[s]),
                        slices[s].width * sizeof(int32_t)) == 0)
            slices[s].indices_at = slices[s - 1].indices_at;
    }
}

static void count_stretches(const struct slices *a)
{
    struct slice *slices = a->arrays.slices;
    for (int64_t s = a->count - 1; s >= 0; s--) {
        struct slice *slice = &slices[s];
        if (!slice_is_stencil(*slice) || (slice->width != 5 && slice->width != 7) ||
            (slice->kind == SLICE_STENCIL && a->value_count > CACHED_VALUES))
            continue;
        const int32_t *middle = slice_indices(&a->arrays, *slice) + slice->width / 2;
        bool goes_on = s + 1 < a->count && slice[1].indices_at == slice->indices_at &&
                       slice[1].base == slice->base + a->height;
        if (middle[1] - middle[-1] == 2)
            slice->run = (uint8_t)smaller(1 + (goes_on ? slice[1].run : 0), UINT8_MAX);
    }
}

bool slices_from_csr(const struct csr *a, struct slice_options options, struct slices *out,
                     struct failure *failure)
{
    *out = (struct slices){.rows = a->rows,
                           .cols = a->cols,
                           .height = options.height,
                           .count = divide_up(a->rows, options.height),
                           .arrays.single = options.single};
    struct builder b = {.a = a,
                        .options = options,
                        .out = out,
                        .failure = failure,
                        .team = team_size(csr_entries(a)),
                        .stencil_room = slice_width_limit((int)smaller(a->cols, SLICE_MAX_ROW), 1)};
    out->arrays.slices = allocate(out->count, sizeof(struct slice), failure);
    b.stencils = allocate(b.team * b.stencil_room, sizeof *b.stencils, failure);
    if (bands_from_csr(a, &options, &b.bands, out, failure))
        b.duplicates = find_duplicates(a, &options, b.bands.holds, out->count, failure);
    bool ok = out->arrays.slices && b.stencils && b.duplicates;
    if (ok) {
        plan_owners(&b);
        ok = !is_cancelled(failure) && assign_places(&b, failure);
    }
    if (ok) {
        out->arrays.indices = allocate(out->index_count, sizeof(int32_t), failure);
        out->arrays.values = allocate(out->value_count, real_size(out->arrays.single), failure);
        ok = out->arrays.indices && out->arrays.values;
    }
    if (ok) {
        fill_arrays(&b);
        ok = !is_cancelled(failure);
    }
    if (ok) {
        join_stencils(&b);
        count_stretches(out);
    }
    free(b.bands.holds);
    free(b.duplicates);
    free(b.stencils);
    return ok;
}

void slices_free(struct slices *a)
{
    free(a->arrays.slices);
    free(a->arrays.indices);
    free(a->arrays.values);
    free(a->arrays.bands);
    *a = (struct slices){0};
}

int64_t slices_stencil_entries(const struct slices *a)
{
    int64_t width = 0;
    for (int64_t s = 0; s < a->count; s++)
        width += slice_is_stencil(a->arrays.slices[s]) ? a->arrays.slices[s].width : 0;
    return width * a->height;
}
