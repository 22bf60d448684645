/* CG's coefficients are the Lanczos matrix of M⁻¹A in factored form: T = L D L', with D = 1 / α and
 * the squares of L's subdiagonal rz' / rz. T's extreme eigenvalues approach μ and L from inside. */
#ifndef OPERATOR_LANCZOS_H
#define OPERATOR_LANCZOS_H

#include <math.h>
#include <stdint.h>

/* μ and L. NaN where unknown. */
struct bounds {
    double min, max;
};

#define NO_BOUNDS ((struct bounds){NAN, NAN})

struct lanczos_step {
    double alpha, rz_ratio;
};

/* The extreme eigenvalues, to five digits even where they differ by many orders. */
struct bounds lanczos_extremes(const struct lanczos_step *steps, int64_t count);

#endif
