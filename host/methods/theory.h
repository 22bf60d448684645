/* What is known about the spectrum of M⁻¹A, and what a method promises on it. */
#ifndef METHODS_THEORY_H
#define METHODS_THEORY_H

#include "operator/lanczos.h"

static inline struct bounds widened(struct bounds a, struct bounds b)
{
    return (struct bounds){fmin(a.min, b.min), fmax(a.max, b.max)};
}

/* (√κ - 1) / (√κ + 1), the best rate of any method that knows only the bounds. */
static inline double optimal_rate(struct bounds b)
{
    return (sqrt(b.max) - sqrt(b.min)) / (sqrt(b.max) + sqrt(b.min));
}

/* (κ - 1) / (κ + 1), the best rate without memory. */
static inline double descent_rate(struct bounds b)
{
    return (b.max - b.min) / (b.max + b.min);
}

/* The larger modulus of the roots of t² - sum t + product. */
static inline double larger_root(double sum, double product)
{
    double discriminant = sum * sum - 4 * product;
    return discriminant > 0 ? (fabs(sum) + sqrt(discriminant)) / 2 : sqrt(product);
}

/* After k steps, √(r·M⁻¹r) has fallen by at least (constant + slope k) rate^k. */
struct theory {
    struct bounds bounds;
    const char *source; /* of the bounds, as the report names it */
    double alpha, beta; /* NaN unless they are constants of the method */
    double rate, constant, slope;
};

#define NO_THEORY ((struct theory){NO_BOUNDS, "none", NAN, NAN, NAN, NAN, NAN})

#endif
