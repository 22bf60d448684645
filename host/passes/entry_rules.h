/* The rules for single entries and rows that the host and the device share. */
#ifndef PASSES_ENTRY_RULES_H
#define PASSES_ENTRY_RULES_H

#include "base/portable.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* |a_ij - a_ji| / max(|a_ij|, |a_ji|, √|a_ii a_jj|). The diagonal takes part because an entry that
 * cancels to nearly 0 is all rounding error. */
PORTABLE double asymmetry_size(double value, double mirror, double a_ii, double a_jj)
{
    double scale = fmax(fmax(fabs(value), fabs(mirror)), sqrt(fabs(a_ii)) * sqrt(fabs(a_jj)));
    return fabs(value / scale - mirror / scale);
}

/* An assembly in doubles can move v'Av by this share of |v|'|A||v|. */
#define ROUNDING_OF_ENERGY (8 * DBL_EPSILON)

/* ---- Penalty couplings and weakly attached components: see methods/contrast.h ---- */

/* As shares of a row's diagonal: a coupling or a row sum is weak between these two. */
#define WEAK 1e-5
#define ROUNDING 1e-14

/* A row is heavy at this many times the diagonal of a neighbour that it holds. Below that, the
 * default tolerance still leaves the soft rows more than three digits. */
#define HEAVY 3e4
/* One row holds another, or is held, by couplings of this share of the diagonal. */
#define FIRM 1e-2

PORTABLE bool is_weak(double value, double diagonal)
{
    return (fabs(value) <= WEAK * diagonal) & (fabs(value) > ROUNDING * diagonal);
}

/* `soft` is the least diagonal of the rows that it holds, and `couplings` the sum of their sizes.
 */
PORTABLE bool is_penalty(double diagonal, double soft, double couplings)
{
    return diagonal >= HEAVY * soft && couplings >= FIRM * diagonal;
}

/* ---- Drift: see precond/drift.h ---- */

/* A strength counts steps of about 2^¼ below the row's largest coupling, down to 1/64 of it. A
 * drift is a factor of about 13. */
enum { STEPS_AN_OCTAVE = 4, WEAKEST = 6 * STEPS_AN_OCTAVE, DRIFT = 15 };

/* The bits of a positive double grow with its logarithm. */
PORTABLE int steps_of(double value)
{
    uint64_t bits = 0;
    value = fabs(value);
    memcpy(&bits, &value, sizeof bits);
    return (int)(bits / (((uint64_t)1 << 52) / STEPS_AN_OCTAVE));
}

/* `top` is the most steps of a coupling in the row, and at least WEAKEST. */
PORTABLE int strength_of(double value, int top)
{
    int below = top - steps_of(value);
    return below < 0 ? 0 : below < WEAKEST ? below : WEAKEST;
}

PORTABLE bool has_drifted(double value, int top, int strength_then)
{
    int change = strength_of(value, top) - strength_then;
    return change >= DRIFT || change <= -DRIFT;
}

/* A row whose negative couplings reach this share of its diagonal needs a coarse level. */
#define FIRM_NEGATIVE_SUM 0.5

/* ---- Pivots ---- */

/* A diagonal entry or pivot below this share of its weight is rounding noise: the level is singular
 * there. */
#define NOISE 1e-14

/* One below minus this share is no rounding: A is indefinite. */
#define CLEARLY_NEGATIVE 1e-9

/* A coarse unknown with nothing but noise on its diagonal spans a null vector of A, or is idle. Its
 * row is noise too, so a diagonal of ordinary size takes it out of play. `ordinary` is the largest
 * weight of its node. Returns whether the entry was clearly negative. */
PORTABLE bool repair_coarse_entry(double *diagonal, double *weight, double ordinary)
{
    if (*weight == 0)
        *weight = ordinary > 0 ? ordinary : 1;
    bool is_negative = *diagonal < -CLEARLY_NEGATIVE * *weight;
    if (!(*diagonal > NOISE * *weight))
        *diagonal = *weight;
    return is_negative;
}

/* In a row of an approximate inverse, a pivot or an energy below this share of its diagonal entry
 * may be rounding, or a null vector. */
#define LEAST_INVERSE_PIVOT 1e-10

PORTABLE bool suits_inverse_row(double pivot, double y, double energy)
{
    return pivot > LEAST_INVERSE_PIVOT && energy - y * y / pivot > LEAST_INVERSE_PIVOT;
}

/* A bound of Gershgorin's up to this is close enough to the radius of D⁻¹A to save an estimate. */
#define BOUND_OF_DOMINANT 2.001

#endif
