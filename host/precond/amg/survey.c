/* Chooses the coarsening of a scalar problem from the shape of its rows. */
#include "precond/amg/setup.h"
#include "sparse/sample.h"
#include "sparse/structure/vertices.h"

#include <math.h>

enum { SAMPLES = 1000 };

#define STRONG 0.2 /* of the row's most negative coupling */

/* Strong couplings a row: fewer than a plane grid has, and hardly more than a tree has. */
#define THREADS 3.7
#define TREES 2.5

/* Entries a row, up to which classical coarse levels stay sparse. */
#define PLANAR 6

/* Sums over the sampled rows. */
enum { ROWS, ENTRIES, STRONG_COUPLINGS, UNEVEN_COUPLINGS, ROWS_WITH_POSITIVE, OPPOSED_ROWS, SUMS };

static void add_row(const struct grid *g, int64_t i, double *sums)
{
    const struct csr *a = g->a;
    const double *t = g->modes;
    double hardest = 0;
    double pulls = 0;
    double pushes = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        double pull =
            a->columns[k] == i ? 0 : -a->values[k] / g->diagonal[i] * t[a->columns[k]] / t[i];
        hardest = fmax(hardest, pull);
        pulls += fmax(pull, 0);
        pushes += fmax(-pull, 0);
    }
    if (!(pulls > NEGLIGIBLE && pulls < INFINITY))
        return;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        int32_t j = a->columns[k];
        double ratio = t[j] / t[i];
        double masses = g->diagonal[j] / g->diagonal[i] * ratio * ratio;
        if (-a->values[k] / g->diagonal[i] * ratio >= STRONG * hardest) {
            sums[STRONG_COUPLINGS]++;
            sums[UNEVEN_COUPLINGS] += masses > 2 || masses < 0.5;
        }
    }
    sums[ROWS]++;
    sums[ENTRIES] += csr_row_length(a, i);
    sums[ROWS_WITH_POSITIVE] += pushes > 0.1 * hardest;
    sums[OPPOSED_ROWS] += pushes > OPPOSED * pulls;
}

/* Along thin couplings aggregates stay small, and so save little. They do well on the even lines of
 * a grid, and badly where the threads wander across a mesh or their weights jump. */
const struct coarsening *choose_coarsening(struct grid *g)
{
    const struct csr *a = g->a;
    double sums[SUMS] = {0};
    if (g->mode_count > 1 || g->block > 1 || g->nodes.of_row)
        return &by_aggregation;
    FOR_SAMPLE (i, a->rows, SAMPLES)
        if (!csr_is_hub(a, (int32_t)i) && !border_has_row(&a->border, i))
            add_row(g, i, sums);
    ranks_sum(g->ranks, sums, SUMS);
    double strong = sums[STRONG_COUPLINGS] / sums[ROWS];
    bool wanders = strong < THREADS && 2 * sums[ROWS_WITH_POSITIVE] > sums[ROWS];
    bool jumps = strong < (sums[ENTRIES] <= PLANAR * sums[ROWS] ? THREADS : TREES) &&
                 4 * sums[UNEVEN_COUPLINGS] > sums[STRONG_COUPLINGS];
    /* Elements of higher order have such rows on any mesh. */
    g->stretched = sums[OPPOSED_ROWS] > 0.5 * sums[ROWS] ||
                   (sums[OPPOSED_ROWS] > 0.2 * sums[ROWS] && !has_higher_order(a));
    return wanders || jumps ? &by_splitting : &by_aggregation;
}
