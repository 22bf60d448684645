/* A method solves A d = r, starting from d = 0. Guesses, batches, the stop rule and the true
 * residual are the business of rounds.h. */
#ifndef METHODS_METHOD_H
#define METHODS_METHOD_H

#include "precond/precond.h"

/* In the order of the option's choices. */
enum method_kind { METHOD_CG };

struct system {
    struct backend *on;
    struct matrix *a;
    struct precond *m;
    struct diagonal inverse_diagonal; /* of A, for the stop rule */
    struct vector r;                  /* a method may overwrite it */
    struct vector d;
};

/* The first member of each method's own struct. */
struct method {
    const char *name;
    const struct system *system;
    struct workspace space;
    struct batch batch;
    int batch_length;

    /* Adds the method's scalars to `initial`, writes them, and enqueues what comes first. */
    void (*start)(struct method *method, struct scalars *initial);
    /* Enqueues one iteration. */
    void (*iterate)(struct method *method);
};

struct method *method_create(enum method_kind kind, const struct system *system);
void method_destroy(struct method *method);

/* For the methods themselves: `size` zeroed bytes that start with a struct method. */
void *method_allocate(size_t size, const char *name, const struct system *system);
bool method_add_vector(struct method *method, struct vector *v);

struct method *cg_create(const struct system *system);

#endif
