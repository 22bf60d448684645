/* M⁻¹ = G'G on a back end, as two products. */
#ifndef OPERATOR_INVERSE_PAIR_H
#define OPERATOR_INVERSE_PAIR_H

#include "operator/numeric_phase.h"

/* Starts zeroed, and stays so on a rank without rows. */
struct inverse_pair {
    struct matrix *g, *transposed;
    struct vector half;
    struct workspace space;
};

/* Free it after a failure too. */
bool inverse_pair_create(struct backend *on, const struct csr *g, const struct csr *transposed,
                         bool single, struct inverse_pair *pair);
void inverse_pair_free(struct backend *on, struct inverse_pair *pair);

/* New values on the same pattern, on a GPU, from the numeric phase's shadow copy of A. */
struct pair_plan {
    struct sparse g, transposed;
    double *scratch;
    int32_t width, workers;
    bool single;
};
void plan_pair(struct numeric_phase *r, const struct inverse_pair *pair, struct pair_plan *plan);
void enqueue_pair(struct numeric_phase *r, const struct pair_plan *plan);

/* z = base + G'G r. `base` may have no data and count as 0, or be z. */
void inverse_pair_apply(const struct inverse_pair *pair, struct vector r, struct vector base,
                        struct vector z);

#endif
