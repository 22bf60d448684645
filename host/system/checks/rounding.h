/* Tells a null vector of a rounded matrix from a vector on which the matrix is merely soft.
 *
 * Either leaves A v small beside its terms. But rounding errors mostly cancel in v'Av, and cannot
 * exceed the last digit of the entries, while a small shift or weight adds up. */
#ifndef SYSTEM_CHECKS_ROUNDING_H
#define SYSTEM_CHECKS_ROUNDING_H

#include "passes/entry_rules.h"
#include "sparse/csr.h"

/* Sums over rows i. They are all doubles, so that ranks can add them as an array. */
struct energy {
    double sum;       /* of v_i (A v)_i, which is v'Av */
    double magnitude; /* of |v_i (A v)_i| */
    double terms;     /* of |v_i| (|A||v|)_i */
};

enum { SUMS_OF_ENERGY = sizeof(struct energy) / sizeof(double) };

static inline void energy_add_row(struct energy *e, double v, struct row_sums row)
{
    e->sum += v * row.sum;
    e->magnitude += fabs(v * row.sum);
    e->terms += fabs(v) * row.magnitude;
}

/* The share of their size by which the entries may have been rounded to floats or to a few decimal
 * digits, from a sample; 0 if they use all of a double. All ranks call it together. */
double rounding_of_entries(const struct csr *a, const double *diagonal);

/* Whether v'Av is more than rounding, given rounding_of_entries. */
static inline bool is_definite_along(struct energy e, double rounding)
{
    return e.sum > fmax(ROUNDING_OF_ENERGY, rounding) * e.terms && 2 * e.sum > e.magnitude;
}

#endif
