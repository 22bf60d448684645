/* Notices when new values no longer suit the transfers or the pattern that a refresh would keep. */
#ifndef PRECOND_DRIFT_H
#define PRECOND_DRIFT_H

#include "operator/numeric_phase.h"

/* A new array with a byte for each entry: how it compares with its row's largest coupling. Or NULL.
 */
uint8_t *record_strengths(const struct csr *a, struct failure *failure);

/* Whether couplings have turned from weak to strong, or back, in more than a few rows. All ranks
 * call it together. */
bool strengths_have_drifted(const struct csr *a, const uint8_t *strengths);

/* The same for values that are staged on a device. */
struct drift_plan {
    const uint8_t *strengths;
    int report;
};
bool plan_drift(struct numeric_phase *r, const uint8_t *strengths, struct drift_plan *plan);
void enqueue_drift(struct numeric_phase *r, const struct drift_plan *plan);
bool shadow_values_have_drifted(const struct numeric_phase *r, const struct drift_plan *plan);

/* The rows that are firmly coupled and have no entry in P, which is NULL on the last level. */
int64_t count_neglected(const struct csr *a, const double *diagonal, const struct csr *p);

static inline bool neglect_has_grown(int64_t at_first, int64_t now)
{
    return now > 2 * at_first + 8;
}

#endif
