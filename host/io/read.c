/* Recognises a file by its content, and holds the checks that all formats share. */
#include "io/formats.h"

#include "base/memory.h"
#include "io/market.h"

#include <inttypes.h>
#include <math.h>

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

bool fit_dense(const struct source *source, const char *at, int64_t rows, spd_dense *dense)
{
    if (dense->rows == 1 && dense->columns == rows)
        *dense = (spd_dense){rows, 1, dense->values};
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

/* A dense array as a matrix, without its zeros. */
static bool npy_read_matrix(const struct source *source, spd_matrix *m)
{
    spd_dense dense = {0};
    bool ok =
        npy_read_dense(source, &dense) &&
        check_matrix_size(source, NULL, dense.rows, dense.columns, dense.rows * dense.columns);
    int64_t size = ok ? dense.rows * dense.rows : 0;
    int32_t *rows = allocate(size, sizeof *rows, source->failure);
    int32_t *columns = allocate(size, sizeof *columns, source->failure);
    *m = (spd_matrix){sizeof *m, dense.rows, 0, rows, columns, dense.values, SPD_TRIPLETS};
    for (int64_t k = 0; rows && columns && k < size; k++) {
        rows[m->entries] = (int32_t)(k % dense.rows);
        columns[m->entries] = (int32_t)(k / dense.rows);
        dense.values[m->entries] = dense.values[k];
        m->entries += dense.values[k] != 0;
    }
    return ok && rows && columns;
}

bool read_matrix(struct source *source, struct problem *problem)
{
    if (!source_unpack(source, true))
        return false;
    if (is_zip(source))
        return npz_read_matrix(source, &problem->matrix);
    if (is_npy(source))
        return npy_read_matrix(source, &problem->matrix);
    if (is_petsc(source))
        return petsc_read_matrix(source, problem);
    if (!source_as_text(source))
        return false;
    if (!is_market(source) && is_boeing(source))
        return boeing_read_matrix(source, problem);
    return market_read_matrix(source, &problem->matrix);
}

static bool check_finite(const struct source *source, const spd_dense *dense)
{
    for (int64_t k = 0; k < dense->rows * dense->columns; k++)
        if (!isfinite(dense->values[k]))
            return REFUSE(source, NULL,
                          "the value in row %" PRId64 ", column %" PRId64 " is not finite",
                          k % dense->rows + 1, k / dense->rows + 1);
    return true;
}

bool read_dense(struct source *source, int64_t rows, spd_dense *dense)
{
    if (!source_unpack(source, false))
        return false;
    if (is_zip(source))
        return REFUSE(source, NULL, "this is a sparse matrix; save vectors with numpy.save");
    bool ok = false;
    if (is_npy(source))
        ok = npy_read_dense(source, dense);
    else if (is_petsc(source))
        ok = petsc_read_dense(source, NULL, dense);
    else if (source_as_text(source))
        ok = (is_market(source) ? market_read_dense : table_read_dense)(source, rows, dense);
    return ok && fit_dense(source, NULL, rows, dense) && check_finite(source, dense);
}
