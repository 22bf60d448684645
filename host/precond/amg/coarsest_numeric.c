#include "precond/amg/coarsest_numeric.h"

#include <string.h>

static struct sparse plan_matrix(struct numeric_phase *r, struct matrix *m)
{
    struct csr dense = {0};
    struct sparse staged = {0};
    if (r->on->failure->code == SPD_OK && matrix_export(m, &dense))
        staged = numeric_pattern(r, &dense);
    numeric_add_matrix(r, m, staged);
    csr_free(&dense);
    return staged;
}

static void *host_copy(struct numeric_phase *r, const void *from, int64_t count, size_t size)
{
    void *copy = numeric_allocate_on_host(r, count, size);
    return copy ? memcpy(copy, from, (size_t)count * size) : NULL;
}

void plan_coarsest(struct numeric_phase *r, const struct csr *pattern, struct level *level,
                   struct coarsest_numeric *plan)
{
    const int64_t n = pattern->rows;
    plan->a = (struct csr){pattern->rows, pattern->cols};
    plan->a.offsets = host_copy(r, pattern->offsets, n + 1, sizeof *pattern->offsets);
    plan->a.columns =
        host_copy(r, pattern->columns, csr_entries(pattern), sizeof *pattern->columns);
    plan->a.values = numeric_allocate_on_host(r, csr_entries(pattern), sizeof(double));
    plan->weight = numeric_allocate_on_host(r, n, sizeof(double));
    plan->whole = plan->inverse.room = numeric_allocate_on_host(r, n * n, sizeof(double));
    plan->inverse.triangle = numeric_allocate_on_host(r, n * (n + 1) / 2, sizeof(double));
    plan->w = plan_matrix(r, level->r);
    plan->transposed = plan_matrix(r, level->p);
}

void fetch_coarsest(struct numeric_phase *r, const struct coarsest_numeric *plan,
                    const struct shadow_level *level)
{
    numeric_fetch(r, plan->a.values, level->a.values, level->a.entries);
    numeric_fetch(r, plan->weight, level->weight, level->a.rows);
}

void finish_coarsest(struct numeric_phase *r, struct coarsest_numeric *plan, struct pivots *pivots)
{
    const int64_t n = plan->a.rows;
    invert_densely(&(struct fine_level){&plan->a, .weight = plan->weight}, &plan->inverse, pivots);
    const double *entry = plan->inverse.triangle;
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++)
            plan->whole[i * n + plan->inverse.order[j]] = j <= i ? *entry++ : 0;
    numeric_send(r, plan->w.values, plan->whole, n * n, sizeof(double));
    RUN_ON_ROWS(r, transpose, NO_REPORT, plan->transposed, plan->w, uniform_diagonal(1));
}
