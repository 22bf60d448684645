#include "api/stored.h"

#include "backend/callback.h"
#include "base/integers.h"
#include "base/memory.h"

static struct whole measure_whole(const struct matrix *a, struct ranks *ranks)
{
    double sums[] = {a->rows, (double)(a->entries + a->border_entries), (double)a->bytes,
                     (double)a->border_entries};
    ranks_sum(ranks, sums, 4);
    struct whole whole = {(int64_t)sums[0], (int64_t)sums[1], (int64_t)sums[2], (int64_t)sums[3]};
    whole.first_row = ranks_before(ranks, a->rows);
    whole.most_rows = (int64_t)ranks_largest(ranks, a->rows);
    return whole;
}

static bool add_matrices(struct system *s, const struct material *from, const spd_operator *op)
{
    s->a =
        from->a ? s->on->create_matrix(s->on, from->a, STORE_SYSTEM) : operator_create(s->on, op);
    s->checked =
        s->a && from->checked ? s->on->create_matrix(s->on, from->checked, STORE_SYSTEM) : s->a;
    if (s->checked)
        s->whole = measure_whole(s->a, s->on->ranks);
    return s->checked != NULL;
}

/* Without a diagonal, the second condition of the stop rule follows from the first. */
static bool add_inverse_diagonal(struct stored *stored, const struct material *from, int threads)
{
    struct system *s = &stored->system;
    s->inverse_diagonal = uniform_diagonal(1);
    if (!from->diagonal)
        return true;
    double *inverse = inverses(from->rows, from->diagonal, threads, s->on->failure);
    bool ok = inverse && workspace_add_diagonal(s->on, &stored->space, from->rows, inverse,
                                                &s->inverse_diagonal);
    free(inverse);
    return ok;
}

static bool add_nullspace(struct stored *stored, const struct columns *basis)
{
    struct backend *on = stored->system.on;
    struct directions *columns = &stored->system.nullspace;
    *columns =
        (struct directions){.rows = basis->rows, .stride = round_up(basis->rows, COLUMN_ALIGNMENT)};
    stored->system.null_count = basis->count;
    if (basis->count == 0)
        return true;
    if (!workspace_add(on, &stored->space, basis->count * columns->stride, &columns->p) ||
        !workspace_add(on, &stored->space, basis->count, &columns->coefficients))
        return false;
    columns->q = columns->p;
    vector_zero(on, columns->p);
    for (int k = 0; k < basis->count; k++)
        if (!on->load(on, column_of(columns, columns->p, k),
                      (struct array){basis->values + k * basis->rows}))
            return false;
    return true;
}

static bool add_repairs(struct stored *stored, int64_t rows, const struct repairs *given)
{
    struct backend *on = stored->system.on;
    if (!given->sign)
        return true;
    stored->repairs = (struct repairs){allocate(rows, sizeof *given->sign, on->failure), NULL,
                                       given->fixed_rows, given->negated};
    double *host = allocate(3 * rows, sizeof *host, on->failure);
    bool ok = host && stored->repairs.sign;
    for (int64_t i = 0; ok && i < rows; i++) {
        int64_t row = on->old_row ? on->old_row[i] : i;
        host[i] = stored->repairs.sign[row] = given->sign[row];
        host[rows + i] = given->fixed[row] == 0;
        host[2 * rows + i] = given->fixed[row] == 0 ? 0 : 1 / given->fixed[row];
    }
    ok = ok && workspace_add_diagonal(on, &stored->space, rows, host, &stored->sign) &&
         workspace_add_diagonal(on, &stored->space, rows, host + rows, &stored->free) &&
         workspace_add_diagonal(on, &stored->space, rows, host + 2 * rows, &stored->fixed_inverse);
    free(host);
    return ok;
}

struct stored *stored_create(struct backend *on, const struct material *from,
                             const struct blueprint *plan)
{
    struct stored *stored = allocate_zeroed(1, sizeof *stored, on->failure);
    if (!stored)
        return NULL;
    stored->system.on = on;
    stored->floats = from->a && rows_sum_to_zero(from->a, from->diagonal);
    if (add_matrices(&stored->system, from, &plan->origin->op) &&
        add_inverse_diagonal(stored, from, (int)plan->options->threads) &&
        add_nullspace(stored, &from->null_basis) && add_repairs(stored, from->rows, &from->repairs))
        return stored;
    stored_destroy(stored);
    return NULL;
}

void stored_destroy(struct stored *stored)
{
    if (!stored)
        return;
    const struct system *s = &stored->system;
    workspace_free(s->on, &stored->space);
    if (s->checked != s->a)
        s->on->destroy_matrix(s->on, s->checked);
    s->on->destroy_matrix(s->on, s->a);
    repairs_free(&stored->repairs);
    free(stored);
}
