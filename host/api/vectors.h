/* The caller's b and x. */
#ifndef API_VECTORS_H
#define API_VECTORS_H

#include "api/together.h"

/* Checks the description, fills in the strides, and makes the set-up ready for that memory. */
bool take_vectors(spd_solver *solver, enum call_kind kind, const spd_vectors *given,
                  spd_vectors *v);

struct array b_column(const spd_vectors *v, int64_t k);
struct array x_column(const spd_vectors *v, int64_t k);

/* Refuses an entry that is not finite, and finds whether all are 0. The back end must have been
 * entered. */
bool check_column(spd_solver *solver, const spd_vectors *v, int64_t k, bool of_x, bool *zero);

#endif
