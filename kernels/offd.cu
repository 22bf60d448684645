// The part of a product that needs other ranks' values. A thread takes a row: they are few and
// short.
#include "frame.cuh"

KERNEL offd_product(frame f, offd_step step)
{
    if (open_frame(f).stop)
        return;
    double sums[MAX_SUMS] = {};
    for (int64_t k = grid_thread(); k < step.a.count; k += grid_threads())
        sums[0] += offd_row(&step, k);
    if (step.p)
        leave_sums(f, sums, 1);
}

cudaError_t launch_offd(const launch *launch, const offd_step *step)
{
    return start(launch, offd_product, launch->frame, *step);
}
