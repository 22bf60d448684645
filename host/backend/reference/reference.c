/* Serial textbook loops over plain CSR. The oracle of the tests: keep it obvious, never tune it. */
#include "backend/host.h"
#include "base/compensated.h"
#include "base/memory.h"

#include <string.h>

struct reference_matrix {
    struct matrix base;
    struct csr csr;
};

static const struct csr *csr_of(const struct matrix *a)
{
    return &((const struct reference_matrix *)a)->csr;
}

static bool create_vector(struct backend *on, int64_t size, struct vector *v)
{
    *v = (struct vector){allocate(size, sizeof(double), on->failure), size};
    return v->data != NULL;
}

static void destroy_vector(struct backend *on, struct vector v)
{
    (void)on;
    free(v.data);
}

static void destroy_matrix(struct backend *on, struct matrix *a)
{
    (void)on;
    if (a)
        csr_free(&((struct reference_matrix *)a)->csr);
    free(a);
}

static struct matrix *create_matrix(struct backend *on, const struct csr *a, enum storage storage)
{
    struct reference_matrix *m = allocate_zeroed(1, sizeof *m, on->failure);
    if (!m)
        return NULL;
    m->base = (struct matrix){a->rows, a->cols, csr_entries(a),
                              12 * csr_entries(a) + 8 * ((int64_t)a->rows + 1), "csr"};
    if (!csr_copy(a, &m->csr, on->failure)) {
        destroy_matrix(on, &m->base);
        return NULL;
    }
    for (int64_t k = 0; storage == STORE_SINGLE && k < csr_entries(a); k++)
        m->csr.values[k] = (float)a->values[k];
    return &m->base;
}

static bool export_matrix(struct backend *on, const struct matrix *a, struct csr *out)
{
    return csr_copy(csr_of(a), out, on->failure);
}

/* The sum of (u x)_i (v y)_i. */
static double inner(struct vector x, struct diagonal u, struct vector y, struct diagonal v)
{
    double sum = 0;
    for (int64_t i = 0; i < x.size; i++)
        sum += (diagonal_at(u, i) * x.data[i]) * (diagonal_at(v, i) * y.data[i]);
    return sum;
}

static const struct diagonal identity = {NULL, 1};

static void combine(struct backend *on, struct vector y, double a, struct vector x, double b)
{
    (void)on;
    for (int64_t i = 0; i < y.size; i++)
        y.data[i] = (a == 0 ? 0 : a * x.data[i]) + (b == 0 ? 0 : b * y.data[i]);
}

static void measure(struct backend *on, struct vector r, struct diagonal w)
{
    double sums[MAX_SUMS] = {inner(r, identity, r, identity), inner(r, w, r, w)};
    host_conclude(on, RULE_NORMS, sums);
}

static void true_residual(struct backend *on, const struct matrix *matrix, struct vector x,
                          struct vector b, struct vector r, struct diagonal w)
{
    if (host_scalars(on)->stop)
        return;
    const struct csr *a = csr_of(matrix);
    for (int64_t i = 0; i < r.size; i++) {
        struct compensated total = {0, 0};
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            compensated_add_product(&total, a->values[k], x.data[a->columns[k]]);
        r.data[i] = compensated_subtract_from(b.data[i], total);
    }
    measure(on, r, w);
}

static void step_length(struct backend *on, struct vector p, struct vector q)
{
    double sums[MAX_SUMS] = {host_scalars(on)->stop ? 0 : inner(q, identity, p, identity)};
    host_conclude(on, RULE_STEP_LENGTH, sums);
}

static void multiply_dot(struct backend *on, const struct matrix *a, struct vector p,
                         struct vector q)
{
    for (int64_t i = 0; !host_scalars(on)->stop && i < q.size; i++)
        q.data[i] = csr_row_product(csr_of(a), i, p.data);
    step_length(on, p, q);
}

static void update_residual(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m)
{
    const struct scalars *s = host_scalars(on);
    if (s->stop)
        return;
    for (int64_t i = 0; i < r.size; i++)
        r.data[i] -= s->alpha * q.data[i];
    double sums[MAX_SUMS] = {inner(r, identity, r, identity), inner(r, w, r, w),
                             m ? inner(r, identity, r, *m) : 0};
    host_conclude(on, m ? RULE_RESIDUAL_DIRECTION : RULE_RESIDUAL, sums);
}

static void dot(struct backend *on, struct vector r, struct vector z, struct diagonal m)
{
    double sums[MAX_SUMS] = {inner(r, identity, z, m)};
    host_conclude(on, RULE_DIRECTION, sums);
}

static void advance(struct backend *on, struct vector x, struct vector p, struct vector z,
                    struct diagonal m)
{
    const struct scalars *s = host_scalars(on);
    if (!s->stepping)
        return;
    for (int64_t i = 0; i < x.size; i++) {
        x.data[i] += s->alpha * p.data[i];
        p.data[i] = diagonal_at(m, i) * z.data[i] + s->beta * p.data[i];
    }
}

static void recur(struct backend *on, const struct recurrence *step)
{
    const struct scalars *s = host_scalars(on);
    if (s->stop)
        return;
    combine(on, step->p, 1, step->u, s->beta);
    combine(on, step->q, 1, step->au, s->beta);
    combine(on, step->x, s->alpha, step->p, 1);
    update_residual(on, step->r, step->q, step->w, step->renews_u ? &step->m : NULL);
    for (int64_t i = 0; step->renews_u && i < step->u.size; i++)
        step->u.data[i] = diagonal_at(step->m, i) * step->r.data[i];
}

static void multiply_add(struct backend *on, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y)
{
    if (host_scalars(on)->stop)
        return;
    for (int64_t i = 0; i < y.size; i++)
        y.data[i] = (base.data ? base.data[i] : 0) + sign * csr_row_product(csr_of(a), i, x.data);
}

static void smooth(struct backend *on, const struct matrix *a, struct vector x, struct vector b,
                   struct diagonal m, double step, struct vector next)
{
    for (int64_t i = 0; !host_scalars(on)->stop && i < next.size; i++) {
        double r = b.data[i] - (a ? csr_row_product(csr_of(a), i, x.data) : 0);
        next.data[i] = (a ? x.data[i] : 0) + step * diagonal_at(m, i) * r;
    }
}

static void relax(struct backend *on, const struct matrix *a, const struct relaxation *step)
{
    const struct scalars *s = host_scalars(on);
    if (s->stop)
        return;
    struct vector r = step->r;
    struct vector z = a ? r : step->z;
    if (a)
        multiply_add(on, a, step->x, -1, step->b, r);
    double sums[MAX_SUMS] = {inner(r, identity, r, identity), inner(r, step->w, r, step->w),
                             inner(r, identity, z, step->m)};
    for (int64_t i = 0; i < r.size; i++) {
        double x = step->x.data[i];
        double previous = step->next.data[i];
        double y = x + s->alpha * diagonal_at(step->m, i) * z.data[i];
        if (step->restart)
            sums[3] += r.data[i] * (x - previous);
        step->next.data[i] =
            y + s->beta * (step->ahead.data ? y - step->ahead.data[i] : x - previous);
        if (step->ahead.data)
            step->ahead.data[i] = y;
    }
    host_conclude(on, RULE_RELAXATION, sums);
}

static void multiply_many(struct backend *on, const struct matrix *a, const struct products *all)
{
    (void)on;
    for (int k = 0; k < all->count; k++) {
        for (int64_t i = 0; i < a->rows; i++) {
            double y = (all->base[k] ? all->base[k][i] : 0) +
                       all->sign * csr_row_product(csr_of(a), i, all->x[k]);
            all->y[k][i] =
                all->step == 0 ? y : all->x[k][i] + all->step * diagonal_at(all->m, i) * y;
        }
    }
}

static void dot_columns(struct backend *on, const struct directions *stored, int64_t count,
                        struct vector p)
{
    (void)on;
    for (int64_t j = 0; j < count; j++)
        stored->coefficients.data[j] =
            inner(column_of(stored, stored->q, j), identity, p, identity);
}

static void subtract_columns(struct backend *on, const struct directions *stored, int64_t count,
                             struct vector p)
{
    for (int64_t j = 0; j < count; j++)
        combine(on, p, -stored->coefficients.data[j], column_of(stored, stored->p, j), 1);
}

struct triangles {
    int64_t bytes;
    struct factor factor;
};

static void destroy_triangles(struct backend *on, struct triangles *t)
{
    (void)on;
    if (t)
        factor_free(&t->factor);
    free(t);
}

static struct triangles *create_triangles(struct backend *on, const struct factor *factor)
{
    struct triangles *t = allocate_zeroed(1, sizeof *t, on->failure);
    if (!t)
        return NULL;
    t->bytes = factor_bytes(factor);
    t->factor.pivots = allocate(factor->lower.rows, sizeof(double), on->failure);
    if (t->factor.pivots && csr_copy(&factor->lower, &t->factor.lower, on->failure) &&
        csr_copy(&factor->upper, &t->factor.upper, on->failure)) {
        memcpy(t->factor.pivots, factor->pivots, (size_t)factor->lower.rows * sizeof(double));
        return t;
    }
    destroy_triangles(on, t);
    return NULL;
}

static void solve_triangles(struct backend *on, struct triangles *t, struct vector r,
                            struct vector z)
{
    (void)on;
    for (int64_t i = 0; i < z.size; i++)
        z.data[i] = r.data[i] - csr_row_product(&t->factor.lower, i, z.data);
    for (int64_t i = z.size - 1; i >= 0; i--)
        z.data[i] =
            (z.data[i] - csr_row_product(&t->factor.upper, i, z.data)) / t->factor.pivots[i];
}

struct backend *reference_open(const struct backend_options *options, struct failure *failure)
{
    static const struct backend steps = {
        .name = "reference",
        .device = "serial loops",
        .threads = 1,
        .create_vector = create_vector,
        .destroy_vector = destroy_vector,
        .create_matrix = create_matrix,
        .export_matrix = export_matrix,
        .destroy_matrix = destroy_matrix,
        .combine = combine,
        .measure = measure,
        .true_residual = true_residual,
        .multiply_dot = multiply_dot,
        .update_residual = update_residual,
        .dot = dot,
        .advance = advance,
        .multiply_add = multiply_add,
        .relax = relax,
        .smooth = smooth,
        .step_length = step_length,
        .multiply_many = multiply_many,
        .dot_columns = dot_columns,
        .subtract_columns = subtract_columns,
        .recur = recur,
        .create_triangles = create_triangles,
        .destroy_triangles = destroy_triangles,
        .solve_triangles = solve_triangles,
    };
    (void)options;
    return host_backend_create(sizeof(struct host_backend), &steps, failure);
}
