/* Builds the slice form. Slices are planned first, so that the arrays are allocated once, at their
 * final size, and each is filled by the thread that will read it. */
#include "matrix/slices.h"

#include "base/memory.h"
#include "base/team.h"
#include "matrix/slice_twins.h"

struct builder {
    const struct csr *a;
    struct slice_options options;
    struct slices *out;
    struct twins *twins;
    int team;
    int64_t stencil_room;
    int32_t *stencils; /* scratch space for each thread */
};

static int32_t *thread_stencil(const struct builder *b)
{
    return b->stencils + omp_get_thread_num() * b->stencil_room;
}

static void plan_owners(const struct builder *b)
{
#pragma omp parallel for num_threads(b->team) schedule(static, 256)
    for (int64_t s = 0; s < b->out->count; s++)
        if (b->twins[s].owner[PATTERN] == s)
            b->out->arrays.slices[s] =
                slice_plan(source_of(b->a, &b->options, s), thread_stencil(b));
}

/* An owner comes before the slices that share with it. */
static bool assign_places(const struct builder *b, struct failure *failure)
{
    struct slice *slices = b->out->arrays.slices;
    int64_t index_units = 0;
    int64_t value_units = 0;
    for (int64_t s = 0; s < b->out->count; s++) {
        const int32_t *owner = b->twins[s].owner;
        if (owner[PATTERN] == s) {
            slices[s].indices_at = (uint32_t)index_units;
            index_units += slice_index_units(source_of(b->a, &b->options, s), slices[s]);
        } else {
            slices[s] = slices[owner[PATTERN]];
            slices[s].base += b->twins[s].first_column - b->twins[owner[PATTERN]].first_column;
        }
        slices[s].values_at =
            owner[VALUES] == s ? (uint32_t)value_units : slices[owner[VALUES]].values_at;
        if (owner[VALUES] == s)
            value_units += slice_value_units(source_of(b->a, &b->options, s), slices[s]);
    }
    b->out->index_count = index_units * SLICE_INDEX_UNIT;
    b->out->value_count = value_units * b->out->height;
    return larger(index_units, value_units) <= UINT32_MAX ||
           FAIL(failure, SPD_ERROR_INPUT,
                "the matrix is beyond the limit of about 17 billion stored entries");
}

static void fill_arrays(const struct builder *b)
{
    const struct slice_arrays *arrays = &b->out->arrays;
#pragma omp parallel num_threads(b->team)
    {
#pragma omp for
        for (int64_t s = 0; s < b->out->count; s++) {
            if (b->twins[s].owner[PATTERN] != s)
                continue;
            struct slice slice = arrays->slices[s];
            struct slice_source source = source_of(b->a, &b->options, s);
            if (slice.kind == SLICE_STENCIL)
                slice_plan(source, thread_stencil(b));
            slice_write_indices(source, slice, thread_stencil(b), slice_indices(arrays, slice));
        }
#pragma omp for
        for (int64_t s = 0; s < b->out->count; s++) {
            struct slice slice = arrays->slices[s];
            if (b->twins[s].owner[VALUES] == s)
                slice_write_values(source_of(b->a, &b->options, s), slice,
                                   slice_indices(arrays, slice),
                                   slice_values(arrays, slice, b->options.height));
        }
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
                        .team = team_size(options.threads, csr_entries(a)),
                        .stencil_room = slice_width_limit(SLICE_MAX_ROW)};
    out->arrays.slices = allocate(out->count, sizeof(struct slice), failure);
    b.stencils = allocate(b.team * b.stencil_room, sizeof *b.stencils, failure);
    b.twins = find_twins(a, &options, out->count, failure);
    bool ok = out->arrays.slices && b.stencils && b.twins;
    if (ok) {
        plan_owners(&b);
        ok = assign_places(&b, failure);
    }
    if (ok) {
        out->arrays.indices = allocate(out->index_count, sizeof(int32_t), failure);
        out->arrays.values = allocate(out->value_count, slice_value_size(&out->arrays), failure);
        ok = out->arrays.indices && out->arrays.values;
    }
    if (ok)
        fill_arrays(&b);
    free(b.twins);
    free(b.stencils);
    return ok;
}

void slices_free(struct slices *a)
{
    free(a->arrays.slices);
    free(a->arrays.indices);
    free(a->arrays.values);
    *a = (struct slices){0};
}

int64_t slices_stencil_entries(const struct slices *a)
{
    int64_t width = 0;
    for (int64_t s = 0; s < a->count; s++)
        width += a->arrays.slices[s].kind == SLICE_STENCIL ? a->arrays.slices[s].width : 0;
    return width * a->height;
}
