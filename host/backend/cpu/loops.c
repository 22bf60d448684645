/* The build defines LOOPS, the table's name, and LOOPS_NAME for each instruction set. Each loop
 * copies its operands, so that the compiler knows that its stores leave them alone. */
#include "backend/cpu/loops.h"

#include "backend/cpu/many_loops.h"
#include "backend/cpu/stretches.h"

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
        lanes ax = o.alpha == 0 ? splat(0) : times(splat(o.alpha), stream(o.x + i));
        prefetch(o.y + i);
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

/* What a loop carries from slice to slice. */
struct state {
    struct operands o;
    struct norm_lanes norms;
    lanes dot, overshoot;
};

#define STATE(with) (&(struct state){.o = *(with)})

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

/* With uniform diagonals, all three sums follow from r·r. */
static void update_residual(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    const bool uniform = !o.w.values && !o.m.values;
    struct norm_lanes norms = {splat(0), splat(0)};
    lanes rz = splat(0);
    FOR_SLICES (i) {
        lanes r = add_product(stream(o.r + i), splat(-o.alpha), stream(o.q + i));
        store(o.r + i, r);
        if (uniform) {
            norms.rr = add_product(norms.rr, r, r);
            continue;
        }
        add_norms(&norms, r, load_diagonal(o.w, i));
        rz = add_product(rz, r, times(load_diagonal(o.m, i), r));
    }
    store_norms(norms, sums);
    sums[1] = uniform ? o.w.uniform * sums[0] * o.w.uniform : sums[1];
    sums[2] = uniform ? o.m.uniform * sums[0] : total(rz);
}

static void dot(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    lanes rz = splat(0);
    FOR_SLICES (i)
        rz = add_product(rz, stream(o.r + i), times(load_diagonal(o.m, i), stream(o.z + i)));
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

static void recur(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct recurrence v = *with->recurrence;
    const double alpha = with->alpha;
    const double beta = with->beta;
    struct norm_lanes norms = {splat(0), splat(0)};
    lanes rz = splat(0);
    FOR_SLICES (i) {
        lanes p = add_product(stream(v.u.data + i), splat(beta), stream(v.p.data + i));
        lanes q = add_product(stream(v.au.data + i), splat(beta), stream(v.q.data + i));
        lanes r = add_product(stream(v.r.data + i), splat(-alpha), q);
        store(v.x.data + i, add_product(stream(v.x.data + i), splat(alpha), p));
        store(v.p.data + i, p);
        store(v.q.data + i, q);
        store(v.r.data + i, r);
        add_norms(&norms, r, load_diagonal(v.w, i));
        if (v.renews_u) {
            lanes u = times(load_diagonal(v.m, i), r);
            store(v.u.data + i, u);
            rz = add_product(rz, r, u);
        }
    }
    store_norms(norms, sums);
    sums[2] = total(rz);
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

static void scale(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    const struct operands o = *with;
    (void)sums;
    FOR_SLICES (i) {
        prefetch(o.y + i);
        store(o.y + i, times(times(splat(o.alpha), load_diagonal(o.m, i)), stream(o.b + i)));
    }
}

SPECIALISED void relax_slice(struct state *state, int64_t i, lanes r, lanes unscaled_z, bool fused)
{
    const struct operands *o = &state->o;
    const struct relaxation *s = &o->relaxation;
    lanes z = times(load_diagonal(s->m, i), unscaled_z);
    lanes x = fused ? load(s->x.data + i) : stream(s->x.data + i);
    lanes y = add_product(x, splat(o->alpha), z);
    lanes last_step = subtract(x, stream(s->next.data + i));
    if (o->tested) {
        state->norms.rr = add_product(state->norms.rr, r, r);
        state->dot = add_product(state->dot, r, z);
        if (s->w.values) {
            lanes weighted = times(stream(s->w.values + i), r);
            state->norms.ww = add_product(state->norms.ww, weighted, weighted);
        }
        if (s->restart)
            state->overshoot = add_product(state->overshoot, r, last_step);
    }
    if (s->ahead.data) {
        last_step = subtract(y, stream(s->ahead.data + i));
        store(s->ahead.data + i, y);
    }
    store(s->next.data + i, add_product(y, splat(o->beta), last_step));
}

INLINE void store_relaxation_sums(const struct state *s, double *sums)
{
    struct diagonal w = s->o.relaxation.w;
    store_norms(s->norms, sums);
    sums[1] = w.values ? sums[1] : w.uniform * sums[0] * w.uniform;
    sums[2] = total(s->dot);
    sums[3] = total(s->overshoot);
}

SPECIALISED void finish_relax(void *state, int64_t i, lanes ax)
{
    lanes r = subtract(stream(((struct state *)state)->o.relaxation.b.data + i), ax);
    relax_slice(state, i, r, r, true);
}

static void relax_fused(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    struct state *s = STATE(with);
    for_products(&s->o.a, s->o.relaxation.x.data, begin, end, DOUBLE, NULL, finish_relax, s);
    store_relaxation_sums(s, sums);
}

static void relax_given(const struct operands *with, int64_t begin, int64_t end, double *sums)
{
    struct state *s = STATE(with);
    FOR_SLICES (i)
        relax_slice(s, i, stream(s->o.relaxation.r.data + i), stream(s->o.relaxation.z.data + i),
                    false);
    store_relaxation_sums(s, sums);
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

const struct loops LOOPS = {
    .name = LOOPS_NAME,
    .combine = combine,
    .measure = measure,
    .true_residual = true_residual,
    .multiply_dot = multiply_dot,
    .update_residual = update_residual,
    .dot = dot,
    .advance = advance,
    .recur = recur,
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
