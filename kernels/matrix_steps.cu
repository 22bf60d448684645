// The steps that fuse a product with A and the work that follows it.
#include "rows.cuh"

template <class Rows>
KERNEL_ON(Rows)
true_residual(frame f, Rows a, const double *__restrict__ x, const double *b, double *r, diagonal w)
{
    if (open_frame(f).stop)
        return;
    double sums[MAX_SUMS] = {};
    for_each_product<ExactSum>(a, x, [&](int64_t i, ExactSum ax) {
        double ri = compensated_subtract_from(b[i], ax.total);
        add_norms(sums, ri, diagonal_at(w, i));
        r[i] = ri;
    });
    leave_sums(f, sums, 2);
}

template <class Rows>
KERNEL_ON(Rows)
magnitudes(Rows a, const double *__restrict__ x, double *__restrict__ y)
{
    for_each_product<MagnitudeSum>(
        a, x, [&](int64_t i, MagnitudeSum terms) { y[i] = copysign(terms.sum, x[i]); });
}

KERNEL multiply_dot(frame f, SliceRows a, const double *__restrict__ p, double *__restrict__ q)
{
    if (open_frame(f).stop)
        return;
    double sums[MAX_SUMS] = {};
    for_each_product<PlainSum>(a, p, [&](int64_t i, PlainSum ap) {
        sums[0] += p[i] * ap.sum;
        q[i] = ap.sum;
    });
    leave_sums(f, sums, 1);
}

template <class Rows>
KERNEL_ON(Rows)
multiply_add(frame f, Rows a, const double *__restrict__ x, double sign, const double *base,
             double *y)
{
    if (open_frame(f).stop)
        return;
    for_each_product<PlainSum>(
        a, x, [&](int64_t i, PlainSum ax) { y[i] = (base ? base[i] : 0) + sign * ax.sum; });
}

template <class Rows>
KERNEL_ON(Rows)
smooth(frame f, Rows a, const double *__restrict__ x, const double *__restrict__ b, diagonal m,
       double step, double *__restrict__ next)
{
    if (open_frame(f).stop)
        return;
    for_each_product<PlainSum>(a, x, [&](int64_t i, PlainSum ax) {
        next[i] = x[i] + step * diagonal_at(m, i) * (b[i] - ax.sum);
    });
}

KERNEL smooth_from_zero(frame f, vector b, diagonal m, double step, double *next)
{
    if (open_frame(f).stop)
        return;
    for (int64_t i = grid_thread(); i < b.size; i += grid_threads())
        next[i] = step * diagonal_at(m, i) * b.data[i];
}

// It reads z only in stages that earlier launches have completed.
template <class Value>
KERNEL sweep_stage(frame f, sweep s)
{
    if (open_frame(f).stop)
        return;
    for_each_product<PlainSum>(SliceRowsOf<Value>{s.triangle, s.rows}, s.z,
                               [&](int64_t k, PlainSum tz) {
                                   int64_t i = s.first_row + k;
                                   s.z[i] = (s.in[i] - tz.sum) * (s.scale ? s.scale[i] : 1);
                               });
}

cudaError_t launch_true_residual(const launch *launch, const device_matrix *a, vector x, vector b,
                                 vector r, diagonal w)
{
    auto start_on = [&](auto rows) {
        return start(launch, true_residual<decltype(rows)>, launch->frame, rows, x.data, b.data,
                     r.data, w);
    };
    return in_its_format(a, start_on);
}

cudaError_t launch_magnitudes(const launch *launch, const device_matrix *a, vector x, vector y)
{
    return in_its_format(a, [&](auto rows) {
        return start(launch, magnitudes<decltype(rows)>, rows, x.data, y.data);
    });
}

cudaError_t launch_multiply_dot(const launch *launch, const device_matrix *a, vector p, vector q)
{
    return start(launch, multiply_dot, launch->frame, SliceRows{a->slices, a->rows}, p.data,
                 q.data);
}

cudaError_t launch_multiply_add(const launch *launch, const device_matrix *a, vector x, double sign,
                                vector base, vector y)
{
    return in_its_precision(a, [&](auto rows) {
        return start(launch, multiply_add<decltype(rows)>, launch->frame, rows, x.data, sign,
                     base.data, y.data);
    });
}

cudaError_t launch_smooth(const launch *launch, const device_matrix *a, vector x, vector b,
                          diagonal m, double step, vector next)
{
    if (!a)
        return start(launch, smooth_from_zero, launch->frame, b, m, step, next.data);
    return in_its_precision(a, [&](auto rows) {
        return start(launch, smooth<decltype(rows)>, launch->frame, rows, x.data, b.data, m, step,
                     next.data);
    });
}

cudaError_t launch_sweep(const launch *launch, const sweep *sweep)
{
    return start(launch, sweep->triangle.single ? sweep_stage<float> : sweep_stage<double>,
                 launch->frame, *sweep);
}
