#include "system/input/entry_map.h"

#include "base/memory.h"
#include "base/team.h"

#include <inttypes.h>
#include <string.h>

bool entry_map_create(const spd_matrix *matrix, const struct csr *a, struct entry_map *map,
                      struct failure *failure)
{
    const spd_matrix m = *matrix;
    bool wide = csr_entries(a) > INT32_MAX;
    *map = (struct entry_map){entry_count(&m), NULL,       wide ? SPD_INT64 : SPD_INT32,
                              m.value_type,    m.triangle, m.base};
    if (a->borrowed || is_in_order(&m))
        return true;
    void *positions = map->positions =
        allocate(map->count, index_size(map->position_type), failure);
    if (!positions)
        return false;
#pragma omp parallel for num_threads(team_size(map->count)) firstprivate(m)
    for (int64_t group = 0; group < group_count(&m); group++) {
        for (int64_t k = group_start(&m, group); k < group_start(&m, group + 1); k++) {
            struct entry e = entry_at(&m, group, k);
            int64_t at = csr_find(a, (int32_t)(e.row - m.base), (int32_t)(e.column - m.base));
            if (wide)
                ((int64_t *)positions)[k] = at;
            else
                ((int32_t *)positions)[k] = (int32_t)at;
        }
    }
    return true;
}

static bool check_values(const struct entry_map *map, const void *values, const struct csr *a,
                         struct failure *failure)
{
    int64_t bad = first_bad_value(values, map->value_type, map->count);
    if (bad == map->count)
        return true;
    int64_t at = position_of(map, bad);
    int32_t row = 0;
    while (a->offsets[row + 1] <= at)
        row++;
    return FAIL(failure, SPD_ERROR_INPUT,
                "entry %" PRId64 " (row %d, column %d, value %g) is not finite", bad + map->base,
                row + map->base, a->columns[at] + map->base, real_at(values, map->value_type, bad));
}

static void mirror(spd_triangle given, struct csr *a)
{
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (is_mirror_image(given, i, a->columns[k]))
                a->values[k] = csr_at(a, a->columns[k], i);
}

bool entry_map_apply(const struct entry_map *map, const void *values, struct csr *a,
                     struct failure *failure)
{
    if (!check_values(map, values, a, failure))
        return false;
    if (entry_map_is_plain(map)) {
        a->values = (double *)values;
        return true;
    }
    memset(a->values, 0, (size_t)csr_entries(a) * sizeof *a->values);
    for (int64_t k = 0; k < map->count; k++) /* in turn, so that duplicates add up as at first */
        a->values[position_of(map, k)] += real_at(values, map->value_type, k);
    if (map->triangle != SPD_FULL)
        mirror(map->triangle, a);
    return !map->positions || check_sums(a, map->base, failure);
}
