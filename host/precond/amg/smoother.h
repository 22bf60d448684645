/* A smoother. The same symmetric step comes before and after the coarse correction. */
#ifndef PRECOND_AMG_SMOOTHER_H
#define PRECOND_AMG_SMOOTHER_H

#include "operator/inverse_pair.h"
#include "precond/amg/setup.h"

enum { MOST_DEGREE = 2 };

/* The step with G'G, times the estimated radius. It converges up to 2. */
#define FSAI_DAMPING 1.8

/* On the host. Starts zeroed, apart from the type and the degree. */
struct smoother_plan {
    const struct smoother_type *type;
    int degree;
    double radius;
    double *raised; /* Chebyshev's diagonal, where that is not the matrix's; otherwise NULL */
    struct csr g, transposed;
};

/* On a back end. */
struct smoother {
    const struct smoother_type *type;
    int degree;
    const struct matrix *a;
    struct diagonal inverse_diagonal;
    double steps[MOST_DEGREE];
    double radius; /* that the steps were made for */
    struct inverse_pair pair;
    struct workspace space;
};

/* The iterate, and a vector that is free. A step may swap them. */
struct iterate {
    struct vector now, other;
};

struct smoother_type {
    const char *name;
    /* All ranks call it together. It may set the grid's radius. DECLINED if it does not suit. */
    enum verdict (*prepare)(struct fine_level *level, bool cautious, struct smoother_plan *plan);
    /* `s` has its matrix. With no `diagonal`, it has that matrix's inverse diagonal too. */
    bool (*install)(const struct smoother_plan *plan, const double *diagonal, bool single,
                    struct smoother *s);
    /* From the iterate 0, and then from a given one. Together they swap an odd number of times. */
    void (*before)(const struct smoother *s, struct vector b, struct iterate *x);
    void (*after)(const struct smoother *s, struct vector b, struct iterate *x);
};

extern const struct smoother_type chebyshev_smoother, fsai_smoother;

static inline void swap_iterate(struct iterate *x)
{
    *x = (struct iterate){x->other, x->now};
}

#endif
