#include "system/input/gather_list.h"

#include "base/memory.h"
#include "passes/passes.h"
#include "sparse/order/ordering.h"
#include <math.h>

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

/* Tags stand in for the values, and so go through the steps that those would. The tag of an entry
 * is 1 + 2 k for the real part of the pattern's entry k, and one more for its imaginary part. */
static void tag_entries(spd_triangle given, int part, struct csr *a)
{
    for (int32_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            a->values[k] = (double)(1 + part +
                                    2 * (is_mirror_image(given, i, a->columns[k])
                                             ? csr_find(a, a->columns[k], i)
                                             : k));
}

static int64_t entry_of_tag(double tag)
{
    return ((int64_t)fabs(tag) - 1) / 2;
}

/* For the caller's value at `place`. */
static uint32_t source_of_tag(double tag, bool is_complex, uint32_t place)
{
    return is_complex
               ? (2 * place + (uint32_t)(((int64_t)fabs(tag) - 1) % 2)) | (tag < 0 ? NEGATED : 0)
               : place;
}

/* The system's pattern, with tags. Free it after a failure too. */
static bool trace_entries(const struct input_layout *layout, const int32_t *old_row,
                          struct csr *out, struct failure *failure)
{
    const spd_triangle given = layout->map.triangle;
    *out = csr_view(&layout->pattern);
    out->borrowed &= ~(unsigned)CSR_VALUES;
    bool ok = (out->values = allocate(csr_entries(out), sizeof *out->values, failure)) != NULL;
    if (ok)
        tag_entries(given, 0, out);
    if (ok && layout->names.is_complex) {
        struct csr part = *out;
        *out = (struct csr){0};
        ok = real_form_create(&part, out, failure);
        tag_entries(given, 1, &part);
        if (ok)
            real_form_complete(&part, given, 0, out);
        csr_free(&part);
    }
    if (ok && old_row) {
        struct csr unordered = *out;
        *out = (struct csr){0};
        ok = csr_permute(&unordered, old_row, false, out, failure);
        csr_free(&unordered);
    }
    return ok;
}

static bool list_places(const struct csr *traced, const struct sources *given, bool is_complex,
                        struct sources *out, struct failure *failure)
{
    const int64_t entries = csr_entries(traced);
    if (!(out->starts = allocate(entries + 1, sizeof *out->starts, failure)))
        return false;
    out->starts[0] = 0;
    for (int64_t k = 0; k < entries; k++) {
        const uint32_t *list = given->starts + entry_of_tag(traced->values[k]);
        out->starts[k + 1] = out->starts[k] + (list[1] - list[0]);
    }
    out->count = out->starts[entries];
    if (!(out->places = allocate(out->count, sizeof *out->places, failure)))
        return false;
    for (int64_t k = 0; k < entries; k++)
        for (uint32_t at = out->starts[k], from = given->starts[entry_of_tag(traced->values[k])];
             at < out->starts[k + 1]; at++)
            out->places[at] = source_of_tag(traced->values[k], is_complex, given->places[from++]);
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
    if (!old_row && !layout->map.positions && !layout->names.is_complex)
        return true;
    bool ok = invert_map(&layout->map, csr_entries(&layout->pattern), &given, failure) &&
              trace_entries(layout, old_row, &traced, failure) &&
              list_places(&traced, &given, layout->names.is_complex, out, failure);
    free(given.starts);
    free(given.places);
    csr_free(&traced);
    return ok;
}
