#include "operator/inverse_pair.h"

#include "base/integers.h"
#include "operator/create.h"

bool inverse_pair_create(struct backend *on, const struct csr *g, const struct csr *transposed,
                         bool single, struct inverse_pair *pair)
{
    enum storage storage = single ? STORE_SINGLE : STORE_FUSED;
    return g->rows == 0 || ((pair->g = matrix_create(on, g, storage)) &&
                            (pair->transposed = matrix_create(on, transposed, storage)) &&
                            workspace_add(on, &pair->space, g->rows, &pair->half));
}

void inverse_pair_free(struct backend *on, struct inverse_pair *pair)
{
    matrix_destroy(pair->g);
    matrix_destroy(pair->transposed);
    workspace_free(on, &pair->space);
    *pair = (struct inverse_pair){0};
}

/* Their scratch space then stays in a GPU's cache. */
enum { MOST_WORKERS = 1 << 15 };

void plan_pair(struct numeric_phase *r, const struct inverse_pair *pair, struct pair_plan *plan)
{
    struct csr g = {0};
    struct csr transposed = {0};
    if (matrix_export(pair->g, &g) && csr_transpose(&g, &transposed, r->on->failure)) {
        plan->g = numeric_pattern(r, &g);
        plan->transposed = numeric_pattern(r, &transposed);
        for (int32_t i = 0; i < g.rows; i++)
            plan->width = (int32_t)larger(plan->width, csr_row_length(&g, i));
        plan->workers = (int32_t)smaller(divide_up(g.rows, 4), MOST_WORKERS);
        plan->scratch = numeric_vector(r, (int64_t)plan->workers * plan->width * plan->width);
        plan->single = numeric_add_matrix(r, pair->g, plan->g);
        numeric_add_matrix(r, pair->transposed, plan->transposed);
    }
    csr_free(&g);
    csr_free(&transposed);
}

void enqueue_pair(struct numeric_phase *r, const struct pair_plan *plan)
{
    RUN_PASS(r, inverse_rows, plan->workers, NO_REPORT, plan->g, r->a, r->diagonal, plan->scratch,
             plan->width, plan->workers);
    RUN_ON_ROWS(r, transpose, NO_REPORT, plan->transposed, plan->g, uniform_diagonal(1));
}

void inverse_pair_apply(const struct inverse_pair *pair, struct vector r, struct vector base,
                        struct vector z)
{
    if (!pair->g)
        return;
    matrix_multiply_add(pair->g, r, 1, (struct vector){0}, pair->half);
    matrix_multiply_add(pair->transposed, pair->half, 1, base, z);
}
