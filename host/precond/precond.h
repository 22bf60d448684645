/* A preconditioner: a symmetric positive definite M, applied as z = M⁻¹ r. */
#ifndef PRECOND_PRECOND_H
#define PRECOND_PRECOND_H

#include "operator/numeric_phase.h"
#include "precond/price.h"
#include "sparse/real_form.h"
#include "sparse/structure/node_search.h"
#include "sparse/structure/null_space.h"
#include "sparse/structure/survey.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_LEVELS = 24, MAX_NEAR_NULL = 12 };

/* The sizes fit the matrix. */
struct amg_options {
    int block; /* as given, or 0 */
    bool in_double;
    struct columns near_nullspace;
    struct columns coordinates; /* of each node or each row, always in the caller's order */
    bool is_complex; /* A is a real form, whose nodes are always whole blocks of `block` rows */
};

/* The unknowns a node, as the caller has implied them for so many rows; or 0. */
static inline int given_node_size(const struct amg_options *options, int64_t rows)
{
    int64_t points = options->coordinates.values ? options->coordinates.rows : 0;
    return points > 0 && points < rows && rows % points == 0 ? (int)(rows / points)
                                                             : options->block;
}

/* find_nodes, with what the caller has said. */
static inline bool find_hinted_nodes(const struct amg_options *options, int size,
                                     const struct csr *a, struct nodes *nodes,
                                     struct failure *failure)
{
    if (!options->is_complex)
        return find_nodes(a, size, nodes, failure);
    *nodes = (struct nodes){options->block, a->rows / options->block};
    return true;
}

/* What a preconditioner is built from, all in the order that it wants. */
struct precond_input {
    struct backend *on;
    const struct csr *a;              /* NULL for an operator */
    const double *diagonal;           /* of A, on the host; an operator may have none */
    struct matrix *matrix;            /* A on the back end; outlives the preconditioner */
    struct diagonal inverse_diagonal; /* likewise */
    struct stages stages;
    const struct amg_options *amg;
    const struct survey *survey;
    const spd_operator *callback;
    bool negated;      /* A is minus the caller's */
    bool cautious;     /* M must be definite by construction, and as exact as it can be */
    bool singular;     /* A has a null space, or may have one */
    bool is_automatic; /* then it is left to the solve to say that A is indefinite */
    enum simd simd;
    struct row_names names;
    double memory_limit; /* the option */
    double most_flops;   /* that a complete factor may take, or 0 for any */
    enum factor_precision factor_precision;
};

/* The first member of each preconditioner's own struct. */
struct precond {
    const struct precond_type *type;
    struct backend *on;
    /* M⁻¹ is this times what `apply` gives. The methods fuse the product into their own steps. */
    struct diagonal diagonal;
    double unit; /* M⁻¹ is this multiple of what its name says; figures for the user undo that */
    double scale; /* the largest diagonal entry of its matrix, if it needs the entries */
    bool analysed;
    bool is_rough;                           /* its cautious form would need fewer iterations */
    bool met_negative_pivot, met_zero_pivot; /* which show that A is indefinite, or singular */
};

enum precond_needs { NEEDS_NOTHING, NEEDS_DIAGONAL, NEEDS_ENTRIES };

/* How the whole system is renumbered for it: see sparse/order/ordering.h. */
enum precond_order { ORDER_OF_CALLER, ORDER_FOR_LOCALITY, ORDER_FOR_SWEEPS, ORDER_BY_COLOUR };

/* A refresh on a GPU, from a numeric phase's shadow copy of A. Only on one process. */
struct precond_numeric {
    /* `input` has the present values. The plan is the numeric phase's to free, and from now on M
     * borrows nothing from the system. With `keeps`, M must not change by a bit. NULL if it
     * declines. */
    void *(*plan)(struct precond *m, const struct precond_input *input, bool keeps,
                  struct numeric_phase *r);
    void (*enqueue)(void *plan, struct numeric_phase *r);
    /* After the wait. It may enqueue more, and is false if the set-up must be left to the host. */
    bool (*judge)(void *plan, struct numeric_phase *r);
    void (*accept)(void *plan); /* after the commit; may be NULL */
};

/* One row of the registry. Only set_values is required. */
struct precond_type {
    size_t size; /* of its struct, which starts zeroed */
    enum precond_needs needs;
    enum precond_order order;
    double copies; /* its memory, roughly, in copies of A */
    /* Iterations a batch, even. It is shorter where the iterations after the stop are costly. */
    int host_batch, gpu_batch;
    bool borrows; /* after set_values, it goes on reading the input's matrix on the back end */
    bool is_callback;
    bool works_on_host; /* whatever the back end, so a GPU cannot record it */
    bool has_cautious_form;

    /* NULL if "auto" never takes it. */
    struct price (*price)(const struct matrix_statistics *statistics);

    /* The symbolic phase, from the pattern alone, and the function that frees its result. */
    bool (*analyse)(struct precond *m, const struct precond_input *input);
    void (*drop_analysis)(struct precond *m);
    /* The numeric phase. It changes what `m` applies only after a true ranks_agree, and is then
     * true itself. So a failed update leaves the old M on every rank. */
    bool (*set_values)(struct precond *m, const struct precond_input *input);

    void (*apply)(const struct precond *m, struct vector r, struct vector z);
    /* Fills in its own fields of the report, which may point into `m`. */
    void (*describe)(const struct precond *m, spd_report *report);
    void (*release)(struct precond *m); /* what set_values has made */
    const struct precond_numeric *numeric_phase;
};

/* Floats hold every entry that matters if they hold each row's scale with room to spare. */
static inline bool range_fits_single(double least, double largest)
{
    return least >= 1e-28 && largest <= 1e36;
}

static inline bool fits_single(int32_t rows, const double *diagonal)
{
    for (int32_t i = 0; i < rows; i++)
        if (!range_fits_single(diagonal[i], diagonal[i]))
            return false;
    return true;
}

/* The same, from the report of a pass_diagonal. */
static inline bool shadow_fits_single(const struct numeric_phase *r, int report)
{
    return range_fits_single(-r->seen[report + MINUS_LEAST_DIAGONAL],
                             r->seen[report + LARGEST_DIAGONAL]);
}

/* Of the largest diagonal entry. Then the identity has a unit other than 1. */
static inline bool is_extreme_scale(double largest)
{
    return largest >= 0x1p101 || largest < 0x1p-100;
}

/* A kept M that is far off the scale of A would make p·Ap underflow or overflow. This power of two
 * makes up for that, given A's largest diagonal entry. It is 1 for ordinary changes. */
static inline double unit_for_keeping(const struct precond *m, double scale)
{
    enum { TOLERATED_OCTAVES = 64 };
    const int octaves = ilogb(m->scale) - ilogb(scale);
    return abs(octaves) > TOLERATED_OCTAVES ? ldexp(1, octaves) : 1;
}

static inline void precond_set_unit(struct precond *m, double unit)
{
    m->unit = unit;
    m->diagonal = uniform_diagonal(unit);
}

/* Then M⁻¹ is `diagonal` alone, and there is nothing to apply. */
static inline bool is_diagonal(const struct precond *m)
{
    return !m->type->apply;
}

static inline void precond_apply(const struct precond *m, struct vector r, struct vector z)
{
    m->type->apply(m, r, z);
}

/* z = M⁻¹ r in full, times `factor`. */
static inline void precond_solve(const struct precond *m, double factor, struct vector r,
                                 struct vector z)
{
    struct diagonal d = {m->diagonal.values, factor * m->diagonal.uniform};
    if (!is_diagonal(m))
        precond_apply(m, r, z);
    if (is_diagonal(m) || d.uniform != 1)
        vector_scale(m->on, z, 1, d, is_diagonal(m) ? r : z);
}

#endif
