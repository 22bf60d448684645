/* A preconditioner: a symmetric positive definite M, applied as z = M⁻¹ r. */
#ifndef PRECOND_PRECOND_H
#define PRECOND_PRECOND_H

#include "backend/workspace.h"

/* In the order of the option's choices. */
enum precond_kind { PRECOND_AUTO, PRECOND_NONE, PRECOND_JACOBI };

/* What a preconditioner is built from. */
struct precond_input {
    struct backend *on;
    const struct csr *a;
    const double *diagonal;           /* of A, on the host */
    struct diagonal inverse_diagonal; /* on the back end; outlives the preconditioner */
    int threads;
};

struct precond {
    const char *name;
    struct backend *on;
    /* NULL when M⁻¹ is `diagonal`, which the methods fuse into their own steps. */
    void (*apply)(struct precond *m, struct vector r, struct vector z);
    struct diagonal diagonal;
    void (*release)(struct precond *m); /* frees what the struct points to; may be NULL */
};

struct precond *precond_create(enum precond_kind kind, const struct precond_input *input);
void precond_destroy(struct precond *m);

#endif
