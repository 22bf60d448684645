#include "hints.h"

enum { MOST_IN_BLOCK = 12, MOST_NEAR_NULL_VECTORS = 12 };

static PetscErrorCode copy_column(Vec v, PetscInt rows, double *to)
{
    const PetscScalar *values = NULL;
    PetscCall(VecGetArrayRead(v, &values));
    for (PetscInt i = 0; i < rows; i++)
        to[i] = values[i];
    return VecRestoreArrayRead(v, &values);
}

static PetscErrorCode read_space(MatNullSpace given, PetscInt rows, struct space *space)
{
    PetscBool has_constant = PETSC_FALSE;
    PetscInt count = 0;
    const Vec *vectors = NULL;
    if (given)
        PetscCall(MatNullSpaceGetVecs(given, &has_constant, &count, &vectors));
    *space = (struct space){rows, (int)count + (int)has_constant, NULL};
    PetscCall(PetscMalloc1((size_t)rows * (size_t)space->count + 1, &space->columns));
    for (PetscInt k = 0; k < count; k++)
        PetscCall(copy_column(vectors[k], rows, space->columns + (int64_t)k * rows));
    for (PetscInt i = 0; has_constant && i < rows; i++)
        space->columns[(int64_t)count * rows + i] = 1;
    return 0;
}

PetscErrorCode hints_read(Mat a, Mat outer, struct hints *hints)
{
    MatNullSpace null = NULL;
    MatNullSpace near = NULL;
    PetscInt block = 1;
    PetscInt rows = 0;
    PetscCall(MatGetLocalSize(a, &rows, NULL));
    PetscCall(MatGetBlockSize(a, &block));
    hints->block_size = block > 1 && block <= MOST_IN_BLOCK ? (int)block : 0;
    PetscCall(MatGetNullSpace(a, &null));
    PetscCall(MatGetNearNullSpace(a, &near));
    if (!near)
        PetscCall(MatGetNearNullSpace(outer, &near));
    PetscCall(read_space(null, rows, &hints->null));
    return read_space(near, rows, &hints->near_null);
}

PetscErrorCode hints_free(struct hints *hints)
{
    PetscCall(PetscFree(hints->null.columns));
    return PetscFree(hints->near_null.columns);
}

bool spaces_match(const struct space *a, const struct space *b)
{
    return b->columns && a->rows == b->rows && a->count == b->count &&
           memcmp(a->columns, b->columns, (size_t)a->rows * (size_t)a->count * sizeof(double)) == 0;
}

spd_error give_spaces(const struct hints *hints, spd_solver *solver, bool is_shifted)
{
    const struct space *null = &hints->null;
    const struct space *near = &hints->near_null;
    if (is_shifted && near->count == 0 && null->count <= MOST_NEAR_NULL_VECTORS)
        near = null;
    spd_error error =
        spd_set_nullspace(solver, null->rows, is_shifted ? 0 : null->count, null->columns);
    return error ? error : spd_set_near_nullspace(solver, near->rows, near->count, near->columns);
}
