/* The steps of the multigrid set-up. All run on the host, in double precision, and give
 * the same result for every thread count. */
#ifndef PRECOND_AMG_SETUP_H
#define PRECOND_AMG_SETUP_H

#include "base/team.h"
#include "dist/halo.h"
#include "passes/entry_rules.h"
#include "precond/precond.h"
#include "sparse/structure/nodes.h"

/* One level, while the next is made from it. */
struct fine_level {
    const struct csr *a;
    const double *diagonal;
    const double *weight; /* the finest diagonal, restricted: the scale of this level's rounding */
    const struct survey *survey; /* of the finest level */
    int depth;
    int block; /* consecutive unknowns a node */
    struct nodes
        nodes;      /* has its arrays only where the nodes are not such blocks; `block` is then 1 */
    bool stretched; /* cells so long or flat that their corners seem to be coupled */
    bool follows_phases; /* the two near-null vectors are one complex vector, of which only the size
                            is known */
    int stride; /* the block if A is made of whole blocks and has several near-null vectors,
                   otherwise 1 */
    int near_null_count; /* near-null vectors, which become the next level's block */
    double *near_null;   /* row after row */
    double radius;       /* an upper bound, or nearly, on the spectrum of D⁻¹A */
    struct failure *failure;
    struct ranks *ranks; /* NULL for a level that this process holds whole */
    /* After level_surround, `a`, the diagonal and the near-null vectors reach the ghosts too. */
    const struct halo *halo;
};

static inline int level_team(const struct fine_level *level)
{
    return team_size(4 * csr_entries(level->a));
}

/* What the coarse diagonals and the last factorisation have shown so far. */
struct pivots {
    double least; /* that was kept, over its weight: roughly, a bound on the least eigenvalue of
                     D⁻¹A */
    bool negative, zero;
};

enum { NO_AGGREGATE = -1 };
enum { MUTUAL = 1, DEPENDS = 2 }; /* the ways for a coupling to be strong: see aggregate.c */

struct aggregates {
    int32_t count;
    int32_t *of_node;
    uint8_t *strong;         /* for each entry of A when the block is 1, otherwise NULL */
    struct numbering coarse; /* across ranks */
};

/* Couplings that add up to less than this, relative to the diagonal, leave a node to the smoother.
 */
#define NEGLIGIBLE 0.1

/* The corners of a stretched cell couple with 1/4 of the strongest, and with up to half on coarse
 * levels. A strong coupling must then have this share. */
#define STRETCHED_THRESHOLD 0.6

/* A way to find the next level. */
struct coarsening {
    /* Free the result after a failure too. */
    bool (*group)(const struct fine_level *level, struct aggregates *out);
    /* A new array, or NULL. It may change the level's near-null vectors. */
    double *(*coarse_near_null)(const struct fine_level *level,
                                const struct aggregates *aggregates);
    /* Every row of P is whole runs of near_null_count columns, one run for each aggregate. Unless
     * `in_full`, a row has one run. DECLINED when P would be out of proportion. */
    enum verdict (*prolongator)(const struct fine_level *level, const struct aggregates *aggregates,
                                const double *coarse_near_null, bool in_full, struct csr *p);
    int degree;    /* of Chebyshev's smoother */
    double growth; /* the most entries of the first coarse level, over the finest's */
};

/* aggregate.c and classical.c. */
extern const struct coarsening by_aggregation, by_splitting;
void aggregates_free(struct aggregates *aggregates);

/* coarsening_choice.c: looks at a sample of the couplings, and sets `stretched`. All ranks call it
 * together.
 */
const struct coarsening *choose_coarsening(struct fine_level *level);

/* injection.c. `own` is the level's matrix before level_surround. Free P after a failure too. */
bool inject_vertices(const struct fine_level *level, const struct csr *own, struct csr *p);

/* near_null.c, for the finest level, on all ranks together. `size` is a node's, or 0.
 * `old_row` is the caller's number for each row, or NULL. */
bool choose_nodes(const struct amg_options *options, int size, struct fine_level *level);
bool choose_near_null(const struct amg_options *options, const int32_t *old_row,
                      struct fine_level *level);

/* Also there. With a stride, the rows of a node have the same columns, in whole nodes. So the
 * set-up looks an index up once for a block. */
int stride_of(const struct fine_level *level);

/* Calls f(..., stride, vectors) with constants for the usual sizes, so that its loops
 * unroll. */
#define WITH_SIZES(level, f, ...)                                                                  \
    ((level)->near_null_count == 1                           ? f(__VA_ARGS__, 1, 1)                \
     : (level)->stride == 3 && (level)->near_null_count == 3 ? f(__VA_ARGS__, 3, 3)                \
     : (level)->stride == 3 && (level)->near_null_count == 6 ? f(__VA_ARGS__, 3, 6)                \
     : (level)->stride == 1 && (level)->near_null_count == 3 ? f(__VA_ARGS__, 1, 3)                \
     : (level)->near_null_count == 6                         ? f(__VA_ARGS__, (level)->stride, 6)  \
                                     : f(__VA_ARGS__, (level)->stride, (level)->near_null_count))

/* radius.c. The smoother must converge, or the cycle is not definite. Where an eigenvalue above the
 * estimate could hide, `raised`, unless it is NULL, receives a new, larger diagonal for it that
 * rules this out. Unless `cautious`, that is left out if it would slow the smoother on many rows.
 */
bool estimate_radius(struct fine_level *level, bool cautious, double **raised);

enum { RADIUS_STEPS = 8 }; /* of CG */

/* From the largest Ritz value. */
#define RADIUS_MARGIN 1.1

/* A residual that has fallen so far, in its square, has no more to tell. */
#define RADIUS_REACH 1e-20

/* The smoother converges for eigenvalues up to 1.125 times the radius. */
#define TOLERATED 1.12

/* Raising the diagonal in no more than this share of the rows costs no iterations to speak of. */
#define FEW_RAISED_ROWS 0.1

/* The estimate alone, for G A G', or for D⁻¹A if G is NULL. `transposed` is G'. NaN after a
 * failure, or if the level is not positive definite. */
double radius_with_factor(const struct fine_level *level, const struct csr *g,
                          const struct csr *transposed);

/* phases.c, for the real form of a complex matrix with one unknown a node: turns the near-null
 * vectors on the `count` nodes of one aggregate. */
void follow_phases(const struct fine_level *level, const int32_t *aggregate_of,
                   const int32_t *nodes, int32_t count);

/* tentative.c. Makes the level's near-null vectors orthonormal on each aggregate, which turns them
 * into the tentative prolongator, and returns the coarse near-null vectors or NULL. */
double *orthonormalise_near_null(const struct fine_level *level,
                                 const struct aggregates *aggregates);

/* prolongator.c: the tentative one after a Jacobi step. */
enum verdict make_prolongator(const struct fine_level *level, const struct aggregates *aggregates,
                              const double *coarse_near_null, bool smoothed, struct csr *p);

/* galerkin.c: R A P with R = P', and the coarse weights. A zeroed `coarse` gets its pattern too, or
 * is DECLINED above `most_entries`. One that has its arrays gets only values, or is DECLINED if
 * they do not fit it. The second call completes it. */
enum verdict galerkin_product(const struct fine_level *level, const struct csr *r,
                              const struct csr *p, int64_t most_entries, struct csr *coarse,
                              double *coarse_weight);
void repair_diagonal(struct csr *coarse, double *coarse_weight, int vectors, struct pivots *pivots);

/* coupling.c. All ranks call these together, and the first two do nothing without ranks. */
struct surroundings {
    struct halo halo;
    struct csr joined;
    double *diagonal;
};
bool level_surround(struct fine_level *level, struct surroundings *surroundings);
/* After orthonormalise_near_null: adds the aggregates of the ghosts, and their coarse near-null
 * vectors if there is only one near-null vector. */
bool share_aggregates(const struct fine_level *level, struct aggregates *aggregates,
                      double **coarse_near_null);
void surroundings_free(struct surroundings *surroundings);
/* galerkin_product for a P that has an off-diagonal block. */
enum verdict coupled_product(const struct fine_level *level, const struct csr *p,
                             int64_t most_entries, struct csr *coarse, double *coarse_weight);

/* gather.c. Likewise together. */
bool should_gather(const struct fine_level *level);
bool gather_level(const struct fine_level *level, struct csr *p, struct csr *r, struct csr *whole,
                  double **near_null, double **weight);

/* A level of no more is always inverted rather than coarsened, and one of more than the second
 * never. */
enum { COARSEST_ROWS = 200, MOST_COARSEST_ROWS = 600 };

/* coarsest.c: a W, triangular in some order, with W'W = A⁻¹, leaving out the unknowns that make A
 * singular. The order depends on the values, so a W that takes new ones in place needs its zeros.
 */
bool invert_coarsest(const struct fine_level *level, bool with_zeros, struct csr *w,
                     struct pivots *pivots);

/* The same in the caller's memory. Row i of W has its entries in the columns order[0] to order[i].
 */
struct dense_inverse {
    double *room;     /* for the whole of A */
    double *triangle; /* W, row after row */
    int32_t order[MOST_COARSEST_ROWS];
};
void invert_densely(const struct fine_level *level, struct dense_inverse *out,
                    struct pivots *pivots);

#endif
