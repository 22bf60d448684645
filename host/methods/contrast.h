/* The two structures behind which a small residual can hide a wrong x.
 *
 * A tie is a heavy row that holds unknowns to each other, as a penalty does, beside soft ones. Its
 * load swells |b|, and its diagonal hides a residual that is a large force on the soft rows.
 *
 * A wall is a cut of weak couplings around a part that nothing else holds. The part can shift as a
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
    struct gain ties;  /* for the residual of the tied rows, over the soft diagonal */
    struct gain walls; /* for the shift of a part */
};

#endif
