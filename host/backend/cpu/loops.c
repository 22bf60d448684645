/* The build defines LOOPS, the table's name, and LOOPS_NAME for each instruction set. Each loop
 * copies its operands, so that the compiler knows that its stores leave them alone. */
#include "backend/cpu/loops.h"

#include "backend/cpu/many_loops.h"
#include "backend/cpu/slice_product.h"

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

/* Multigrid's two products come in both precisions. */
INLINE void multiply_add_in(const struct operands *with, int64_t begin, int64_t end,
                            enum precision precision)
{
    const struct operands o = *with;
    FOR_SLICES (i)
        store(o.y + i, add_product(o.b ? stream(o.b + i) : splat(0), splat(o.alpha),
                                   slice_sums(&o.a, i, o.x, precision).sum));
}

static void multiply_add(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    (void)sums;
    if (with->a.single)
        multiply_add_in(with, begin, end, SINGLE);
    else
        multiply_add_in(with, begin, end, DOUBLE);
}

INLINE void smooth_in(const struct operands *with, int64_t begin, int64_t end,
                      enum precision precision)
{
    const struct operands o = *with;
    FOR_SLICES (i) {
        prefetch(o.y + i);
        lanes r = subtract(stream(o.b + i), slice_sums(&o.a, i, o.x, precision).sum);
        store(o.y + i, add_product(load(o.x + i), times(splat(o.alpha), load_diagonal(o.m, i)), r));
    }
}

static void smooth(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    (void)sums;
    if (with->a.single)
        smooth_in(with, begin, end, SINGLE);
    else
        smooth_in(with, begin, end, DOUBLE);
}

static void scale(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    (void)sums;
    FOR_SLICES (i) {
        prefetch(o.y + i);
        store(o.y + i, times(times(splat(o.alpha), load_diagonal(o.m, i)), stream(o.b + i)));
    }
}

INLINE void relax(const struct operands *with, int64_t begin, int64_t end, double *sums, bool fused)
{
    const struct operands o = *with;
    const struct relaxation s = *o.relaxation;
    struct norm_lanes norms = {splat(0), splat(0)};
    lanes rz = splat(0);
    lanes overshoot = splat(0);
    FOR_SLICES (i) {
        lanes r = fused ? subtract(stream(s.b.data + i), slice_product(&o.a, i, s.x.data))
                        : stream(s.r.data + i);
        lanes z = times(load_diagonal(s.m, i), fused ? r : stream(s.z.data + i));
        lanes x = stream(s.x.data + i);
        lanes y = add_product(x, splat(o.alpha), z);
        lanes last_step = subtract(x, stream(s.next.data + i));
        if (o.tested) {
            add_norms(&norms, r, load_diagonal(s.w, i));
            rz = add_product(rz, r, z);
            overshoot = add_product(overshoot, r, last_step);
        }
        if (s.ahead.data) {
            last_step = subtract(y, stream(s.ahead.data + i));
            store(s.ahead.data + i, y);
        }
        store(s.next.data + i, add_product(y, splat(o.beta), last_step));
    }
    store_norms(norms, sums);
    sums[2] = total(rz);
    sums[3] = s.restart ? total(overshoot) : 0;
}

static void relax_fused(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    relax(with, begin, end, sums, true);
}

static void relax_given(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    relax(with, begin, end, sums, false);
}

static void dot_columns(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct directions *stored = with->directions;
    for (int64_t j = 0; j < with->column_count; j++) {
        const double *q = column_of(stored, stored->q, with->first_column + j).data;
        lanes sum = splat(0);
        FOR_SLICES (i)
            sum = add_product(sum, stream(q + i), load(with->p + i));
        sums[j] = total(sum);
    }
}

static void subtract_columns(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct directions *stored = with->directions;
    double *p = with->p;
    (void)sums;
    for (int64_t j = 0; j < with->column_count; j++) {
        const double *column = column_of(stored, stored->p, j).data;
        lanes factor = splat(-stored->coefficients.data[j]);
        FOR_SLICES (i)
            store(p + i, add_product(load(p + i), factor, load(column + i)));
    }
}

static void sweep(const struct sweep *given, int64_t begin, int64_t end)
{
    const struct sweep s = *given;
    int64_t k = begin;
    for (; k + LANES <= end; k += LANES) {
        int64_t i = s.first_row + k;
        lanes z = subtract(stream(s.in + i), slice_product(&s.triangle, k, s.z));
        store(s.z + i, s.scale ? times(z, stream(s.scale + i)) : z);
    }
    if (k >= end)
        return;
    double product[LANES]; /* the lanes beyond the stage belong to the next one */
    store(product, slice_product(&s.triangle, k, s.z));
    for (int64_t l = 0, i = s.first_row + k; k + l < end; l++, i++)
        s.z[i] = (s.in[i] - product[l]) * (s.scale ? s.scale[i] : 1);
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
    .multiply_add = multiply_add,
    .relax_fused = relax_fused,
    .relax_given = relax_given,
    .dot_columns = dot_columns,
    .subtract_columns = subtract_columns,
    .pack = pack,
    .unpack = unpack,
    .multiply_many = multiply_many,
    .sweep = sweep,
    .sweep_packed = sweep_packed,
    .smooth = smooth,
    .scale = scale,
};
