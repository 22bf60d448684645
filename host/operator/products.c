#include "operator/products.h"

#include "backend/panel.h"
#include "operator/panel_matrix.h"

/* The matrix itself, or while columns share the steps, its panel. */
#define IN_USE(a) ((a)->on->panel ? panel_matrix(a, &(struct panel_matrix){0}) : (a))

static void count_product(const struct matrix *a, struct vector x, struct vector y)
{
    a->on->bytes_moved += a->bytes;
    count_passes(a->on, x, 1);
    count_passes(a->on, y, 1);
}

void matrix_multiply_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y)
{
    count_product(a, x, y);
    count_passes(a->on, base, a->by_cusparse && base.data != y.data ? 3 : 1); /* with a copy */
    a = IN_USE(a);
    a->ops->multiply_add(a, x, sign, base, y);
}

void matrix_multiply_dot(const struct matrix *a, struct vector p, struct vector q)
{
    count_product(a, p, q);
    count_passes(a->on, p, a->by_cusparse ? 2 : 0); /* p·q is then a pass of its own */
    a = IN_USE(a);
    a->ops->multiply_dot(a, p, q);
    sum_over_ranks(a->on, RULE_STEP_LENGTH);
}

void matrix_true_residual(const struct matrix *a, struct vector x, struct vector b, struct vector r,
                          struct diagonal w)
{
    count_product(a, x, r);
    count_passes(a->on, b, 1 + diagonal_passes(w, w));
    a->ops->true_residual(a, x, b, r, w);
    sum_over_ranks(a->on, RULE_NORMS);
}

void matrix_magnitudes(const struct matrix *a, struct vector x, struct vector y)
{
    count_product(a, x, y);
    a->ops->magnitudes(a, x, y);
}

void matrix_smooth(const struct matrix *a, struct vector x, struct vector b, struct diagonal m,
                   double step, struct vector next)
{
    count_product(a, x, next);
    count_passes(a->on, b, 1 + diagonal_passes(m, m));
    a = IN_USE(a);
    a->ops->smooth(a, x, b, m, step, next);
}

void matrix_relax(const struct matrix *a, struct relaxation step)
{
    if (a->on->panel || !a->ops->relax) {
        matrix_multiply_add(a, step.x, -1, step.b, step.r);
        step.z = step.r;
        vector_relax(a->on, step);
        return;
    }
    count_product(a, step.x, step.next);
    count_passes(a->on, step.b, 2 + diagonal_passes(step.w, step.m));
    count_passes(a->on, step.ahead, 2);
    a->ops->relax(a, &step);
    sum_over_ranks(a->on, RULE_RELAXATION);
}

/* It reads r; z is written, read and written again. */
void triangular_solve(const struct triangular_factors *t, struct vector r, struct vector z)
{
    struct products all = {0};
    t->on->bytes_moved += t->bytes;
    count_passes(t->on, r, 4);
    if (!t->on->panel || !t->ops->solve_many) {
        FOR_COLUMNS (t->on, RULE_NONE, &r, &z)
            t->ops->solve(t, r, z);
    } else if (gather_columns(t->on, r, (struct vector){0}, z, &all)) {
        t->ops->solve_many(t, &all);
    }
}
