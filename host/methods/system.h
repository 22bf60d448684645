/* A linear system as a method sees it, all on one back end. */
#ifndef METHODS_SYSTEM_H
#define METHODS_SYSTEM_H

#include "methods/contrast.h"
#include "operator/projector.h"
#include "precond/precond.h"

/* The size of A, over all ranks. */
struct global_size {
    int64_t rows, entries, bytes, offd_entries;
    int64_t first_row; /* of this rank */
    int64_t most_rows; /* of any rank */
};

struct method_system {
    struct backend *on;
    struct matrix *a;
    struct matrix *checked; /* for the true residual: A as the caller gave it, apart from signs */
    struct global_size global;
    struct precond *m;
    struct diagonal inverse_diagonal; /* of A, for the stop rule */
    struct vector r;                  /* a method may overwrite it */
    struct vector d;
    const struct projector *null_space; /* or NULL */
    struct contrast contrast;           /* its rows are the caller's numbers, on every rank */
    double rounding; /* of the entries, as first given: see system/checks/rounding.h */
    struct diagonal penalty_weights; /* if there are penalty couplings */
};

/* These reset the scalars. */

/* Removes from v its part in the null space. */
void remove_null_part(const struct method_system *s, struct vector v);

/* The norms of v and D⁻¹v. */
bool measure_norms(const struct method_system *s, struct vector v, struct norms *norms);

/* The norms of the system's r, and of r times the weights of the penalty couplings. */
bool measure_penalty_rows(const struct method_system *s, struct norms *norms);

/* Leaves b - A x in the system's r. */
bool measure_residual(const struct method_system *s, struct vector x, struct vector b,
                      struct norms *norms);

bool measure_dot(const struct method_system *s, struct vector x, struct vector y, double *dot);

/* The largest |v_i| of any rank. It is infinite for a NaN, and after a failure. */
double measure_largest(const struct method_system *s, struct vector v);

#endif
