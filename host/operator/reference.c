#include "operator/reference.h"

#include "backend/host.h"
#include "base/memory.h"

#include <string.h>

struct csr_matrix {
    struct matrix base;
    struct csr csr;
};

static const struct csr *csr_of(const struct matrix *a)
{
    return &((const struct csr_matrix *)a)->csr;
}

static void multiply_many(const struct matrix *a, const struct products *all)
{
    for (int k = 0; k < all->count; k++) {
        for (int64_t i = 0; i < a->rows; i++) {
            double y = (all->base[k] ? all->base[k][i] : 0) +
                       all->sign * csr_row_product(csr_of(a), i, all->x[k]);
            all->y[k][i] =
                all->step == 0 ? y : all->x[k][i] + all->step * diagonal_at(all->m, i) * y;
        }
    }
}

static void multiply_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y)
{
    if (!host_scalars(a->on)->stop)
        multiply_many(a, &(struct products){1, {x.data}, {base.data}, {y.data}, sign});
}

static void smooth(const struct matrix *a, struct vector x, struct vector b, struct diagonal m,
                   double step, struct vector next)
{
    if (!host_scalars(a->on)->stop)
        multiply_many(a, &(struct products){1, {x.data}, {b.data}, {next.data}, -1, step, m});
}

static void multiply_dot(const struct matrix *a, struct vector p, struct vector q)
{
    multiply_add(a, p, 1, (struct vector){0}, q);
    a->on->steps->dot(a->on, p, q, uniform_diagonal(1), RULE_STEP_LENGTH);
}

static void true_residual(const struct matrix *matrix, struct vector x, struct vector b,
                          struct vector r, struct diagonal w)
{
    const struct csr *a = csr_of(matrix);
    for (int64_t i = 0; !host_scalars(matrix->on)->stop && i < r.size; i++) {
        struct compensated total = {0, 0};
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            compensated_add_product(&total, a->values[k], x.data[a->columns[k]]);
        r.data[i] = compensated_subtract_from(b.data[i], total);
    }
    matrix->on->steps->measure(matrix->on, r, w);
}

static void magnitudes(const struct matrix *matrix, struct vector x, struct vector y)
{
    const struct csr *a = csr_of(matrix);
    for (int64_t i = 0; i < y.size; i++) {
        double sum = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            sum += fabs(a->values[k] * x.data[a->columns[k]]);
        y.data[i] = copysign(sum, x.data[i]);
    }
}

static bool to_csr(const struct matrix *a, struct csr *out)
{
    return csr_copy(csr_of(a), out, a->on->failure);
}

static void destroy_matrix(struct matrix *a)
{
    csr_free(&((struct csr_matrix *)a)->csr);
    free(a);
}

struct matrix *reference_matrix(struct backend *on, const struct csr *a, enum storage storage)
{
    static const struct matrix_ops ops = {multiply_add,   multiply_dot,  true_residual,
                                          destroy_matrix, to_csr,        smooth,
                                          NULL,           multiply_many, .magnitudes = magnitudes};
    struct csr_matrix *m = allocate_zeroed(1, sizeof *m, on->failure);
    if (!m)
        return NULL;
    int64_t bytes = 12 * csr_entries(a) + 8 * ((int64_t)a->rows + 1);
    m->base = (struct matrix){&ops, on, a->rows, a->cols, csr_entries(a), bytes, "csr"};
    if (!csr_copy(a, &m->csr, on->failure)) {
        destroy_matrix(&m->base);
        return NULL;
    }
    for (int64_t k = 0; storage == STORE_SINGLE && k < csr_entries(a); k++)
        m->csr.values[k] = (float)a->values[k];
    return &m->base;
}

struct csr_factors {
    struct triangular_factors base;
    struct factor factor;
};

static void solve(const struct triangular_factors *t, struct vector r, struct vector z)
{
    const struct factor *f = &((const struct csr_factors *)t)->factor;
    for (int64_t i = 0; i < z.size; i++)
        z.data[i] = r.data[i] - csr_row_product(&f->lower, i, z.data);
    for (int64_t i = z.size - 1; i >= 0; i--)
        z.data[i] = (z.data[i] - csr_row_product(&f->upper, i, z.data)) / f->pivots[i];
}

static void destroy_factors(struct triangular_factors *t)
{
    factor_free(&((struct csr_factors *)t)->factor);
    free(t);
}

struct triangular_factors *reference_factors(struct backend *on, const struct factor *factor)
{
    static const struct triangular_ops ops = {solve, destroy_factors};
    struct csr_factors *t = allocate_zeroed(1, sizeof *t, on->failure);
    if (!t)
        return NULL;
    t->base = (struct triangular_factors){&ops, on, factor_bytes(factor)};
    t->factor.pivots = allocate(factor->lower.rows, sizeof(double), on->failure);
    if (t->factor.pivots && csr_copy(&factor->lower, &t->factor.lower, on->failure) &&
        csr_copy(&factor->upper, &t->factor.upper, on->failure)) {
        memcpy(t->factor.pivots, factor->pivots, (size_t)factor->lower.rows * sizeof(double));
        return &t->base;
    }
    destroy_factors(&t->base);
    return NULL;
}
