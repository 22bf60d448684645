#include "splitting.h"

#define ASSEMBLY_ROUNDING (16 * PETSC_MACHINE_EPSILON)

/* Sorted rows of A, S and S'. S is padded with zeros to the pattern of A. */
struct parts {
    struct rows a, s, transposed;
};

static PetscErrorCode read_parts(const struct splitting *splitting, struct parts *parts)
{
    Mat s = NULL;
    Mat transposed = NULL;
    PetscCall(MatDuplicate(splitting->a, MAT_COPY_VALUES, &s));
    PetscCall(MatDiagonalScale(s, splitting->is_free, splitting->is_free));
    PetscCall(MatTranspose(s, MAT_INITIAL_MATRIX, &transposed));
    PetscCall(rows_read(s, &parts->s));
    PetscCall(MatDestroy(&s));
    PetscCall(rows_read(transposed, &parts->transposed));
    PetscCall(MatDestroy(&transposed));
    return rows_read(splitting->a, &parts->a);
}

static PetscErrorCode free_parts(struct parts *parts)
{
    PetscCall(rows_free(&parts->a));
    PetscCall(rows_free(&parts->s));
    return rows_free(&parts->transposed);
}

/* Walks along one row of A + A'. */
struct cursor {
    int64_t in_a, in_transposed;
    PetscInt column;
    PetscScalar a, s, transposed;
};

/* False at the end of row i, where the cursor stands at the start of the next row. */
static bool advance(const struct parts *parts, PetscInt i, struct cursor *at)
{
    const struct rows *t = &parts->transposed;
    const bool a_goes_on = at->in_a < parts->a.offsets[i + 1];
    const bool t_goes_on = at->in_transposed < t->offsets[i + 1];
    if (!a_goes_on && !t_goes_on)
        return false;
    const PetscInt in_a = a_goes_on ? parts->a.columns[at->in_a] : PETSC_MAX_INT;
    const PetscInt in_t = t_goes_on ? t->columns[at->in_transposed] : PETSC_MAX_INT;
    at->column = PetscMin(in_a, in_t);
    at->a = at->s = at->transposed = 0;
    if (in_a == at->column) {
        at->a = parts->a.values[at->in_a];
        at->s = parts->s.values[at->in_a++];
    }
    if (in_t == at->column)
        at->transposed = t->values[at->in_transposed++];
    return true;
}

/* Compares S v with S' v for one irregular v, which costs far less than a transposition. */
static PetscErrorCode estimate_asymmetry(const struct rows *rows, struct splitting *splitting)
{
    Vec *v = NULL;
    PetscScalar *probe = NULL;
    PetscCall(VecDuplicateVecs(splitting->is_free, 3, &v));
    PetscCall(VecGetArrayWrite(v[0], &probe));
    for (PetscInt i = 0; i < rows->count; i++) {
        const uint64_t bits = (uint64_t)(rows->first + i + 1) * 0x9e3779b97f4a7c15U;
        probe[i] = (PetscScalar)(0.5 + (double)((bits ^ bits >> 32) * bits) * 0x1p-64);
    }
    PetscCall(VecRestoreArrayWrite(v[0], &probe));
    PetscCall(VecPointwiseMult(v[0], v[0], splitting->is_free));
    PetscCall(MatMult(splitting->a, v[0], v[1]));
    PetscCall(MatMultTranspose(splitting->a, v[0], v[2]));
    PetscCall(VecAXPY(v[1], -1, v[2]));
    PetscCall(splitting_scaled_norm(splitting, v[1], v[2], &splitting->asymmetry));
    return VecDestroyVecs(3, &v);
}

PetscErrorCode splitting_create(const struct rows *rows, struct splitting *splitting)
{
    PetscScalar *is_free = NULL;
    PetscScalar *free_scale = NULL;
    PetscScalar *fixed_inverse = NULL;
    bool all_are_free = true;
    if (splitting->a || rows->is_upper)
        return 0;
    PetscCall(rows_to_matrix(rows, &splitting->a));
    PetscCall(MatCreateVecs(splitting->a, &splitting->is_free, &splitting->free_scale));
    PetscCall(VecDuplicate(splitting->is_free, &splitting->fixed_inverse));
    PetscCall(VecGetArrayWrite(splitting->is_free, &is_free));
    PetscCall(VecGetArrayWrite(splitting->free_scale, &free_scale));
    PetscCall(VecGetArrayWrite(splitting->fixed_inverse, &fixed_inverse));
    for (PetscInt i = 0; i < rows->count; i++) {
        PetscScalar diagonal = 0;
        PetscReal others = 0;
        for (int64_t k = rows->offsets[i]; k < rows->offsets[i + 1]; k++) {
            if (rows->columns[k] == rows->first + i)
                diagonal = rows->values[k];
            else
                others += PetscAbsScalar(rows->values[k]);
        }
        const bool is_fixed = others == 0 && diagonal != 0;
        is_free[i] = !is_fixed;
        free_scale[i] = others == 0 ? 0 : 1 / (others + PetscAbsScalar(diagonal));
        fixed_inverse[i] = is_fixed ? 1 / diagonal : 0;
        all_are_free = all_are_free && !is_fixed;
    }
    PetscCall(VecRestoreArrayWrite(splitting->is_free, &is_free));
    PetscCall(VecRestoreArrayWrite(splitting->free_scale, &free_scale));
    PetscCall(VecRestoreArrayWrite(splitting->fixed_inverse, &fixed_inverse));
    PetscCall(agree(rows->communicator, &all_are_free));
    splitting->has_fixed_rows = !all_are_free;
    return estimate_asymmetry(rows, splitting);
}

PetscErrorCode splitting_free(struct splitting *splitting)
{
    PetscCall(MatDestroy(&splitting->a));
    PetscCall(VecDestroy(&splitting->is_free));
    PetscCall(VecDestroy(&splitting->free_scale));
    PetscCall(VecDestroy(&splitting->fixed_inverse));
    *splitting = (struct splitting){0};
    return 0;
}

PetscErrorCode splitting_scaled_norm(const struct splitting *splitting, Vec r, Vec work,
                                     PetscReal *norm)
{
    PetscCall(VecPointwiseMult(work, r, splitting->free_scale));
    return VecNorm(work, NORM_INFINITY, norm);
}

bool is_unsymmetric(const struct splitting *splitting)
{
    return splitting->asymmetry > ASSEMBLY_ROUNDING;
}

PetscErrorCode splitting_blend(const struct splitting *splitting, PetscReal weight, bool shifts,
                               struct rows *blend)
{
    struct parts parts;
    struct cursor at = {0};
    int64_t k = 0;
    PetscCall(read_parts(splitting, &parts));
    *blend = parts.a;
    const int64_t most = parts.a.offsets[blend->count] + parts.transposed.offsets[blend->count];
    PetscCall(PetscCalloc1(blend->count + 1, &blend->offsets));
    PetscCall(PetscMalloc1(most + 1, &blend->columns));
    PetscCall(PetscMalloc1(most + 1, &blend->values));
    for (PetscInt i = 0; i < blend->count; i++) {
        PetscScalar *diagonal = NULL;
        PetscReal shift = 0;
        for (; advance(&parts, i, &at); k++) {
            blend->columns[k] = at.column;
            blend->values[k] = (at.a - at.s) + ((1 - weight) * at.s + weight * at.transposed);
            shift += PetscAbsScalar(at.s - at.transposed) / 2;
            if (at.column == blend->first + i)
                diagonal = &blend->values[k];
        }
        if (shifts && diagonal)
            *diagonal += *diagonal < 0 ? -shift : shift;
        blend->offsets[i + 1] = k;
    }
    return free_parts(&parts);
}

PetscErrorCode splitting_back_substitute(const struct splitting *splitting, Vec b, Vec x, Vec work)
{
    PetscCall(VecPointwiseMult(x, x, splitting->is_free));
    PetscCall(MatMultTranspose(splitting->a, x, work));
    PetscCall(VecAYPX(work, -1, b));
    PetscCall(VecPointwiseMult(work, work, splitting->fixed_inverse));
    return VecAXPY(x, 1, work);
}
