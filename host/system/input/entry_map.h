/* Where each of the caller's entries lies in the canonical form, so that new values can follow. */
#ifndef SYSTEM_INPUT_ENTRY_MAP_H
#define SYSTEM_INPUT_ENTRY_MAP_H

#include "sparse/caller.h"

struct entry_map {
    int64_t count;
    void *positions; /* NULL when the entries came in order, which costs no memory */
    spd_index_type position_type;
    spd_value_type value_type;
    spd_triangle triangle;
    int base;
};

/* `a` is the canonical form of `matrix`. Free the positions. */
bool entry_map_create(const spd_matrix *matrix, const struct csr *a, struct entry_map *map,
                      struct failure *failure);

/* Whether the caller's values can serve as they are. */
static inline bool entry_map_is_plain(const struct entry_map *map)
{
    return !map->positions && map->value_type == SPD_FLOAT64;
}

/* Of the caller's entry k. */
static inline int64_t position_of(const struct entry_map *map, int64_t k)
{
    return map->positions ? index_at(map->positions, map->position_type, k) : k;
}

/* Checks the values, and fills in those of `a`. Under a plain map it points `a` at them instead. */
bool entry_map_apply(const struct entry_map *map, const void *values, struct csr *a,
                     struct failure *failure);

#endif
