#include "precond/cholesky/costs.h"

#include "precond/cholesky/dissection.h"

#include <math.h>

/* Floats cost two or three more iterations, and a second try if they do not suffice. They pay when
 * the factor takes many flops for each entry, and so many in all that anybody would notice. */
bool suits_floats(enum factor_precision wanted, struct factor_size size)
{
    if (wanted != FACTOR_AUTO)
        return wanted == FACTOR_SINGLE;
    return size.flops >= 2e10 && size.flops >= 500 * size.entries;
}

/* With the padding of the strips, the lists of rows, and the vectors. */
double bytes_of_factor(struct factor_size size, double rows, bool single)
{
    return (single ? 4.4 : 8.6) * size.entries + 200 * rows;
}

static bool takes_floats(const struct matrix_statistics *f)
{
    return !f->singular && suits_floats(f->precision, f->factor);
}

double factor_memory(const struct matrix_statistics *statistics)
{
    return bytes_of_factor(statistics->factor, statistics->rows, takes_floats(statistics));
}

/* An entry of the factor costs much more than its bytes, since its memory is fresh, and most
 * supernodes are small. */
struct price cholesky_price(const struct matrix_statistics *statistics)
{
    double bytes = takes_floats(statistics) ? 4 : 8;
    double numeric =
        bytes / 16 * statistics->factor.flops + (100 + 15 * bytes) * statistics->factor.entries;
    double ordering =
        80 * statistics->entries + 2000 * statistics->edges + 13000 * statistics->nodes;
    if (!statistics->is_surveyed)
        ordering = numeric = fmax(numeric / 2, 1250 * statistics->entries);
    return (struct price){ordering + numeric, numeric,
                          on_back_end(statistics, plain_iteration(statistics), 4) +
                              3 * bytes * statistics->factor.entries,
                          takes_floats(statistics) ? 4 : 2};
}

bool survey_factor(const struct csr *a, double most_flops, struct matrix_statistics *statistics,
                   struct failure *failure)
{
    struct matrix_graph g;
    bool ok = matrix_graph_create(a, &g, failure) &&
              guess_factor_size(&g, most_flops, &statistics->factor, failure);
    statistics->is_surveyed = ok;
    statistics->nodes = g.graph.nodes;
    statistics->edges = ok ? (double)g.graph.offsets[g.graph.nodes] : 0;
    matrix_graph_free(&g);
    return ok;
}
