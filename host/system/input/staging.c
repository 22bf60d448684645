#include "system/input/staging.h"

#include "backend/backend.h"
#include "base/guest.h"
#include "base/memory.h"
#include "sparse/real_form.h"
#include <inttypes.h>

static bool fetch_arrays(void *stream, size_t size, struct staged_matrix *staged,
                         struct failure *failure)
{
    spd_matrix *m = &staged->host;
    if (m->memory == SPD_HOST) {
        guest_expect_work(entry_count(m));
        return true;
    }
    if (!cuda_locate(m->values, "the values", &staged->device, failure))
        return false;
    m->row_data = staged->copies[0] =
        cuda_fetch(m->row_data, "the row data", m->layout == SPD_CSR ? m->rows + 1 : m->entries,
                   index_size(m->row_type), stream, failure);
    if (!m->row_data || !check_offsets(m, failure))
        return false;
    guest_expect_work(entry_count(m));
    m->columns = staged->copies[1] = cuda_fetch(m->columns, "the columns", entry_count(m),
                                                index_size(m->column_type), stream, failure);
    m->values = staged->copies[2] =
        cuda_fetch(m->values, "the values", entry_count(m), size, stream, failure);
    return m->columns && m->values;
}

/* CSC is not the CSR of the same matrix where Dirichlet rows have left their columns in place. So
 * it becomes triplets, in the same order. */
static bool spell_out_columns(struct staged_matrix *staged, struct failure *failure)
{
    spd_matrix *m = &staged->host;
    int32_t *columns =
        check_offsets(m, failure) ? allocate(entry_count(m), sizeof *columns, failure) : NULL;
    if (!columns)
        return false;
    for (int64_t j = 0; j < m->rows; j++)
        for (int64_t k = group_start(m, j); k < group_start(m, j + 1); k++)
            columns[k] = (int32_t)(j + m->base);
    m->entries = entry_count(m);
    m->layout = SPD_TRIPLETS;
    m->row_data = m->columns;
    m->row_type = m->column_type;
    m->column_type = SPD_INT32;
    free(staged->copies[0]);
    m->columns = staged->copies[0] = columns;
    return true;
}

static bool split_values(spd_value_type type, struct staged_matrix *staged, struct failure *failure)
{
    spd_matrix *m = &staged->host;
    if (m->rows > SPD_MAX_ROWS / 2)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the matrix has %" PRId64 " rows; the limit for a complex one is %d", m->rows,
                    SPD_MAX_ROWS / 2);
    double *parts =
        check_offsets(m, failure) ? split_parts(m->values, type, entry_count(m), failure) : NULL;
    if (!parts)
        return false;
    free(staged->copies[2]);
    m->values = staged->copies[2] = parts;
    m->value_type = SPD_FLOAT64;
    staged->imaginary_parts = parts + entry_count(m);
    return true;
}

bool stage_matrix(const spd_matrix *matrix, void *stream, struct staged_matrix *staged,
                  struct failure *failure)
{
    const spd_value_type type = matrix->value_type;
    spd_matrix of_parts = *matrix;
    of_parts.value_type = part_type(type);
    staged->device = -1;
    if (!check_description(&of_parts, failure))
        return false;
    staged->host = of_parts;
    staged->host.layout = is_listed(matrix) ? SPD_TRIPLETS : SPD_CSR;
    return fetch_arrays(stream, value_size(type), staged, failure) &&
           (!is_complex_type(type) || split_values(type, staged, failure)) &&
           (matrix->layout != SPD_CSC || spell_out_columns(staged, failure));
}

void staged_matrix_free(struct staged_matrix *staged)
{
    for (size_t k = 0; k < sizeof staged->copies / sizeof *staged->copies; k++)
        free(staged->copies[k]);
}
