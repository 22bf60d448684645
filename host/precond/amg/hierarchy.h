/* The multigrid hierarchy on the host, before it goes to a back end. */
#ifndef PRECOND_AMG_HIERARCHY_H
#define PRECOND_AMG_HIERARCHY_H

#include "precond/precond.h"

struct host_level {
    struct csr a;     /* empty on the finest level, whose matrix is the system's */
    double *diagonal; /* likewise */
    struct csr p, r;  /* to and from the next level; on a last level that is inverted, W' and W */
    double radius;
    int block;
    bool gathers; /* the next level is this one, whole on every rank */
};

/* What a refresh keeps of a hierarchy. Starts zeroed. */
struct transfers {
    int level_count, mode_count;
    struct csr p[MAX_LEVELS], r[MAX_LEVELS];
};

void transfers_free(struct transfers *transfers);

struct hierarchy {
    int count;
    struct host_level levels[MAX_LEVELS];
    bool inverted;      /* otherwise the last level would not coarsen, and is only smoothed */
    double least_pivot; /* an upper bound on the smallest eigenvalue of D⁻¹A, roughly */
    int mode_count;
    const struct transfers *given; /* then only an inverted level has its own p and r */
};

/* `given` may be NULL. Free it after a failure too. */
bool hierarchy_build(const struct precond_input *input, const struct transfers *given,
                     struct hierarchy *hierarchy);
void host_level_free(struct host_level *level);

#endif
