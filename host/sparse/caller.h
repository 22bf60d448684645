/* The caller's arrays, in whatever form they are. */
#ifndef SPARSE_CALLER_H
#define SPARSE_CALLER_H

#include "base/real.h"
#include "sparse/csr.h"

_Static_assert(SPD_FLOAT64 == 0, "an spd_value_type serves as the flag `single` of real.h");

/* Checks the arrays, which are on the host, and brings them to the canonical form with both
 * triangles. Arrays that are canonical already are lent rather than copied. */
bool csr_from_caller(const spd_matrix *matrix, struct csr *a, struct failure *failure);

/* The same for a matrix that need not be square. */
bool csr_with_columns(const spd_matrix *matrix, int32_t cols, struct csr *a,
                      struct failure *failure);

/* The first of those checks, which read no array and only the offsets. */
bool check_description(const spd_matrix *m, struct failure *failure);
bool check_offsets(const spd_matrix *m, struct failure *failure);
/* Where the caller's rows lie in the whole matrix. */
struct extent {
    int64_t first_row, rows, columns;
};
bool check_entries(const spd_matrix *matrix, struct extent whole, struct failure *failure);

/* The place of the first value that is not finite, or `count`. */
int64_t first_bad_value(const void *values, spd_value_type type, int64_t count);

/* The last check: adding up duplicates must not overflow. */
bool check_sums(const struct csr *a, int base, struct failure *failure);
bool refuse_sum(int64_t row, int64_t column, struct failure *failure);

/* Whether the entries come as they lie in the canonical form. */
bool is_in_order(const spd_matrix *matrix);

struct entry {
    int64_t row, column; /* in the caller's base */
    double value;
};

static inline int64_t index_at(const void *array, spd_index_type type, int64_t at)
{
    return type == SPD_INT64 ? ((const int64_t *)array)[at] : ((const int32_t *)array)[at];
}

static inline size_t index_size(spd_index_type type)
{
    return type == SPD_INT64 ? sizeof(int64_t) : sizeof(int32_t);
}

/* Whether it has a row for each entry, and no offsets. */
static inline bool is_listed(const spd_matrix *m)
{
    return m->layout == SPD_TRIPLETS || m->layout == SPD_CONTRIBUTIONS;
}

/* The entries come in groups: a row each for CSR, a single entry each for triplets. */
static inline int64_t group_count(const spd_matrix *m)
{
    return m->layout == SPD_CSR ? m->rows : m->entries;
}

static inline int64_t group_start(const spd_matrix *m, int64_t group)
{
    return m->layout == SPD_CSR ? index_at(m->row_data, m->row_type, group) - m->base : group;
}

static inline int64_t entry_count(const spd_matrix *m)
{
    return group_start(m, group_count(m));
}

static inline struct entry entry_at(const spd_matrix *m, int64_t group, int64_t at)
{
    return (struct entry){.row = m->layout == SPD_CSR ? group + m->base
                                                      : index_at(m->row_data, m->row_type, at),
                          .column = index_at(m->columns, m->column_type, at),
                          .value = real_at(m->values, m->value_type, at)};
}

#endif
