/* What a set-up finds out about its matrix, for values that are staged on a GPU. Whatever is wrong
 * or new is left to the host, which can name it. */
#ifndef SYSTEM_CHECKS_ON_DEVICE_H
#define SYSTEM_CHECKS_ON_DEVICE_H

#include "operator/numeric_phase.h"
#include "system/device_system.h"

struct device_checks {
    double *sums, *inverse, *penalty_weights;
    const struct link *links; /* these three are of the values that the plan was made for */
    const double *diagonal_then;
    struct gain weak_components_then;
    double *null_vector; /* a mixture of all, or NULL */
    int inspected, energy, penalties, worst_penalty, linked, annihilated; /* reports */
};

/* `a` has the device system's present values. */
void plan_checks(struct numeric_phase *r, struct device_system *device, const struct csr *a,
                 const double *diagonal, struct device_checks *checks);
void enqueue_checks(struct numeric_phase *r, const struct device_system *device,
                    const struct device_checks *checks);

/* What has been found, after the wait. */
struct findings {
    struct contrast contrast;
    bool rows_sum_to_zero;
};
bool judge_checks(const struct numeric_phase *r, const struct device_system *device,
                  const struct device_checks *checks, struct row_names names, struct findings *out);

#endif
