/* A method solves A d = r, starting from d = 0. Guesses, batches, the stop rule and the true
 * residual are the business of rounds.h. */
#ifndef METHODS_METHOD_H
#define METHODS_METHOD_H

#include "methods/theory.h"
#include "methods/watcher.h"
#include "precond/precond.h"

/* In the order of the option's choices. */
enum method_kind {
    METHOD_CG,
    METHOD_HEAVY_BALL,
    METHOD_NESTEROV,
    METHOD_CHEBYSHEV,
    METHOD_GRADIENT,
    METHOD_STEEPEST,
    METHOD_DIRECTIONS,
    METHOD_SINGLE_REDUCTION
};

/* The size of A, over all ranks. */
struct whole {
    int64_t rows, entries, bytes, border_entries;
    int64_t first_row; /* of this rank */
    int64_t most_rows; /* of any rank */
};

struct system {
    struct backend *on;
    struct matrix *a;
    struct matrix *checked; /* for the true residual: `a`, unless that lacks Dirichlet columns */
    struct whole whole;
    struct precond *m;
    struct diagonal inverse_diagonal; /* of A, for the stop rule */
    struct vector r;                  /* a method may overwrite it */
    struct vector d;
    struct directions nullspace; /* orthonormal, so q is p */
    int null_count;
};

/* Removes from v its part in the null space. It resets the scalars. */
static inline void system_project(const struct system *s, struct vector v)
{
    if (s->null_count == 0)
        return;
    clear_scalars(s->on);
    orthogonalise(s->on, &s->nullspace, s->null_count, v);
}

/* The user's say in one solve. NaN leaves a number to the method. */
struct tuning {
    struct bounds bounds;
    double alpha, beta;
    int64_t restart, check_every;
};

/* One solve, as the method sees it. */
struct run {
    struct tuning tuning;
    int64_t max_iterations;
    struct watcher watcher;
    /* For the method to set. */
    spd_status status;
    bool retry;            /* the round has improved the method, so it proves nothing against it */
    int64_t extra_matvecs; /* beyond one an iteration */
    double error_weight;   /* the squared energy error is about this times r·r / μ */
    char advice[MESSAGE_SIZE / 2]; /* the reason if the solve diverges, and otherwise a warning */
};

/* The first member of each method's own struct. The functions that return nothing leave any
 * failure with the back end. */
struct method {
    const char *name;
    const struct system *system;
    struct workspace space;
    struct batch batch;
    int batch_length; /* even */

    /* Once a solve, before its first round. It may end the solve through run->status. */
    void (*prepare)(struct method *method, struct run *run);
    /* Once a round: adds the method's scalars to `initial`, writes them, and enqueues the start. */
    void (*start)(struct method *method, struct run *run, struct scalars initial);
    /* Enqueues iteration k of a batch on `on`, which may be a panel. */
    void (*iterate)(struct method *method, struct backend *on, int k);
    /* After each batch, whose iterations follow `seen`. False ends the round. */
    bool (*review)(struct method *method, const struct record *record, int64_t seen);
    /* Leaves the round's result in d. It may correct run->status. */
    void (*finish)(struct method *method, struct run *run, const struct record *record);
    struct theory (*theory)(const struct method *method);

    /* These may be NULL. */
    struct vector (*latest)(const struct method *method,
                            const struct record *record); /* if not d */
    void (*forget)(struct method *method);                /* what it has learnt about the system */
    void (*release)(struct method *method);               /* host memory */
};

/* `window` is the number of directions that conjugate-directions keeps, or 0 for all that fit. */
struct method *method_create(enum method_kind kind, const struct system *system, int64_t window);
void method_destroy(struct method *method);

/* After the system's matrix or preconditioner has been replaced. */
void method_renew(struct method *method);

/* For the methods themselves. Allocates `size` zeroed bytes that start with a copy of `steps`. */
void *method_allocate(size_t size, const struct method *steps, const struct system *system);
bool method_add_vector(struct method *method, struct vector *v);
/* Returns the method if `ok`, and otherwise destroys it. */
struct method *method_if(bool ok, struct method *method);

struct method *cg_create(const struct system *system);
struct method *single_reduction_create(const struct system *system);
struct method *steepest_create(const struct system *system);
struct method *directions_create(const struct system *system, int64_t window);

#endif
