/* The coarsest level is solved by two products, with W = L⁻¹ and its transpose, where A = L L'.
 * That needs no kernel of its own, and is positive semidefinite whatever the rounding. */
#include "precond/amg/setup.h"

#include "base/memory.h"

#include <math.h>

/* In place on the dense lower triangle. An unknown whose pivot is noise gets a row and column of
 * zeros, which pins it. */
static double cholesky(const struct grid *g, double *l)
{
    int64_t n = g->a->rows;
    /* The noise of all the unknowns of a null vector ends up in its last pivot. */
    double noise = 0;
    double least = 1;
    for (int64_t i = 0; i < n; i++)
        noise += NOISE * g->weight[i] / g->diagonal[i];
    for (int64_t i = 0; i < n; i++) {
        double *row = l + i * n;
        for (int64_t j = 0; j <= i; j++) {
            double sum = row[j];
            for (int64_t k = 0; k < j; k++)
                sum -= row[k] * l[j * n + k];
            if (j < i)
                row[j] = l[j * n + j] > 0 ? sum / l[j * n + j] : 0;
            else
                row[i] = sum > noise * g->diagonal[i] ? sqrt(sum) : 0;
        }
        if (row[i] > 0)
            least = fmin(least, row[i] * row[i] / g->weight[i]);
    }
    return least;
}

bool invert_coarsest(const struct grid *g, struct csr *w, double *least_pivot)
{
    const struct csr *a = g->a;
    int64_t n = a->rows;
    double *l = allocate_zeroed(n * n, sizeof *l, g->failure);
    bool ok = csr_begin(w, a->rows, a->rows, g->failure) && l;
    for (int64_t i = 0; ok && i < n; i++) {
        w->offsets[i + 1] = i + 1;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            l[i * n + a->columns[k]] = a->values[k];
    }
    ok = ok && csr_reserve(w, g->failure);
    if (ok)
        *least_pivot = cholesky(g, l);
    for (int64_t i = 0; ok && i < n; i++) { /* row i of W from the rows above it */
        double *row = w->values + w->offsets[i];
        for (int32_t j = 0; j <= i; j++) {
            w->columns[w->offsets[i] + j] = j;
            row[j] = j == i;
        }
        for (int64_t k = 0; k < i; k++)
            for (int64_t j = 0; j <= k; j++)
                row[j] -= l[i * n + k] * w->values[w->offsets[k] + j];
        for (int64_t j = 0; j <= i; j++)
            row[j] = l[i * n + i] > 0 ? row[j] / l[i * n + i] : 0;
    }
    free(l);
    return ok;
}
