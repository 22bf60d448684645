/* The ways in which a matrix differs from its transpose. With the free unknowns first,
 *
 *     A = [S C]      D is diagonal, and holds the Dirichlet rows that MatZeroRows leaves.
 *         [0 D]      S may be faintly unsymmetric. */
#ifndef PETSC_SPLITTING_H
#define PETSC_SPLITTING_H

#include "rows.h"

struct splitting {
    Mat a;             /* a copy: under KSPSetReusePreconditioner, the caller's may change */
    Vec is_free;       /* 1 in the rows of S, and 0 in those of D */
    Vec free_scale;    /* 1 over the 1-norm of each of A's rows in S, and 0 in those of D */
    Vec fixed_inverse; /* inv(D), and 0 in the rows of S */
    bool has_fixed_rows;
    PetscReal asymmetry; /* about the largest row of S - S', over that row of A */
};

/* Does nothing if the splitting exists, or for one triangle, which is symmetric as it stands. */
PetscErrorCode splitting_create(const struct rows *rows, struct splitting *splitting);
PetscErrorCode splitting_free(struct splitting *splitting);

/* The largest entry of r among the free rows, each over the 1-norm of its row of A. */
PetscErrorCode splitting_scaled_norm(const struct splitting *splitting, Vec r, Vec work,
                                     PetscReal *norm);

/* Whether S differs from S' by more than the rounding of an assembly. */
bool is_unsymmetric(const struct splitting *splitting);

/* A with (1 - weight) S + weight S' in place of S, always on the pattern of A + A'. `shifts` adds
 * the 1-norm of each row of (S - S') / 2 to the size of its diagonal entry. */
PetscErrorCode splitting_blend(const struct splitting *splitting, PetscReal weight, bool shifts,
                               struct rows *blend);

/* The last step of solving A' x = b: given the free part of x and 0 elsewhere, it fills in the
 * rest, inv(D) (b - C' x). */
PetscErrorCode splitting_back_substitute(const struct splitting *splitting, Vec b, Vec x, Vec work);

#endif
