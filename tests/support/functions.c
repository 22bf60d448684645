#include "support/functions.h"

static void set_one(void *m, const char *name, const char *value)
{
    cr_assert_eq(spd_minimizer_set_option(m, name, value), SPD_OK, "%s", spd_minimizer_message(m));
}

spd_minimizer *minimizer_with(const char *format, ...)
{
    spd_minimizer *m = spd_minimizer_create();
    va_list arguments;
    va_start(arguments, format);
    if (m)
        for_each_option(set_one, m, format, arguments);
    va_end(arguments);
    return m;
}

const spd_minimize_report *minimize(spd_minimizer *minimizer, const spd_objective *objective,
                                    double *x)
{
    spd_ending ending;
    cr_assert_eq(spd_minimize(minimizer, objective, x, &ending), SPD_OK, "%s",
                 spd_minimizer_message(minimizer));
    cr_assert_eq(ending, spd_minimizer_report(minimizer)->ending);
    return spd_minimizer_report(minimizer);
}

double steepness_at(const spd_objective *objective, const double *x)
{
    double *g = constant_vector(objective->unknowns, NAN);
    double value = 0;
    double most = 0;
    objective->evaluate(objective->context, x, &value, g, NULL);
    for (int64_t i = 0; i < objective->unknowns; i++)
        most = isnan(g[i]) ? INFINITY : fmax(most, fabs(g[i]));
    free(g);
    return most;
}

static int rosenbrock_value(void *context, const double *x, double *value, double *g, void *stream)
{
    double gap = x[1] - x[0] * x[0];
    (void)context;
    (void)stream;
    *value = 100 * gap * gap + (1 - x[0]) * (1 - x[0]);
    if (g) {
        g[0] = -400 * x[0] * gap - 2 * (1 - x[0]);
        g[1] = 200 * gap;
    }
    return 0;
}

static int two_by_two(spd_matrix *m, double a, double b, double c, double d)
{
    static const int32_t offsets[] = {0, 2, 4};
    static const int32_t columns[] = {0, 1, 0, 1};
    static double values[4];
    memcpy(values, (double[]){a, b, c, d}, sizeof values);
    *m = (spd_matrix){sizeof *m, 2, 0, offsets, columns, values};
    return 0;
}

static int rosenbrock_hessian(void *context, const double *x, spd_matrix *m, void *stream)
{
    (void)context;
    (void)stream;
    return two_by_two(m, 1200 * x[0] * x[0] - 400 * x[1] + 2, -400 * x[0], -400 * x[0], 200);
}

spd_objective rosenbrock(void)
{
    return (spd_objective){sizeof(spd_objective), 2, rosenbrock_value, rosenbrock_hessian};
}

static int rosenbrock_residuals(void *context, const double *x, double *r, void *stream)
{
    (void)context;
    (void)stream;
    r[0] = 10 * (x[1] - x[0] * x[0]);
    r[1] = 1 - x[0];
    return 0;
}

static int rosenbrock_jacobian(void *context, const double *x, spd_matrix *m, void *stream)
{
    (void)context;
    (void)stream;
    return two_by_two(m, -20 * x[0], 10, -1, 0);
}

spd_squares rosenbrock_squares(void)
{
    return (spd_squares){sizeof(spd_squares), 2, 2, rosenbrock_residuals, rosenbrock_jacobian};
}

struct energy energy_create(struct csr a, double quartic)
{
    struct failure failure = {0};
    struct energy e = {a, random_vector(a.rows, 3), quartic};
    cr_assert(csr_copy(&a, &e.hessian, &failure));
    return e;
}

void energy_free(struct energy *e)
{
    csr_free(&e->a);
    csr_free(&e->hessian);
    free(e->b);
}

static int energy_value(void *context, const double *x, double *value, double *g, void *stream)
{
    const struct energy *e = context;
    (void)stream;
    *value = 0;
    for (int32_t i = 0; i < e->a.rows; i++) {
        double ax = csr_row_product(&e->a, i, x);
        double cube = e->quartic * x[i] * x[i] * x[i];
        *value += x[i] * (ax / 2 - e->b[i] + cube / 4);
        if (g)
            g[i] = ax - e->b[i] + cube;
    }
    return 0;
}

static int energy_hessian(void *context, const double *x, spd_matrix *m, void *stream)
{
    const struct energy *e = context;
    (void)stream;
    for (int32_t i = 0; i < e->a.rows; i++) {
        int64_t at = csr_find(&e->a, i, i);
        e->hessian.values[at] = e->a.values[at] + 3 * e->quartic * x[i] * x[i];
    }
    *m = as_spd_matrix(&e->hessian);
    return 0;
}

int energy_product(void *context, const double *x, const double *v, double *product, void *stream)
{
    const struct energy *e = context;
    (void)stream;
    for (int32_t i = 0; i < e->a.rows; i++)
        product[i] = csr_row_product(&e->a, i, v) + 3 * e->quartic * x[i] * x[i] * v[i];
    return 0;
}

spd_objective energy_objective(struct energy *e)
{
    return (spd_objective){sizeof(spd_objective), e->a.rows, energy_value, energy_hessian,
                           .context = e};
}

static int energy_residuals(void *context, const double *x, double *r, void *stream)
{
    double value = 0;
    return energy_value(context, x, &value, r, stream);
}

spd_squares energy_squares(struct energy *e)
{
    return (spd_squares){sizeof(spd_squares), e->a.rows,      e->a.rows,
                         energy_residuals,    energy_hessian, e};
}
