#include "rows.h"

/* Without room for the entries it only counts them. SBAIJ's rows have the whole diagonal block. */
static PetscErrorCode walk_rows(Mat a, struct rows *rows)
{
    int64_t at = rows->offsets[0] = 0;
    for (PetscInt i = rows->first; i < rows->first + rows->count; i++) {
        PetscInt length = 0;
        const PetscInt *columns = NULL;
        const PetscScalar *values = NULL;
        PetscCall(MatGetRow(a, i, &length, &columns, &values));
        for (PetscInt k = 0; k < length; k++) {
            if (rows->is_upper && columns[k] < i)
                continue;
            if (rows->values) {
                rows->columns[at] = columns[k];
                rows->values[at] = values[k];
            }
            at++;
        }
        rows->offsets[i - rows->first + 1] = at;
        PetscCall(MatRestoreRow(a, i, &length, &columns, &values));
    }
    return 0;
}

PetscErrorCode rows_read(Mat a, struct rows *rows)
{
    *rows = (struct rows){.communicator = COMM_OF(a)};
    PetscCall(MatGetOwnershipRange(a, &rows->first, NULL));
    PetscCall(MatGetLocalSize(a, &rows->count, NULL));
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)a, &rows->is_upper, MATSEQSBAIJ,
                                            MATMPISBAIJ, ""));
    if (rows->is_upper)
        PetscCall(MatGetRowUpperTriangular(a));
    PetscCall(PetscMalloc1(rows->count + 1, &rows->offsets));
    PetscCall(walk_rows(a, rows));
    PetscCall(PetscMalloc1(rows->offsets[rows->count] + 1, &rows->columns));
    PetscCall(PetscMalloc1(rows->offsets[rows->count] + 1, &rows->values));
    PetscCall(walk_rows(a, rows));
    return rows->is_upper ? MatRestoreRowUpperTriangular(a) : 0;
}

PetscErrorCode rows_free(struct rows *rows)
{
    PetscCall(PetscFree(rows->offsets));
    PetscCall(PetscFree(rows->columns));
    return PetscFree(rows->values);
}

PetscErrorCode rows_match(const struct rows *a, const struct rows *b, bool *have_same_pattern)
{
    *have_same_pattern =
        b->columns && a->count == b->count && a->is_upper == b->is_upper &&
        memcmp(a->offsets, b->offsets, (size_t)(a->count + 1) * sizeof *a->offsets) == 0 &&
        memcmp(a->columns, b->columns, (size_t)a->offsets[a->count] * sizeof *a->columns) == 0;
    return agree(a->communicator, have_same_pattern);
}

PetscErrorCode rows_fill_one_triangle(const struct rows *rows, bool *is_triangular)
{
    bool is_lower = true;
    bool is_upper = true;
    for (PetscInt i = 0; i < rows->count; i++) {
        for (int64_t k = rows->offsets[i]; k < rows->offsets[i + 1]; k++) {
            is_lower = is_lower && rows->columns[k] <= rows->first + i;
            is_upper = is_upper && rows->columns[k] >= rows->first + i;
        }
    }
    PetscCall(agree(rows->communicator, &is_lower));
    PetscCall(agree(rows->communicator, &is_upper));
    *is_triangular = is_lower || is_upper;
    return 0;
}

PetscErrorCode rows_to_matrix(const struct rows *rows, Mat *a)
{
    PetscInt *offsets = NULL;
    PetscCall(PetscMalloc1(rows->count + 1, &offsets));
    for (PetscInt i = 0; i <= rows->count; i++)
        PetscCall(PetscIntCast(rows->offsets[i], &offsets[i]));
    PetscCall(MatCreate(rows->communicator, a));
    PetscCall(MatSetSizes(*a, rows->count, rows->count, PETSC_DETERMINE, PETSC_DETERMINE));
    PetscCall(MatSetType(*a, MATAIJ));
    PetscCall(MatSeqAIJSetPreallocationCSR(*a, offsets, rows->columns, rows->values));
    PetscCall(MatMPIAIJSetPreallocationCSR(*a, offsets, rows->columns, rows->values));
    return PetscFree(offsets);
}

spd_error rows_give(const struct rows *rows, spd_solver *solver, bool refreshes)
{
    const spd_matrix matrix = {.size = sizeof matrix,
                               .rows = rows->count,
                               .row_data = rows->offsets,
                               .columns = rows->columns,
                               .values = rows->values,
                               .row_type = SPD_INT64,
                               .column_type =
                                   sizeof(PetscInt) == sizeof(int64_t) ? SPD_INT64 : SPD_INT32,
                               .value_type = VALUE_TYPE,
                               .triangle = rows->is_upper ? SPD_UPPER : SPD_FULL};
    return refreshes ? spd_update_values(solver, rows->values, SPD_REFRESH)
                     : spd_set_matrix(solver, &matrix);
}
