/* Builds the slice form. A first pass hashes each slice to find those that can share storage, so
 * that the arrays are allocated once, at their final size. A second pass fills them, and compares
 * every sharer with what it shares: a hash alone never decides. */
#include "matrix/slices.h"

#include "base/memory.h"
#include "base/team.h"
#include "matrix/slice_encode.h"

#include <string.h>

enum part { INDICES, VALUES, PARTS };

/* Sharing pays while the shared data stays in cache, so only recent slices are remembered. */
enum { REMEMBERED = 1 << 14 };

struct draft {
    uint64_t hash[PARTS];
    bool shares[PARTS];
};

struct builder {
    const struct csr *a;
    struct slice_options options;
    struct slices *out;
    struct draft *drafts;
    int team;
    int64_t scratch_width;
    int32_t *stencils;         /* for each thread, scratch_width */
    struct slice_arrays spare; /* for each thread, one slice of scratch_width */
    int64_t *recent;           /* REMEMBERED slice numbers, by hash */
};

struct scratch {
    int32_t *stencil;
    int32_t *indices;
    double *values;
};

static struct scratch thread_scratch(const struct builder *b)
{
    int64_t at = omp_get_thread_num() * b->scratch_width;
    return (struct scratch){b->stencils + at, b->spare.indices + at * b->options.height,
                            b->spare.values + at * b->options.height};
}

static struct slice_source source_of(const struct builder *b, int64_t s)
{
    const struct column_range *readable = b->options.readable;
    return (struct slice_source){b->a, (int32_t)(s * b->options.height), b->options.height,
                                 readable ? readable[s] : (struct column_range){0, b->a->cols}};
}

static int64_t units_of(const struct builder *b, int64_t s, enum part part)
{
    return (part == INDICES ? slice_index_units : slice_value_units)(source_of(b, s),
                                                                     b->out->arrays.slices[s]);
}

static size_t bytes_of(const struct builder *b, int64_t s, enum part part)
{
    return (size_t)units_of(b, s, part) * (part == INDICES ? SLICE_INDEX_UNIT * sizeof(int32_t)
                                                           : b->options.height * sizeof(double));
}

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ (hash >> 32);
}

/* `bytes` is a multiple of 16. Two chains hide the latency of the multiplication. */
static uint64_t hash_bytes(const void *data, size_t bytes)
{
    uint64_t even = bytes;
    uint64_t odd = ~bytes;
    for (size_t at = 0; at < bytes; at += 16) {
        uint64_t words[2];
        memcpy(words, (const char *)data + at, sizeof words);
        even = mix(even, words[0]);
        odd = mix(odd, words[1]);
    }
    return mix(mix(even, 1), odd);
}

static void plan_slices(struct builder *b)
{
#pragma omp parallel for num_threads(b->team)
    for (int64_t s = 0; s < b->out->count; s++) {
        struct scratch scratch = thread_scratch(b);
        struct slice slice = slice_plan(source_of(b, s), scratch.stencil);
        b->out->arrays.slices[s] = slice;
        b->drafts[s] = (struct draft){0};
        if (slice.kind == SLICE_RAGGED)
            continue;
        slice_write_indices(source_of(b, s), slice, scratch.stencil, scratch.indices);
        slice_write_values(source_of(b, s), slice, scratch.stencil, scratch.values);
        uint64_t kept = ~b->options.ignored_hash_bits;
        b->drafts[s].hash[INDICES] = kept & hash_bytes(scratch.indices, bytes_of(b, s, INDICES));
        b->drafts[s].hash[VALUES] = kept & hash_bytes(scratch.values, bytes_of(b, s, VALUES));
    }
}

static uint32_t *place_of(struct slice *slice, enum part part)
{
    return part == INDICES ? &slice->indices_at : &slice->values_at;
}

/* Gives each slice its place in one array, and returns the units used. */
static int64_t assign_places(struct builder *b, enum part part, bool share)
{
    struct slice *slices = b->out->arrays.slices;
    int64_t used = 0;
    memset(b->recent, -1, REMEMBERED * sizeof *b->recent);
    for (int64_t s = 0; s < b->out->count; s++) {
        uint64_t hash = b->drafts[s].hash[part];
        int64_t *twin = &b->recent[hash % REMEMBERED];
        bool may_share = share && slices[s].kind != SLICE_RAGGED;
        b->drafts[s].shares[part] = may_share && *twin >= 0 &&
                                    b->drafts[*twin].hash[part] == hash &&
                                    units_of(b, *twin, part) == units_of(b, s, part);
        if (b->drafts[s].shares[part]) {
            *place_of(&slices[s], part) = *place_of(&slices[*twin], part);
            continue;
        }
        if (may_share)
            *twin = s;
        *place_of(&slices[s], part) = (uint32_t)used;
        used += units_of(b, s, part);
    }
    return used;
}

/* With `sharers` false, writes the parts that slice s owns. With it true, compares the others. */
static bool visit_slice(const struct builder *b, int64_t s, bool sharers)
{
    const bool *shares = b->drafts[s].shares;
    if (shares[INDICES] != sharers && shares[VALUES] != sharers)
        return true;
    struct scratch scratch = thread_scratch(b);
    struct slice slice = b->out->arrays.slices[s];
    int32_t *indices = slice_indices(&b->out->arrays, slice);
    double *values = slice_values(&b->out->arrays, slice, b->options.height);
    if (slice.kind == SLICE_STENCIL)
        slice_plan(source_of(b, s), scratch.stencil);
    if (shares[INDICES] == sharers) {
        slice_write_indices(source_of(b, s), slice, scratch.stencil,
                            sharers ? scratch.indices : indices);
        if (sharers && memcmp(scratch.indices, indices, bytes_of(b, s, INDICES)) != 0)
            return false;
    }
    if (shares[VALUES] == sharers) {
        slice_write_values(source_of(b, s), slice, scratch.stencil,
                           sharers ? scratch.values : values);
        if (sharers && memcmp(scratch.values, values, bytes_of(b, s, VALUES)) != 0)
            return false;
    }
    return true;
}

static bool visit_slices(const struct builder *b, bool sharers)
{
    bool same = true;
#pragma omp parallel for num_threads(b->team) reduction(&& : same)
    for (int64_t s = 0; s < b->out->count; s++)
        same = visit_slice(b, s, sharers) && same;
    return same;
}

static bool fill_arrays(struct builder *b, bool share, struct failure *failure)
{
    struct slices *out = b->out;
    int64_t index_units = assign_places(b, INDICES, share);
    int64_t value_units = assign_places(b, VALUES, share);
    if (larger(index_units, value_units) > UINT32_MAX)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the matrix is beyond the limit of about 17 billion stored entries");
    out->index_count = index_units * SLICE_INDEX_UNIT;
    out->value_count = value_units * out->height;
    free(out->arrays.indices);
    free(out->arrays.values);
    out->arrays.indices = allocate(out->index_count, sizeof(int32_t), failure);
    out->arrays.values = allocate(out->value_count, sizeof(double), failure);
    return out->arrays.indices && out->arrays.values && visit_slices(b, false);
}

bool slices_from_csr(const struct csr *a, struct slice_options options, struct slices *out,
                     struct failure *failure)
{
    *out = (struct slices){.rows = a->rows,
                           .cols = a->cols,
                           .height = options.height,
                           .count = divide_up(a->rows, options.height)};
    int64_t longest = 1;
    for (int32_t i = 0; i < a->rows; i++)
        longest = larger(longest, csr_row_length(a, i));
    struct builder b = {.a = a,
                        .options = options,
                        .out = out,
                        .team = team_size(options.threads, csr_entries(a)),
                        /* Rounded so that no two threads write to one cache line. */
                        .scratch_width =
                            round_up(slice_width_limit((int)smaller(longest, SLICE_MAX_ROW)), 64)};
    int64_t scratch = b.team * b.scratch_width;
    out->arrays.slices = allocate(out->count, sizeof(struct slice), failure);
    b.drafts = allocate(out->count, sizeof *b.drafts, failure);
    b.recent = allocate(REMEMBERED, sizeof *b.recent, failure);
    b.stencils = allocate(scratch, sizeof *b.stencils, failure);
    b.spare.indices = allocate(scratch * options.height, sizeof(int32_t), failure);
    b.spare.values = allocate(scratch * options.height, sizeof(double), failure);
    bool ok = out->arrays.slices && b.drafts && b.recent && b.stencils && b.spare.indices &&
              b.spare.values;
    if (ok) {
        plan_slices(&b);
        ok = fill_arrays(&b, true, failure) &&
             (visit_slices(&b, true) || fill_arrays(&b, false, failure));
    }
    free(b.drafts);
    free(b.recent);
    free(b.stencils);
    free(b.spare.indices);
    free(b.spare.values);
    return ok;
}

void slices_free(struct slices *a)
{
    free(a->arrays.slices);
    free(a->arrays.indices);
    free(a->arrays.values);
    *a = (struct slices){0};
}
