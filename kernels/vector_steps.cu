// The steps that read no matrix. Consecutive threads take consecutive rows, so loads coalesce.
#include "frame.cuh"

KERNEL set_scalars(scalars *to, scalars value)
{
    if (grid_thread() == 0)
        *to = value;
}

KERNEL settle(frame f)
{
    if (f.pending_rule != RULE_NONE)
        open_frame(f);
    else if (grid_thread() == 0)
        *f.after = *f.before;
}

KERNEL combine(vector y, double a, const double *x, double b)
{
    for (int64_t i = grid_thread(); i < y.size; i += grid_threads())
        y.data[i] = (a == 0 ? 0 : a * x[i]) + (b == 0 ? 0 : b * y.data[i]);
}

KERNEL divide(vector y, const double *__restrict__ x, double least)
{
    for (int64_t i = grid_thread(); i < y.size; i += grid_threads())
        y.data[i] = x[i] / fmax(fabs(y.data[i]), least);
}

KERNEL load(vector v, array from, const int32_t *__restrict__ old_row)
{
    for (int64_t i = grid_thread(); i < v.size; i += grid_threads())
        v.data[i] = array_at(from, old_row ? old_row[i] : i);
}

KERNEL unload(vector v, array to, const int32_t *__restrict__ old_row)
{
    for (int64_t i = grid_thread(); i < v.size; i += grid_threads())
        array_put(to, old_row ? old_row[i] : i, v.data[i]);
}

KERNEL measure(frame f, int64_t size, const double *__restrict__ r, diagonal w)
{
    if (open_frame(f).stop)
        return;
    double sums[MAX_SUMS] = {};
    for (int64_t i = grid_thread(); i < size; i += grid_threads())
        add_norms(sums, r[i], diagonal_at(w, i));
    leave_sums(f, sums, 2);
}

KERNEL update_residual(frame f, int64_t size, double *__restrict__ r, const double *__restrict__ q,
                       diagonal w, diagonal m)
{
    Coefficients c = open_frame(f);
    if (c.stop)
        return;
    double sums[MAX_SUMS] = {};
    for (int64_t i = grid_thread(); i < size; i += grid_threads()) {
        double ri = r[i] - c.alpha * q[i];
        add_norms(sums, ri, diagonal_at(w, i));
        sums[2] += ri * (diagonal_at(m, i) * ri);
        r[i] = ri;
    }
    leave_sums(f, sums, 3);
}

KERNEL dot(frame f, int64_t size, const double *__restrict__ r, const double *__restrict__ z,
           diagonal m)
{
    if (open_frame(f).stop)
        return;
    double sums[MAX_SUMS] = {};
    for (int64_t i = grid_thread(); i < size; i += grid_threads())
        sums[0] += r[i] * (diagonal_at(m, i) * z[i]);
    leave_sums(f, sums, 1);
}

KERNEL advance(frame f, int64_t size, double *__restrict__ x, double *__restrict__ p,
               const double *__restrict__ z, diagonal m)
{
    Coefficients c = open_frame(f);
    if (!c.stepping)
        return;
    for (int64_t i = grid_thread(); i < size; i += grid_threads()) {
        double pi = p[i];
        double zi = diagonal_at(m, i) * z[i];
        x[i] += c.alpha * pi;
        p[i] = zi + c.beta * pi;
    }
}

KERNEL recur(frame f, recurrence v)
{
    Coefficients c = open_frame(f);
    if (c.stop)
        return;
    double sums[MAX_SUMS] = {};
    for (int64_t i = grid_thread(); i < v.x.size; i += grid_threads()) {
        double p = v.u.data[i] + c.beta * v.p.data[i];
        double q = v.au.data[i] + c.beta * v.q.data[i];
        double r = v.r.data[i] - c.alpha * q;
        v.x.data[i] += c.alpha * p;
        v.p.data[i] = p;
        v.q.data[i] = q;
        v.r.data[i] = r;
        add_norms(sums, r, diagonal_at(v.w, i));
        if (v.renews_u) {
            double u = diagonal_at(v.m, i) * r;
            v.u.data[i] = u;
            sums[2] += r * u;
        }
    }
    leave_sums(f, sums, 3);
}

KERNEL store_direction(frame f, int64_t size, const double *__restrict__ p,
                       const double *__restrict__ q, double *stored_p, double *stored_q)
{
    double scale = direction_scale(open_frame(f).pq);
    for (int64_t i = grid_thread(); i < size; i += grid_threads()) {
        stored_p[i] = p[i];
        stored_q[i] = scale == 0 ? 0 : scale * q[i];
    }
}

cudaError_t probe_kernels(void)
{
    cudaFuncAttributes attributes;
    return cudaFuncGetAttributes(&attributes, reinterpret_cast<const void *>(settle));
}

cudaError_t launch_set_scalars(const launch *launch, scalars *to, const scalars *host_value)
{
    return start(launch, set_scalars, to, *host_value);
}

cudaError_t launch_settle(const launch *launch)
{
    return start(launch, settle, launch->frame);
}

cudaError_t launch_combine(const launch *launch, vector y, double a, vector x, double b)
{
    return start(launch, combine, y, a, x.data, b);
}

cudaError_t launch_divide(const launch *launch, vector y, vector x, double least)
{
    return start(launch, divide, y, x.data, least);
}

cudaError_t launch_load(const launch *launch, vector v, array from, const int32_t *old_row)
{
    return start(launch, load, v, from, old_row);
}

cudaError_t launch_unload(const launch *launch, vector v, array to, const int32_t *old_row)
{
    return start(launch, unload, v, to, old_row);
}

cudaError_t launch_measure(const launch *launch, vector r, diagonal w)
{
    return start(launch, measure, launch->frame, r.size, r.data, w);
}

cudaError_t launch_update_residual(const launch *launch, vector r, vector q, diagonal w, diagonal m)
{
    return start(launch, update_residual, launch->frame, r.size, r.data, q.data, w, m);
}

cudaError_t launch_dot(const launch *launch, vector r, vector z, diagonal m)
{
    return start(launch, dot, launch->frame, r.size, r.data, z.data, m);
}

cudaError_t launch_advance(const launch *launch, vector x, vector p, vector z, diagonal m)
{
    return start(launch, advance, launch->frame, x.size, x.data, p.data, z.data, m);
}

cudaError_t launch_recur(const launch *launch, const recurrence *step)
{
    return start(launch, recur, launch->frame, *step);
}

cudaError_t launch_store_direction(const launch *launch, vector p, vector q, vector stored_p,
                                   vector stored_q)
{
    return start(launch, store_direction, launch->frame, p.size, p.data, q.data, stored_p.data,
                 stored_q.data);
}
