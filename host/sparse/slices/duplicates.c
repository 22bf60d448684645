#include "sparse/slices/duplicates.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <string.h>

/* Sharing pays while the shared data stays in cache, so only recent slices are remembered. */
enum { REMEMBERED = 1 << 14, ALONE = -1 };

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ (hash >> 32);
}

/* Some of each row is enough to tell slices apart, and spares the memory traffic of the rest. */
static struct duplicates hash_slice(struct slice_source source, int32_t s, uint64_t kept_bits)
{
    const struct csr *a = source.a;
    struct duplicates t = {.owner = {ALONE, ALONE}};
    if (source.first_row + source.height > a->rows)
        return t;
    const int64_t *offsets = a->offsets + source.first_row;
    if (offsets[0] == offsets[source.height])
        return t;
    t.first_column = a->columns[offsets[0]];
    for (int lane = 0; lane < source.height; lane++) {
        int64_t length = offsets[lane + 1] - offsets[lane];
        const int32_t *columns = a->columns + offsets[lane];
        t.hash[PATTERN] = mix(t.hash[PATTERN], (uint64_t)length);
        if (length == 0)
            continue;
        /* Near the ends of x a slice may not be a stencil, where its duplicate elsewhere would be.
         */
        if (columns[0] - source.height < source.readable.first ||
            columns[length - 1] + source.height > source.readable.end)
            return t;
        uint64_t ends = (uint64_t)(uint32_t)(columns[0] - t.first_column) << 32 ^
                        (uint64_t)(uint32_t)(columns[length / 2] - t.first_column) << 16 ^
                        (uint32_t)(columns[length - 1] - t.first_column);
        t.hash[PATTERN] = mix(t.hash[PATTERN], ends);
        for (int64_t k = 0; k < smaller(length, 8); k++) {
            uint64_t bits = 0;
            memcpy(&bits, &a->values[offsets[lane] + k], sizeof bits);
            t.hash[VALUES] += (bits ^ bits >> 29) * (uint64_t)(2 * k + 1);
        }
        t.hash[VALUES] = mix(t.hash[VALUES], 0);
    }
    t.hash[VALUES] = mix(t.hash[VALUES], t.hash[PATTERN]) & kept_bits;
    t.hash[PATTERN] &= kept_bits;
    t.owner[PATTERN] = t.owner[VALUES] = s;
    return t;
}

static void propose(struct duplicates *duplicates, int32_t count, int32_t *recent, int64_t room)
{
    memset(recent, -1, (size_t)(PARTS * room) * sizeof *recent);
    for (int32_t s = 0; s < count; s++) {
        for (int64_t part = 0; part < PARTS && duplicates[s].owner[part] != NO_OWNER; part++) {
            uint64_t hash = duplicates[s].hash[part];
            int32_t *seen = &recent[part * room + (int64_t)(hash & (uint64_t)(room - 1))];
            if (duplicates[s].owner[part] == ALONE)
                duplicates[s].owner[part] = s;
            else if (*seen >= 0 && duplicates[*seen].hash[part] == hash)
                duplicates[s].owner[part] = *seen;
            else
                *seen = s;
        }
    }
}

static bool same_pattern(const struct csr *a, int64_t height, const struct duplicates *duplicates,
                         int64_t s, int64_t other)
{
    const int64_t *mine = a->offsets + s * height;
    const int64_t *theirs = a->offsets + other * height;
    for (int64_t lane = 1; lane <= height; lane++)
        if (mine[lane] - mine[0] != theirs[lane] - theirs[0])
            return false;
    int32_t differs = 0;
    for (int64_t k = 0; k < mine[height] - mine[0]; k++)
        differs |= (a->columns[mine[0] + k] - duplicates[s].first_column) ^
                   (a->columns[theirs[0] + k] - duplicates[other].first_column);
    return !differs;
}

static void confirm(const struct csr *a, int64_t height, struct duplicates *duplicates, int32_t s)
{
    int32_t *owner = duplicates[s].owner;
    bool shares = owner[PATTERN] != s && same_pattern(a, height, duplicates, s, owner[PATTERN]);
    int64_t first = a->offsets[s * height];
    if (owner[VALUES] != s &&
        !((owner[VALUES] == owner[PATTERN]
               ? shares
               : same_pattern(a, height, duplicates, s, owner[VALUES])) &&
          memcmp(a->values + first, a->values + a->offsets[owner[VALUES] * height],
                 (size_t)(a->offsets[(s + 1) * height] - first) * sizeof *a->values) == 0))
        owner[VALUES] = s;
    if (!shares)
        owner[PATTERN] = s;
}

struct duplicates *find_duplicates(const struct csr *a, const struct slice_options *options,
                                   const uint8_t *left_out, int64_t count, struct failure *failure)
{
    struct duplicates *duplicates = allocate(count, sizeof *duplicates, failure);
    int64_t room = 16;
    while (room < smaller(16 * count, REMEMBERED))
        room *= 2;
    int32_t *recent = allocate(PARTS * room, sizeof *recent, failure);
    if (duplicates && recent) {
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
        for (int32_t s = 0; s < count; s++)
            duplicates[s] =
                is_cancelled_at(failure, (int64_t)s * options->height) || (left_out && left_out[s])
                    ? (struct duplicates){.owner = {NO_OWNER, NO_OWNER}}
                    : hash_slice(source_of(a, options, s), s, ~options->ignored_hash_bits);
        propose(duplicates, (int32_t)count, recent, room);
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
        for (int32_t s = 0; s < count; s++)
            if (!is_cancelled_at(failure, (int64_t)s * options->height) &&
                duplicates[s].owner[PATTERN] != NO_OWNER)
                confirm(a, options->height, duplicates, s);
    }
    if (!recent || is_cancelled(failure)) {
        free(duplicates);
        duplicates = NULL;
    }
    free(recent);
    return duplicates;
}
