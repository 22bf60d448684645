/* The canonical form: 0-based, columns ascending and distinct in each row, stored zeros kept. */
#ifndef SPARSE_CSR_H
#define SPARSE_CSR_H

#include "sparse/offd.h"

enum { CSR_OFFSETS = 1, CSR_COLUMNS = 2, CSR_VALUES = 4, CSR_OFFD = 8 };

struct csr {
    int32_t rows, cols;
    int64_t *offsets; /* rows + 1 */
    int32_t *columns;
    double *values;
    unsigned borrowed; /* the parts that belong to someone else, and so are read-only */
    bool spent; /* the slice form is the entries' last use, and may free their pages as it grows */
    struct offd_block offd;
};

static inline int64_t csr_entries(const struct csr *a)
{
    return a->offsets[a->rows];
}

static inline int32_t csr_row_length(const struct csr *a, int64_t row)
{
    return (int32_t)(a->offsets[row + 1] - a->offsets[row]);
}

/* Whether an entry lies outside the triangle that was given. */
static inline bool is_mirror_image(spd_triangle given, int64_t row, int64_t column)
{
    return given == SPD_LOWER ? column > row : given == SPD_UPPER && column < row;
}

/* Whether a row couples to a large part of the system, rather than to its neighbours. */
static inline bool csr_is_hub(const struct csr *a, int32_t row)
{
    int64_t length = csr_row_length(a, row);
    return length > 200 && length * a->rows > 20 * csr_entries(a);
}

static inline double csr_row_product(const struct csr *a, int64_t row, const double *x)
{
    double sum = 0;
    for (int64_t k = a->offsets[row]; k < a->offsets[row + 1]; k++)
        sum += a->values[k] * x[a->columns[k]];
    return sum;
}

/* Of the whole row, with its off-diagonal block: the sum of the entries, and that of their
 * magnitudes. */
struct row_sums {
    double sum, magnitude;
};
struct row_sums csr_row_sums(const struct csr *a, int32_t row);

/* Of a positive diagonal. With an off-diagonal block, all ranks call it together. */
double largest_diagonal(const struct csr *a, const double *diagonal);

/* A matrix is built in three moves: csr_begin; store the length of row i in offsets[i + 1];
 * csr_reserve, which turns the lengths into offsets and allocates the entries. */
bool csr_begin(struct csr *a, int32_t rows, int32_t cols, struct failure *failure);
bool csr_reserve(struct csr *a, struct failure *failure);

/* Restores the offsets after each served as its row's cursor, and so moved on to the next row. */
void csr_rewind(struct csr *a);

bool csr_copy(const struct csr *a, struct csr *copy, struct failure *failure);
/* The copy stores a diagonal entry, 0 if need be, in the rows that are marked; with NULL, in all.
 */
bool csr_copy_with_diagonal(const struct csr *a, const int8_t *in_rows, struct csr *out,
                            struct failure *failure);
/* The same matrix, with every part borrowed. */
static inline struct csr csr_view(const struct csr *a)
{
    struct csr view = *a;
    view.borrowed = CSR_OFFSETS | CSR_COLUMNS | CSR_VALUES | CSR_OFFD;
    return view;
}

/* Makes the values and the off-diagonal block writable, by copying those that are borrowed. */
bool csr_own_values(struct csr *a, struct failure *failure);

/* Hands `a` an array of ours that it may have borrowed, and otherwise frees that. */
void csr_adopt(struct csr *a, const void *array);

/* With an off-diagonal block, all ranks call it together. */
bool csr_transpose(const struct csr *a, struct csr *out, struct failure *failure);

/* Its symbolic and its numeric half, for a matrix without an off-diagonal block. `cursors` is room
 * for one offset a row, and a fill that is cancelled spoils only the entries. */
bool csr_reserve_transpose(const struct csr *a, struct csr *out, struct failure *failure);
void csr_fill_transpose(const struct csr *a, struct csr *out, int64_t *cursors,
                        struct failure *failure);

/* Takes a zeroed or half-built matrix too, and zeroes it. */
void csr_free(struct csr *a);

/* The position of an entry, or -1. */
int64_t csr_find(const struct csr *a, int32_t row, int32_t column);

/* The value of an entry, or 0. */
double csr_at(const struct csr *a, int32_t row, int32_t column);

/* The length of the longest row. */
int64_t csr_longest_row(const struct csr *a);

/* The largest |i - j| of an entry. */
int64_t csr_bandwidth(const struct csr *a);

/* A new array of the diagonal entries, or NULL. */
double *csr_diagonal(const struct csr *a, struct failure *failure);

/* A new array of 1 / values[i], or NULL. */
double *inverses(int32_t count, const double *values, struct failure *failure);

/* Orders each row by column and adds up duplicates, in the order in which they came. */
bool csr_sort_and_merge(struct csr *a, struct failure *failure);

#endif
