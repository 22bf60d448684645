// Heavy-ball, Nesterov, Chebyshev and gradient: see struct relaxation.
#include "rows.cuh"

static inline __device__ void relax_row(const relaxation &s, const Coefficients &c, int64_t i,
                                        double r, double unscaled_z, double (&sums)[MAX_SUMS])
{
    double x = s.x.data[i];
    double z = diagonal_at(s.m, i) * unscaled_z;
    double y = x + c.alpha * z;
    if (c.tested) {
        add_norms(sums, r, diagonal_at(s.w, i));
        sums[2] += r * z;
        if (s.restart)
            sums[3] += r * (x - s.next.data[i]);
    }
    double push = 0;
    if (c.beta != 0)
        push = c.beta * (s.ahead.data ? y - s.ahead.data[i] : x - s.next.data[i]);
    if (s.ahead.data)
        s.ahead.data[i] = y;
    s.next.data[i] = y + push;
}

// A whole iteration in one launch.
KERNEL relax_fused(frame f, SliceRows a, relaxation s)
{
    Coefficients c = open_frame(f);
    if (c.stop)
        return;
    double sums[MAX_SUMS] = {};
    for_each_product<PlainSum>(a, s.x.data, [&](int64_t i, PlainSum ax) {
        double r = s.b.data[i] - ax.sum;
        relax_row(s, c, i, r, r, sums);
    });
    if (c.tested)
        leave_sums(f, sums, 4);
}

KERNEL relax_given(frame f, relaxation s)
{
    Coefficients c = open_frame(f);
    if (c.stop)
        return;
    double sums[MAX_SUMS] = {};
    for (int64_t i = grid_thread(); i < s.x.size; i += grid_threads())
        relax_row(s, c, i, s.r.data[i], s.z.data[i], sums);
    if (c.tested)
        leave_sums(f, sums, 4);
}

cudaError_t launch_relax(const launch *launch, const device_matrix *a, const relaxation *step)
{
    if (!a)
        return start(launch, relax_given, launch->frame, *step);
    return start(launch, relax_fused, launch->frame, SliceRows{a->slices, a->rows}, *step);
}
