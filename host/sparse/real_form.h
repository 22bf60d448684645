/* A complex system is solved as a real one of twice the size. Unknown i becomes the rows 2i and
 * 2i + 1, its real and imaginary part, and an entry p + iq becomes the block [p -q; q p]. That is
 * symmetric exactly if A is Hermitian, has the same eigenvalues, each twice, and takes CG through
 * the same iterates. A complex vector already lies in memory as its real form. */
#ifndef SPARSE_REAL_FORM_H
#define SPARSE_REAL_FORM_H

#include "base/real.h"
#include "sparse/csr.h"

_Static_assert(SPD_COMPLEX128 == (2 | SPD_FLOAT64) && SPD_COMPLEX64 == (2 | SPD_FLOAT32),
               "one bit of an spd_value_type says that it is complex");

/* False for an unknown type, which a rank without rows may give. */
static inline bool is_complex_type(spd_value_type type)
{
    return type == SPD_COMPLEX128 || type == SPD_COMPLEX64;
}

static inline spd_value_type part_type(spd_value_type type)
{
    return (spd_value_type)(type & ~2U);
}

static inline size_t value_size(spd_value_type type)
{
    return real_size(part_type(type)) << is_complex_type(type);
}

/* How the caller counts this rank's rows, for messages. */
struct row_names {
    int64_t first;
    bool is_complex;
};

/* `row` counts from the rank's first, and is negative on the ranks before it. */
static inline int64_t row_name(struct row_names names, int64_t row)
{
    return names.first + (names.is_complex ? (row - (row & 1)) / 2 : row);
}

/* So many of our rows, as the caller counts them. */
static inline int64_t caller_rows(struct row_names names, int64_t rows)
{
    return names.is_complex ? rows / 2 : rows;
}

/* A new array of the real parts of `count` complex values and then their imaginary parts, or NULL.
 */
double *split_parts(const void *values, spd_value_type type, int64_t count,
                    struct failure *failure);

/* Begins the real form from the real parts, with their off-diagonal block. Every block is stored
 * whole. Free it after a failure too. */
bool real_form_create(const struct csr *real_parts, struct csr *out, struct failure *failure);

/* Completes it. The entries outside the triangle that was `given` are plain mirror images, and are
 * conjugated here. `first_row` is the rank's, counted from 0. */
void real_form_complete(const struct csr *imaginary_parts, spd_triangle given, int64_t first_row,
                        struct csr *out);

#endif
