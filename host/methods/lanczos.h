/* CG's coefficients are the Lanczos matrix of M⁻¹A in factored form: T = L D L', with D = 1 / α and
 * the squares of L's subdiagonal rz' / rz. T's extreme eigenvalues approach μ and L from inside. */
#ifndef METHODS_LANCZOS_H
#define METHODS_LANCZOS_H

#include "backend/scalars.h"
#include "base/failure.h"
#include "methods/theory.h"

struct lanczos_step {
    double alpha, rz_ratio;
};

/* Starts zeroed. Set `count` to 0 to start again with the same memory. */
struct lanczos {
    struct lanczos_step *steps;
    int64_t count, capacity;
};

/* Adds the iterations of a batch, which follow `seen`. */
void lanczos_add(struct lanczos *t, const struct record *record, int64_t seen,
                 struct failure *failure);
void lanczos_free(struct lanczos *t);

/* The extreme eigenvalues, to five digits even where they differ by many orders. */
struct bounds lanczos_extremes(const struct lanczos_step *steps, int64_t count);

#endif
