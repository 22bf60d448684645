/* Serial textbook loops. They are the oracle of the tests: keep them obvious, never tune them. */
#include "backend/host_steps.h"

#include <string.h>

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

static void dot(struct backend *on, struct vector r, struct vector z, struct diagonal m,
                enum rule rule)
{
    double sums[MAX_SUMS] = {host_scalars(on)->stop ? 0 : inner(r, identity, z, m)};
    host_conclude(on, rule, sums);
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

static void scale(struct backend *on, struct vector y, double a, struct diagonal m, struct vector x)
{
    for (int64_t i = 0; !host_scalars(on)->stop && i < y.size; i++)
        y.data[i] = a * diagonal_at(m, i) * x.data[i];
}

static void relax(struct backend *on, const struct relaxation *step)
{
    const struct scalars *s = host_scalars(on);
    if (s->stop)
        return;
    struct vector r = step->r;
    struct vector z = step->z;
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

static void pack(struct backend *on, struct vector x, const int32_t *rows, struct vector packed,
                 double *staged)
{
    (void)on;
    (void)staged;
    for (int64_t k = 0; k < packed.size; k++)
        packed.data[k] = x.data[rows[k]];
}

struct backend *reference_open(const struct backend_options *options, struct failure *failure)
{
    static const struct step_ops steps = {combine,
                                          scale,
                                          measure,
                                          dot,
                                          update_residual,
                                          advance,
                                          recur,
                                          relax,
                                          host_store_direction,
                                          dot_columns,
                                          subtract_columns,
                                          host_add_multiple,
                                          host_inner,
                                          host_largest,
                                          host_divide,
                                          pack,
                                          host_offd};
    struct backend *on = host_backend_create(sizeof(struct host_backend), &steps, failure);
    (void)options;
    if (!on)
        return NULL;
    on->kind = BACKEND_REFERENCE;
    on->name = "reference";
    strcpy(on->device, "serial loops");
    return on;
}
