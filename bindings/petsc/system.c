#include "system.h"

enum { MOST_IN_BLOCK = 12 };

static PetscErrorCode copy_column(Vec v, PetscInt rows, double *to)
{
    const PetscScalar *values = NULL;
    PetscCall(VecGetArrayRead(v, &values));
    for (PetscInt i = 0; i < rows; i++)
        to[i] = values[i];
    return VecRestoreArrayRead(v, &values);
}

typedef spd_error hint_setter(spd_solver *solver, int64_t rows, int count, const double *vectors);

/* No space removes the hint. */
static PetscErrorCode give_space(spd_solver *solver, Mat a, MatNullSpace space, hint_setter *set)
{
    PetscBool has_constant = PETSC_FALSE;
    PetscInt count = 0;
    PetscInt rows = 0;
    const Vec *vectors = NULL;
    double *columns = NULL;
    if (space)
        PetscCall(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
    PetscCall(MatGetLocalSize(a, &rows, NULL));
    PetscCall(PetscMalloc1((size_t)rows * (size_t)(count + 1) + 1, &columns));
    for (PetscInt k = 0; k < count; k++)
        PetscCall(copy_column(vectors[k], rows, columns + (int64_t)k * rows));
    for (PetscInt i = 0; i < rows; i++)
        columns[(int64_t)count * rows + i] = 1;
    spd_error error = set(solver, rows, (int)count + (int)has_constant, columns);
    PetscCall(PetscFree(columns));
    SPD_CALL(a, solver, error);
    return 0;
}

PetscErrorCode give_hints(spd_solver *solver, Mat a, Mat outer)
{
    MatNullSpace null = NULL;
    MatNullSpace near = NULL;
    PetscInt block = 1;
    PetscCall(MatGetBlockSize(a, &block));
    SPD_CALL(a, solver,
             spd_set_number(solver, "block-size",
                            block > 1 && block <= MOST_IN_BLOCK ? (double)block : 0));
    PetscCall(MatGetNullSpace(a, &null));
    PetscCall(MatGetNearNullSpace(a, &near));
    if (!near)
        PetscCall(MatGetNearNullSpace(outer, &near));
    PetscCall(give_space(solver, a, null, spd_set_nullspace));
    return give_space(solver, a, near, spd_set_near_nullspace);
}

struct rows {
    PetscInt first, end;
    PetscBool is_upper;
    int64_t *offsets;
    PetscInt *columns;
    PetscScalar *values;
};

/* Without room for the entries it only counts them. SBAIJ's rows have the whole diagonal block. */
static PetscErrorCode walk_rows(Mat a, struct rows *rows)
{
    int64_t at = rows->offsets[0] = 0;
    for (PetscInt i = rows->first; i < rows->end; i++) {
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

PetscErrorCode give_matrix(spd_solver *solver, Mat a, PetscBool refreshes, spd_error *error)
{
    struct rows rows = {0};
    PetscCall(MatGetOwnershipRange(a, &rows.first, &rows.end));
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)a, &rows.is_upper, MATSEQSBAIJ,
                                            MATMPISBAIJ, ""));
    if (rows.is_upper)
        PetscCall(MatGetRowUpperTriangular(a));
    const PetscInt count = rows.end - rows.first;
    PetscCall(PetscMalloc1(count + 1, &rows.offsets));
    PetscCall(walk_rows(a, &rows));
    PetscCall(PetscMalloc1(rows.offsets[count] + 1, &rows.columns));
    PetscCall(PetscMalloc1(rows.offsets[count] + 1, &rows.values));
    PetscCall(walk_rows(a, &rows));
    if (rows.is_upper)
        PetscCall(MatRestoreRowUpperTriangular(a));
    const spd_matrix matrix = {.size = sizeof matrix,
                               .rows = count,
                               .row_data = rows.offsets,
                               .columns = rows.columns,
                               .values = rows.values,
                               .row_type = SPD_INT64,
                               .column_type =
                                   sizeof(PetscInt) == sizeof(int64_t) ? SPD_INT64 : SPD_INT32,
                               .value_type = VALUE_TYPE,
                               .triangle = rows.is_upper ? SPD_UPPER : SPD_FULL};
    *error = refreshes ? spd_update_values(solver, rows.values, SPD_REFRESH)
                       : spd_set_matrix(solver, &matrix);
    PetscCall(PetscFree(rows.offsets));
    PetscCall(PetscFree(rows.columns));
    return PetscFree(rows.values);
}
