/* The two structures behind which a small residual can hide a wrong x.
 *
 * A penalty coupling is a heavy row that holds unknowns to each other, beside soft ones. Its load
 * swells |b|, and its diagonal hides a residual that is a large force on the soft rows.
 *
 * A weakly attached component is a set of rows that only weak couplings hold. It can shift as a
 * whole, by the sum of its residuals over the sum of those couplings. */
#ifndef METHODS_CONTRAST_H
#define METHODS_CONTRAST_H

#include <stdint.h>

/* What a residual can hide is at most plain |r|, and also at most scaled |D⁻¹r|. Zeroed if the
 * matrix has no such structure. */
struct gain {
    double plain, scaled;
    int64_t row; /* where it is worst on this rank, or -1 if that is on another */
};

struct contrast {
    struct gain penalties;       /* for the residual of the penalty rows, over the soft diagonal */
    struct gain weak_components; /* for the shift of a component */
};

#endif
