/* The checks that all formats share. */
#include "io/formats.h"

#include "base/memory.h"

#include <inttypes.h>
#include <string.h>

bool check_matrix_size(const struct source *source, const char *at, int64_t rows, int64_t columns,
                       int64_t entries)
{
    if (rows < 1 || rows > SPD_MAX_ROWS || entries < 0)
        return REFUSE(source, at,
                      "%" PRId64 " rows and %" PRId64
                      " entries are outside the limits, 1 to %d rows",
                      rows, entries, SPD_MAX_ROWS);
    if (rows != columns)
        return REFUSE(source, at, "the matrix is %" PRId64 " x %" PRId64 ", not square%s", rows,
                      columns, columns == 1 ? "; give the matrix first, then b" : "");
    return rows <= UNBACKED_LIMIT || rows <= entries ||
           REFUSE(source, at,
                  "%" PRId64 " entries cannot fill the diagonal of %" PRId64
                  " rows, so the matrix is not positive definite",
                  entries, rows);
}

bool check_plain_mirror(const struct source *source, const char *at, const spd_matrix *m)
{
    const double *values = m->values;
    const char *rows = m->row_data;
    const char *columns = m->columns;
    const int size = m->row_type == SPD_INT64 ? 8 : 4; /* of both */
    for (int64_t k = 0; m->value_type == SPD_COMPLEX128 && k < m->entries; k++)
        if (values[2 * k + 1] != 0 &&
            memcmp(rows + k * size, columns + k * size, (size_t)size) != 0)
            return REFUSE(source, at,
                          "the matrix is complex symmetric, so not Hermitian: entry %" PRId64
                          " has the same imaginary part as its mirror image. It needs a solver for "
                          "general matrices such as GMRES",
                          k + 1);
    return true;
}

bool fit_dense(const struct source *source, const char *at, int64_t rows, spd_dense *dense)
{
    if (dense->rows == 1 && dense->columns == rows)
        *dense = (spd_dense){rows, 1, dense->values, dense->is_complex};
    return rows == 0 || dense->rows == rows ||
           REFUSE(source, at, "it has %" PRId64 " rows, but the matrix has %" PRId64, dense->rows,
                  rows);
}

bool expand_starts(const struct source *source, const int64_t *starts, bool by_columns,
                   spd_matrix *m)
{
    for (int64_t i = 0; i <= m->rows; i++)
        if (starts[i] < (i ? starts[i - 1] : m->base) || (i == 0 && starts[0] != m->base) ||
            (i == m->rows && starts[i] - m->base != m->entries))
            return REFUSE(source, NULL,
                          "the pointer to %s %" PRId64 " is %" PRId64
                          ", which does not fit its neighbours "
                          "or the %" PRId64 " entries",
                          by_columns ? "column" : "row", i + m->base, starts[i], m->entries);
    int64_t *major = allocate(m->entries, sizeof *major, source->failure);
    for (int64_t i = 0; major && i < m->rows; i++)
        for (int64_t k = starts[i]; k < starts[i + 1]; k++)
            major[k - m->base] = i + m->base;
    m->row_data = by_columns ? m->columns : major;
    m->columns = by_columns ? major : m->columns;
    m->layout = SPD_TRIPLETS;
    m->row_type = m->column_type = SPD_INT64;
    return major != NULL;
}

bool matrix_from_dense(const struct source *source, spd_dense dense, spd_matrix *m)
{
    bool ok =
        check_matrix_size(source, NULL, dense.rows, dense.columns, dense.rows * dense.columns);
    int64_t size = ok ? dense.rows * dense.rows : 0;
    int32_t *rows = allocate(size, sizeof *rows, source->failure);
    int32_t *columns = allocate(size, sizeof *columns, source->failure);
    *m = (spd_matrix){sizeof *m,
                      dense.rows,
                      0,
                      rows,
                      columns,
                      dense.values,
                      SPD_TRIPLETS,
                      .value_type = type_for(dense.is_complex)};
    for (int64_t k = 0; rows && columns && k < size; k++) {
        rows[m->entries] = (int32_t)(k % dense.rows);
        columns[m->entries] = (int32_t)(k / dense.rows);
        m->entries += move_value(dense.values, dense.is_complex, k, m->entries);
    }
    return ok && rows && columns;
}
