#include "operator/lanczos.h"

#include <stdbool.h>

/* Whether T - σ is positive definite at σ = at.min, and negative definite at σ = at.max. The pivots
 * come from the stationary qd recurrence, which keeps small eigenvalues accurate. The two chains
 * run together because each waits on its own divisions. */
static void test_shifts(const struct lanczos_step *steps, int64_t count, struct bounds at,
                        bool *below_all, bool *above_all)
{
    double low = -at.min;
    double high = -at.max;
    *below_all = *above_all = true;
    for (int64_t k = 0; k < count && (*below_all || *above_all); k++) {
        double low_pivot = 1 + steps[k].alpha * low; /* times α */
        double high_pivot = 1 + steps[k].alpha * high;
        *below_all = *below_all && low_pivot > 0;
        *above_all = *above_all && high_pivot < 0;
        low = low * steps[k].rz_ratio / low_pivot - at.min;
        high = high * steps[k].rz_ratio / high_pivot - at.max;
    }
}

static double geometric_mean(struct bounds b)
{
    return sqrt(b.min) * sqrt(b.max);
}

struct bounds lanczos_extremes(const struct lanczos_step *steps, int64_t count)
{
    /* The traces of T and of its inverse bracket the two within a factor of `count`. */
    double trace = 0;
    double inverse_trace = 0;
    double column = 0;
    for (int64_t k = 0; k < count; k++) {
        if (!(steps[k].alpha > 0) || !(steps[k].rz_ratio >= 0))
            return NO_BOUNDS;
        trace += (1 + (k + 1 < count ? steps[k].rz_ratio : 0)) / steps[k].alpha;
        column = 1 + (k > 0 ? steps[k - 1].rz_ratio * column : 0);
        inverse_trace += steps[k].alpha * column;
    }
    if (count == 0 || !isfinite(trace) || !isfinite(inverse_trace))
        return NO_BOUNDS;
    struct bounds least = {1 / inverse_trace, (double)count / inverse_trace};
    struct bounds most = {trace / (double)count, trace};
    while (least.max > least.min * (1 + 1e-6)) {
        struct bounds at = {geometric_mean(least), geometric_mean(most)};
        bool below_all = false;
        bool above_all = false;
        test_shifts(steps, count, at, &below_all, &above_all);
        *(below_all ? &least.min : &least.max) = at.min;
        *(above_all ? &most.max : &most.min) = at.max;
    }
    return (struct bounds){fmin(least.min, most.max), most.max};
}
