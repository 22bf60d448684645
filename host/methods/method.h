/* A method solves A d = r, starting from d = 0. Guesses, batches, the stop rule and the true
 * residual are the business of rounds.h. */
#ifndef METHODS_METHOD_H
#define METHODS_METHOD_H

#include "backend/workspace.h"
#include "methods/system.h"
#include "methods/theory.h"
#include "methods/watcher.h"

/* The user's say in one solve. NaN leaves a number to the method. */
struct tuning {
    struct bounds bounds;
    double alpha, beta;
    int64_t restart, check_every;
};

static inline bool gives_steps(const struct tuning *t)
{
    return !(isnan(t->bounds.min) && isnan(t->bounds.max) && isnan(t->alpha) && isnan(t->beta));
}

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
    const struct method_system *system;
    struct workspace space;
    struct batch batch;
    int batch_length; /* even */

    /* Once a solve, before its first round. It may end the solve through run->status. */
    void (*prepare)(struct method *method, struct run *run);
    /* Once a round: adds the method's scalars to `initial`, writes them, and enqueues the start. */
    void (*start)(struct method *method, struct run *run, struct scalars initial);
    /* Enqueues iteration k of a batch. */
    void (*iterate)(struct method *method, int k);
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

void method_destroy(struct method *method);

/* After the system's matrix or preconditioner has been replaced. */
void method_renew(struct method *method, bool has_moved);

/* For the methods themselves. Allocates `size` zeroed bytes that start with a copy of `steps`. */
void *method_allocate(size_t size, const struct method *steps, const struct method_system *system);
bool method_add_vector(struct method *method, struct vector *v);
/* Returns the method if `ok`, and otherwise destroys it. */
struct method *method_if(bool ok, struct method *method);

#endif
