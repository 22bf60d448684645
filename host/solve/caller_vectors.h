/* The caller's b and x. */
#ifndef SOLVE_CALLER_VECTORS_H
#define SOLVE_CALLER_VECTORS_H

#include "system/system.h"

/* Checks the description against the system, and fills in the strides and steps. */
bool check_vectors(const struct system *system, spd_vectors *v);

/* A real matrix takes the two parts of a complex b one by one. */
static inline bool solves_by_parts(const struct system *system, const spd_vectors *v)
{
    return is_complex_type(v->x_type) && !system->inputs.layout.names.is_complex;
}

/* Here and below, each such part counts as a column. */
static inline int64_t column_count(const struct system *system, const spd_vectors *v)
{
    return v->count << solves_by_parts(system, v);
}

struct array b_column(const struct system *system, const spd_vectors *v, int64_t k);
struct array x_column(const struct system *system, const spd_vectors *v, int64_t k);

/* Refuses an entry that is not finite, and finds whether all are 0. All ranks call it together,
 * inside the back end. It overwrites the r of `s`, and the selected scalars. */
bool check_column(const struct system *system, const struct method_system *s, const spd_vectors *v,
                  int64_t k, bool of_x, bool *zero);

/* Refuses a b that is not 0 in an empty row, unless a null space removes that. All ranks call it
 * together. */
bool check_empty_rows(const struct system *system, const spd_vectors *v);

#endif
