/* The build defines PRODUCTS, the table's name, for each instruction set. */
#include "operator/cpu/loops.h"

#include "backend/cpu/slice_steps.h"
#include "operator/cpu/many_loops.h"
#include "operator/cpu/stretches.h"

static void true_residual(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    struct norm_lanes norms = {splat(0), splat(0)};
    FOR_SLICES (i) {
        lanes r = slice_true_residual(&o.a, i, o.x, load(o.b + i));
        store(o.r + i, r);
        add_norms(&norms, r, load_diagonal(o.w, i));
    }
    store_norms(norms, sums);
}

static void magnitudes(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    (void)sums;
    FOR_SLICES (i)
        store(o.y + i, with_signs(slice_sums(&o.a, i, o.x, MAGNITUDES).sum, load(o.x + i)));
}

SPECIALISED void finish_dot(void *state, int64_t i, lanes q)
{
    struct state *s = state;
    prefetch(s->o.q + i);
    store(s->o.q + i, q);
    s->dot = add_product(s->dot, load(s->o.p + i), q);
}

static void multiply_dot(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    struct state *s = STATE(with);
    for_products(&s->o.a, s->o.p, begin, end, DOUBLE, NULL, finish_dot, s);
    sums[0] = total(s->dot);
}

SPECIALISED void advance_ahead(void *state, int64_t i)
{
    const struct operands *o = &((struct state *)state)->o;
    if (i + o->lead < o->lead_end)
        advance_slice(o, i + o->lead);
}

static void advance_multiply_dot(const struct operands *with, int64_t begin, int64_t end,
                                 double *sums)
{
    struct state *s = STATE(with);
    for_products(&s->o.a, s->o.p, begin, end, DOUBLE, advance_ahead, finish_dot, s);
    sums[0] = total(s->dot);
}

/* Multigrid's two products come in both precisions. */
INLINE void in_its_precision(const struct operands *with, int64_t begin, int64_t end,
                             after_product *finish)
{
    struct operands o = *with;
    if (o.a.single)
        for_products(&o.a, o.x, begin, end, SINGLE, NULL, finish, &o);
    else
        for_products(&o.a, o.x, begin, end, DOUBLE, NULL, finish, &o);
}

SPECIALISED void finish_add(void *operands, int64_t i, lanes ax)
{
    const struct operands *o = operands;
    prefetch(o->y + i);
    store(o->y + i, add_product(o->b ? stream(o->b + i) : splat(0), splat(o->alpha), ax));
}

static void multiply_add(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    (void)sums;
    in_its_precision(with, begin, end, finish_add);
}

SPECIALISED void finish_smooth(void *operands, int64_t i, lanes ax)
{
    const struct operands *o = operands;
    prefetch(o->y + i);
    lanes r = subtract(stream(o->b + i), ax);
    store(o->y + i, add_product(load(o->x + i), times(splat(o->alpha), load_diagonal(o->m, i)), r));
}

static void smooth(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    (void)sums;
    in_its_precision(with, begin, end, finish_smooth);
}

SPECIALISED void finish_relax(void *state, int64_t i, lanes ax)
{
    lanes r = subtract(stream(((struct state *)state)->o.relaxation.b.data + i), ax);
    relax_slice(state, i, r, r, true);
}

static void relax(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    struct state *s = STATE(with);
    for_products(&s->o.a, s->o.relaxation.x.data, begin, end, DOUBLE, NULL, finish_relax, s);
    store_relaxation_sums(s, sums);
}

INLINE void sweep_in(const struct sweep *given, int64_t begin, int64_t end,
                     enum precision precision)
{
    const struct sweep s = *given;
    int64_t k = begin;
    for (; k + LANES <= end; k += LANES) {
        int64_t i = s.first_row + k;
        lanes z = subtract(stream(s.in + i), triangle_product(&s.triangle, k, s.z, precision));
        prefetch(s.z + i);
        store(s.z + i, s.scale ? times(z, stream(s.scale + i)) : z);
    }
    if (k >= end)
        return;
    double product[LANES]; /* the lanes beyond the stage belong to the next one */
    store(product, slice_sums(&s.triangle, k, s.z, precision).sum);
    for (int64_t l = 0, i = s.first_row + k; k + l < end; l++, i++)
        s.z[i] = (s.in[i] - product[l]) * (s.scale ? s.scale[i] : 1);
}

static void sweep(const struct sweep *given, int64_t begin, int64_t end)
{
    if (given->triangle.single)
        sweep_in(given, begin, end, SINGLE);
    else
        sweep_in(given, begin, end, DOUBLE);
}

const struct product_loops PRODUCTS = {multiply_add,  multiply_dot,  advance_multiply_dot,
                                       true_residual, smooth,        relax,
                                       magnitudes,    multiply_many, pack,
                                       unpack,        sweep,         sweep_packed};
