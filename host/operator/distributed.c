#include "operator/distributed.h"

#include "backend/control.h"
#include "base/memory.h"
#include "operator/halo_exchange.h"

struct distributed {
    struct matrix base;
    struct matrix *block;
    struct exchange exchange;
};

static const struct exchange *exchange_of(const struct matrix *a)
{
    return &((const struct distributed *)a)->exchange;
}

/* Starts the exchange and returns the diagonal block, or NULL if the product is not to be made. */
static const struct matrix *begin_product(const struct matrix *a, struct vector x)
{
    struct backend *on = a->on;
    if (is_stopped(on) || (!on->global.in_batch && !ranks_agree(on->ranks, on->failure)))
        return NULL;
    exchange_start(on, exchange_of(a), x);
    return ((const struct distributed *)a)->block;
}

static void add_offd(const struct matrix *a, struct vector y, double factor, struct diagonal m,
                     const double *p)
{
    exchange_finish(a->on, exchange_of(a), (struct offd_step){OFFD_ADD, y.data, factor, m, p});
}

static void multiply_add(const struct matrix *a, struct vector x, double sign, struct vector base,
                         struct vector y)
{
    const struct matrix *block = begin_product(a, x);
    if (!block)
        return;
    block->ops->multiply_add(block, x, sign, base, y);
    add_offd(a, y, sign, uniform_diagonal(1), NULL);
}

static void smooth(const struct matrix *a, struct vector x, struct vector b, struct diagonal m,
                   double step, struct vector next)
{
    const struct matrix *block = begin_product(a, x);
    if (!block)
        return;
    block->ops->smooth(block, x, b, m, step, next);
    add_offd(a, next, -step, m, NULL);
}

static void multiply_dot(const struct matrix *a, struct vector p, struct vector q)
{
    const struct matrix *block = begin_product(a, p);
    if (!block)
        return;
    block->ops->multiply_dot(block, p, q);
    add_offd(a, q, 1, uniform_diagonal(1), p.data);
}

static void true_residual(const struct matrix *a, struct vector x, struct vector b, struct vector r,
                          struct diagonal w)
{
    struct backend *on = a->on;
    const struct matrix *block = begin_product(a, x);
    if (!block)
        return;
    on->steps->combine(on, r, 1, b, 0);
    exchange_finish(on, exchange_of(a), (struct offd_step){OFFD_SPLIT, r.data});
    block->ops->true_residual(block, x, r, r, w);
    drop_sums(on); /* r still lacks the low part of the off-diagonal block */
    on->steps->offd(on, &(struct offd_step){OFFD_JOIN, r.data, .a = exchange_of(a)->rows}, NULL);
    on->steps->measure(on, r, w);
}

static void magnitudes(const struct matrix *a, struct vector x, struct vector y)
{
    const struct matrix *block = begin_product(a, x);
    if (!block)
        return;
    block->ops->magnitudes(block, x, y);
    exchange_finish(a->on, exchange_of(a), (struct offd_step){OFFD_MAGNITUDES, y.data});
}

static bool to_csr(const struct matrix *a, struct csr *out)
{
    const struct distributed *d = (const struct distributed *)a;
    return d->block->ops->to_csr(d->block, out) && offd_copy(&d->exchange.offd, &out->offd);
}

static void destroy(struct matrix *a)
{
    struct distributed *d = (struct distributed *)a;
    exchange_free(a->on, &d->exchange);
    d->block->ops->destroy(d->block);
    free(d);
}

struct matrix *distributed_matrix(struct matrix *block, const struct csr *a)
{
    static const struct matrix_ops ops = {
        multiply_add, multiply_dot, true_residual,           destroy,
        to_csr,       smooth,       .magnitudes = magnitudes};
    struct distributed *d = allocate(1, sizeof *d, block->on->failure);
    if (!d) {
        block->ops->destroy(block);
        return NULL;
    }
    *d = (struct distributed){*block, block};
    if (!exchange_create(block->on, a, &d->exchange)) {
        destroy(&d->base);
        return NULL;
    }
    d->base.ops = &ops;
    d->base.offd_entries = a->offd.count;
    d->base.bytes += d->exchange.bytes;
    return &d->base;
}
