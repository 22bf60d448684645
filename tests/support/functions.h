/* Functions to minimise, as callbacks on the host. */
#ifndef TESTS_FUNCTIONS_H
#define TESTS_FUNCTIONS_H

#include "support/solving.h"

#include <math.h>
#include <spdsolve/minimize.h>

/* A handle with options written as "name=value name=value". */
spd_minimizer *minimizer_with(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Requires that the call works. */
const spd_minimize_report *minimize(spd_minimizer *minimizer, const spd_objective *objective,
                                    double *x);

/* The largest entry of the gradient, evaluated here. */
double steepness_at(const spd_objective *objective, const double *x);

/* Rosenbrock's, of two unknowns, with its minimum at (1, 1); and as two residuals. */
spd_objective rosenbrock(void);
spd_squares rosenbrock_squares(void);

/* x'Ax / 2 - b'x + quartic Σ x⁴ / 4. The struct must outlive the objective. */
struct energy {
    struct csr a;
    double *b;
    double quartic;
    struct csr hessian;
};
struct energy energy_create(struct csr a, double quartic);
void energy_free(struct energy *e);
spd_objective energy_objective(struct energy *e);
spd_hessian_product energy_product;
/* Its gradient, as residuals. */
spd_squares energy_squares(struct energy *e);

#endif
