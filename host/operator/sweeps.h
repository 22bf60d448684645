/* The order of the sweeps, for the back ends that solve by stages. */
#ifndef OPERATOR_SWEEPS_H
#define OPERATOR_SWEEPS_H

#include "portable/sweep.h"
#include "sparse/slices/staged.h"

/* `stages` is on the host, and the rest in the back end's memory. */
struct sweeps {
    int32_t stage_count;
    const struct stage *stages;
    struct slice_arrays lower, upper;
    const double *inverse_pivots;
};

/* The last stage has nothing above the diagonal, so its two sweeps are one. */
static inline int64_t sweep_count(const struct sweeps *all)
{
    return 2 * (int64_t)all->stage_count - 1;
}

static inline struct sweep sweep_at(const struct sweeps *all, int64_t k, const double *r, double *z)
{
    int64_t last = all->stage_count - 1;
    struct stage stage = all->stages[k <= last ? k : 2 * last - k];
    struct sweep sweep = {k <= last ? all->lower : all->upper,
                          stage.first_row,
                          stage.rows,
                          k <= last ? r : z,
                          k >= last ? all->inverse_pivots : NULL,
                          z};
    sweep.triangle.slices += stage.first_slice;
    return sweep;
}

#endif
