#include "backend/callback.h"

#include "base/memory.h"

struct operator_matrix {
    struct matrix base;
    spd_operator op;
};

void call_back(struct backend *on, const spd_operator *op, const char *name, struct vector x,
               struct vector y)
{
    /* The ranks meet first, since the callback may wait for one that has failed. */
    if (on->stopped(on) || !ranks_agree(on->ranks, on->failure))
        return;
    int result = op->apply(op->context, x.data, y.data, on->stream);
    if (result != 0)
        failure_record(on->failure, SPD_ERROR_CALLBACK, "the caller's %s returned %d", name,
                       result);
}

static void multiply_add(struct backend *on, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y)
{
    call_back(on, &((const struct operator_matrix *)a)->op, "operator", x, y);
    if (base.data || sign != 1)
        on->combine(on, y, base.data ? 1 : 0, base, sign);
}

static void multiply_dot(struct backend *on, const struct matrix *a, struct vector p,
                         struct vector q)
{
    multiply_add(on, a, p, 1, (struct vector){0}, q);
    on->step_length(on, p, q);
}

static void true_residual(struct backend *on, const struct matrix *a, struct vector x,
                          struct vector b, struct vector r, struct diagonal w)
{
    multiply_add(on, a, x, -1, b, r);
    on->measure(on, r, w);
}

static void destroy_matrix(struct backend *on, struct matrix *a)
{
    (void)on;
    free(a);
}

struct matrix *operator_create(struct backend *on, const spd_operator *op)
{
    struct operator_matrix *m = allocate(1, sizeof *m, on->failure);
    if (!m)
        return NULL;
    *m = (struct operator_matrix){
        {(int32_t)op->rows, (int32_t)op->rows, .product = "operator", .is_callback = true}, *op};
    on->multiply_add = multiply_add;
    on->multiply_dot = multiply_dot;
    on->true_residual = true_residual;
    on->destroy_matrix = destroy_matrix;
    return &m->base;
}
