/* A preconditioner: a symmetric positive definite M, applied as z = M⁻¹ r. */
#ifndef PRECOND_PRECOND_H
#define PRECOND_PRECOND_H

#include "backend/workspace.h"
#include "matrix/nullspace.h"
#include "matrix/ordering.h"

/* In the order of the option's choices. */
enum precond_kind {
    PRECOND_AUTO,
    PRECOND_NONE,
    PRECOND_JACOBI,
    PRECOND_IC,
    PRECOND_IC_COLOR,
    PRECOND_AMG,
    PRECOND_CALLER /* not a choice: spd_set_precond */
};

enum { MAX_LEVELS = 24, MAX_MODES = 12 };

/* The sizes fit the matrix. */
struct amg_options {
    int block; /* as given, or 0 */
    bool in_double;
    struct columns near_nullspace, coordinates;
};

/* The unknowns a node: as given, from the coordinates, or detected. */
int amg_block_size(const struct amg_options *options, const struct csr *a);

/* The order that the preconditioner wants the whole system in. Free it after a failure too. */
bool precond_ordering(enum precond_kind kind, const struct csr *a, const struct amg_options *amg,
                      int threads, struct ordering *ordering, struct failure *failure);

/* What a preconditioner is built from, all in that order. */
struct precond_input {
    struct backend *on;
    const struct csr *a;              /* NULL for an operator */
    const double *diagonal;           /* of A, on the host; an operator may have none */
    struct diagonal inverse_diagonal; /* on the back end; outlives the preconditioner */
    struct stages stages;
    int threads;
    struct matrix *matrix; /* A on the back end; outlives the preconditioner */
    const struct amg_options *amg;
    struct precond *earlier; /* of the same kind and pattern, to take parts from; or NULL */
    const spd_operator *callback;
    bool negated; /* A is minus the caller's */
};

struct precond {
    struct backend *on;
    /* NULL when M⁻¹ is `diagonal`, which the methods fuse into their own steps. `on` may be a
     * panel. */
    void (*apply)(struct precond *m, struct backend *on, struct vector r, struct vector z);
    struct diagonal diagonal; /* otherwise ±1, which they multiply z by */
    double unit; /* M⁻¹ is this multiple of what its name says; figures for the user undo that */
    int batch_length; /* shorter where the iterations after the stop are costly; even */
    double shift;     /* of an incomplete factorisation */
    int32_t colours;
    const spd_level *levels; /* of multigrid */
    int level_count, mode_count;
    bool single;
    bool is_callback;
    bool borrows;                       /* it reads the input's matrix or inverse diagonal */
    void (*release)(struct precond *m); /* frees what the struct points to; may be NULL */
};

struct precond *precond_create(enum precond_kind kind, const struct precond_input *input);
void precond_destroy(struct precond *m);

const char *precond_name(enum precond_kind kind);

struct precond *caller_create(const struct precond_input *input);
struct precond *ic_create(const struct precond_input *input, bool coloured);
struct precond *amg_create(const struct precond_input *input);

#endif
