#include "methods/system.h"

void remove_null_part(const struct method_system *s, struct vector v)
{
    if (!s->null_space)
        return;
    clear_scalars(s->on);
    project(s->null_space, v);
}

static bool read_norms(struct backend *on, struct norms *norms)
{
    struct record record;
    if (!read_record(on, &record))
        return false;
    *norms = record.now.residual;
    return true;
}

bool measure_norms(const struct method_system *s, struct vector v, struct norms *norms)
{
    clear_scalars(s->on);
    vector_measure(s->on, v, s->inverse_diagonal);
    return read_norms(s->on, norms);
}

bool measure_penalty_rows(const struct method_system *s, struct norms *norms)
{
    clear_scalars(s->on);
    vector_measure(s->on, s->r, s->penalty_weights);
    return read_norms(s->on, norms);
}

bool measure_residual(const struct method_system *s, struct vector x, struct vector b,
                      struct norms *norms)
{
    clear_scalars(s->on);
    matrix_true_residual(s->checked, x, b, s->r, s->inverse_diagonal);
    return read_norms(s->on, norms);
}

bool measure_dot(const struct method_system *s, struct vector x, struct vector y, double *dot)
{
    struct record record;
    clear_scalars(s->on);
    vector_dot(s->on, x, y, uniform_diagonal(1));
    if (!read_record(s->on, &record))
        return false;
    *dot = record.now.rz;
    return true;
}

double measure_largest(const struct method_system *s, struct vector v)
{
    clear_scalars(s->on);
    double own = v.size > 0 ? vector_largest(s->on, v) : 0;
    return ranks_largest(s->on->ranks, isnan(own) ? INFINITY : own);
}
