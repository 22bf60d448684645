/* Finds and checks the null space of a singular system. */
#ifndef SYSTEM_CHECKS_NULLSPACE_H
#define SYSTEM_CHECKS_NULLSPACE_H

#include "sparse/structure/null_space.h"

/* `empty` marks rows that were filled, which float on their own; it may be NULL. Without
 * `with_constant` only those count. All ranks call this and the functions below together. Free a
 * result after a failure too. */
bool find_floating_components(const struct csr *a, const double *diagonal, const int8_t *empty,
                              bool with_constant, struct floating_components *out,
                              struct failure *failure);
void floating_components_free(struct floating_components *floating);

/* A new array with the sum of v, or without v the number of rows, for each component; or NULL. */
double *sum_over_components(const struct connected_components *components, struct ranks *ranks,
                            int32_t rows, const double *v, struct failure *failure);

/* What the caller has said, and what it is held against. */
struct null_request {
    struct columns given;
    bool is_complex; /* then those come in pairs, each of which the caller knows as one vector */
    bool constant;
    bool is_guess; /* the caller has named none, and the constant counts only where it is exact */
    struct ranks *ranks;
    int32_t rows;
    const struct csr *a; /* NULL for an operator, which counts as one component */
    const double *diagonal;
    const int8_t *empty;
    bool has_given_basis; /* from earlier values, so it need not be formed again */
};

/* Refuses a vector that A does not annihilate, and the constant if no component floats. */
bool null_space_create(const struct null_request *request, struct null_space *out,
                       struct failure *failure);
void null_space_free(struct null_space *space);

/* Whether the constant is a null vector, to the rounding of doubles: no row sums to more than this
 * share of its diagonal, and the sums do not add up as a shift would. */
#define ZERO_ROW_SUM 1e-12
bool rows_sum_to_zero(const struct csr *a, const double *diagonal);

#endif
