/* The build defines LOOPS, the table's name, and LOOPS_NAME for each instruction set. Each loop
 * copies its operands, so that the compiler knows that its stores leave them alone. */
#include "backend/cpu/loops.h"

#include "backend/cpu/slice_product.h"

#define FOR_SLICES(i) for (int64_t i = begin; (i) < end; (i) += LANES)

struct norm_lanes {
    lanes rr, ww;
};

INLINE void add_norms(struct norm_lanes *norms, lanes r, lanes w)
{
    lanes weighted = times(w, r);
    norms->rr = add_product(norms->rr, r, r);
    norms->ww = add_product(norms->ww, weighted, weighted);
}

INLINE void store_norms(struct norm_lanes norms, double *sums)
{
    sums[0] = total(norms.rr);
    sums[1] = total(norms.ww);
}

static void combine(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    (void)sums;
    FOR_SLICES (i) {
        lanes ax = o.alpha == 0 ? splat(0) : times(splat(o.alpha), load(o.x + i));
        store(o.y + i, o.beta == 0 ? ax : add_product(ax, splat(o.beta), load(o.y + i)));
    }
}

static void measure(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    struct norm_lanes norms = {splat(0), splat(0)};
    FOR_SLICES (i)
        add_norms(&norms, load(o.r + i), load_diagonal(o.w, i));
    store_norms(norms, sums);
}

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

INLINE lanes multiply_slice(const struct operands *o, int64_t i, lanes pq)
{
    prefetch(o->q + i);
    lanes q = slice_product(&o->a, i, o->p);
    store(o->q + i, q);
    return add_product(pq, load(o->p + i), q);
}

static void multiply_dot(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    lanes pq = splat(0);
    FOR_SLICES (i)
        pq = multiply_slice(&o, i, pq);
    sums[0] = total(pq);
}

static void update_residual(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    struct norm_lanes norms = {splat(0), splat(0)};
    lanes rz = splat(0);
    FOR_SLICES (i) {
        lanes r = add_product(stream(o.r + i), splat(-o.alpha), stream(o.q + i));
        store(o.r + i, r);
        add_norms(&norms, r, load_diagonal(o.w, i));
        rz = add_product(rz, r, times(load_diagonal(o.m, i), r));
    }
    store_norms(norms, sums);
    sums[2] = total(rz);
}

static void dot(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    lanes rz = splat(0);
    FOR_SLICES (i)
        rz = add_product(rz, load(o.r + i), times(load_diagonal(o.m, i), load(o.z + i)));
    sums[0] = total(rz);
}

INLINE void advance_slice(const struct operands *o, int64_t i)
{
    lanes p = stream(o->p + i);
    lanes z = times(load_diagonal(o->m, i), stream(o->z + i));
    store(o->x + i, add_product(stream(o->x + i), splat(o->alpha), p));
    store(o->p + i, add_product(z, splat(o->beta), p));
}

static void advance(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    (void)sums;
    FOR_SLICES (i)
        advance_slice(&o, i);
}

static void advance_multiply_dot(const struct operands *with, int64_t begin, int64_t end,
                                 double *sums)
{
    const struct operands o = *with;
    lanes pq = splat(0);
    FOR_SLICES (i) {
        if (i + o.lead < o.lead_end)
            advance_slice(&o, i + o.lead);
        pq = multiply_slice(&o, i, pq);
    }
    sums[0] = total(pq);
}

const struct loops LOOPS = {
    .name = LOOPS_NAME,
    .combine = combine,
    .measure = measure,
    .true_residual = true_residual,
    .multiply_dot = multiply_dot,
    .update_residual = update_residual,
    .dot = dot,
    .advance = advance,
    .advance_multiply_dot = advance_multiply_dot,
};
