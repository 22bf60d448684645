/* The null space of a singular system, on the host. */
#ifndef SPARSE_STRUCTURE_NULL_SPACE_H
#define SPARSE_STRUCTURE_NULL_SPACE_H

#include "sparse/structure/connected_components.h"

/* Column after column. Absent without `values`. */
struct columns {
    int64_t rows;
    int count;
    double *values;
};

/* Above this, a null space is no longer exact to rounding. */
#define EXACT_NULL_DEFECT 1e-13

/* The components on which the constant is a null vector. The rows of other components have the
 * number -1. */
struct floating_components {
    struct connected_components components;
    double *sizes; /* of each, in rows over all ranks */
    int64_t total; /* of components, likewise */
    /* The largest |row sum| in them, over the sum of the magnitudes; without any, anywhere. */
    double defect;
    bool is_definite; /* none truly floats: the sums of these are small, but more than rounding */
};

/* The span of an orthonormal basis, and of the constants on components too many to be held so. */
struct null_space {
    struct columns basis;
    struct floating_components many;
    bool exists, is_guess;
    bool is_as_given; /* it does not depend on the values. Then `basis` may have been left out */
    double defect;    /* |A v| over the size that it would have without cancellation */
    bool is_definite; /* A is, along one of the vectors: see system/checks/rounding.h */
};

#endif
