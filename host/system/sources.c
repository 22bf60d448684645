#include "system/sources.h"

#include "base/memory.h"
#include "matrix/ordering.h"

/* The same lists for the entries of the pattern, in the order in which the values came. */
static bool invert_map(const struct entry_map *map, int64_t entries, struct sources *out,
                       struct failure *failure)
{
    out->starts = allocate_zeroed(entries + 2, sizeof *out->starts, failure);
    out->places = allocate(map->count, sizeof *out->places, failure);
    if (!out->starts || !out->places)
        return false;
    for (int64_t k = 0; k < map->count; k++)
        out->starts[position_of(map, k) + 2]++;
    for (int64_t k = 2; k < entries + 2; k++)
        out->starts[k] += out->starts[k - 1];
    for (int64_t k = 0; k < map->count; k++)
        out->places[out->starts[position_of(map, k) + 1]++] = (uint32_t)k;
    return true;
}

/* The system's pattern. Each value is the place, in the caller's pattern, of the entry that was
 * given for it. */
static bool trace_entries(const struct input_layout *layout, const int32_t *old_row,
                          struct csr *out, struct failure *failure)
{
    const spd_triangle given = layout->map.triangle;
    struct csr a = csr_view(&layout->pattern);
    a.borrowed &= ~(unsigned)CSR_VALUES;
    if (!(a.values = allocate(csr_entries(&a), sizeof *a.values, failure)))
        return false;
    for (int32_t i = 0; i < a.rows; i++) {
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
            bool is_mirrored =
                given == SPD_LOWER ? a.columns[k] > i : given == SPD_UPPER && a.columns[k] < i;
            a.values[k] = (double)(is_mirrored ? csr_find(&a, a.columns[k], i) : k);
        }
    }
    if (!old_row) {
        *out = a;
        return true;
    }
    bool ok = csr_permute(&a, old_row, false, out, failure);
    csr_free(&a);
    return ok;
}

static bool list_places(const struct csr *traced, const struct sources *given, struct sources *out,
                        struct failure *failure)
{
    const int64_t entries = csr_entries(traced);
    if (!(out->starts = allocate(entries + 1, sizeof *out->starts, failure)))
        return false;
    out->starts[0] = 0;
    for (int64_t k = 0; k < entries; k++) {
        const uint32_t *list = given->starts + (int64_t)traced->values[k];
        out->starts[k + 1] = out->starts[k] + (list[1] - list[0]);
    }
    out->count = out->starts[entries];
    if (!(out->places = allocate(out->count, sizeof *out->places, failure)))
        return false;
    for (int64_t k = 0; k < entries; k++)
        for (uint32_t at = out->starts[k], from = given->starts[(int64_t)traced->values[k]];
             at < out->starts[k + 1]; at++)
            out->places[at] = given->places[from++];
    if (out->count == entries) { /* each entry has one at least */
        free(out->starts);
        out->starts = NULL;
    }
    return true;
}

bool find_sources(const struct input_layout *layout, const int32_t *old_row, struct sources *out,
                  struct failure *failure)
{
    struct sources given = {0};
    struct csr traced = {0};
    *out = (struct sources){0};
    if (!old_row && !layout->map.positions)
        return true;
    bool ok = invert_map(&layout->map, csr_entries(&layout->pattern), &given, failure) &&
              trace_entries(layout, old_row, &traced, failure) &&
              list_places(&traced, &given, out, failure);
    free(given.starts);
    free(given.places);
    csr_free(&traced);
    return ok;
}
