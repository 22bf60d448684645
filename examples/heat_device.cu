// A heat equation whose conductivity follows the temperature. The matrix is assembled, updated and
// solved on the GPU, and nothing large crosses the bus until the end.
#include <spdsolve/spdsolve.h>

#include <cuda_runtime.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <vector>

constexpr int SIDE = 40, ROWS = SIDE * SIDE, STEPS = 5, SKIPPED = 77;
constexpr double DT = 20; // in units of the cell's own time of diffusion

static void check(cudaError_t code)
{
    if (code != cudaSuccess) {
        std::puts(cudaGetErrorString(code));
        std::exit(1);
    }
}

// Implicit Euler on an insulated plate, with the conductivity of the step before.
static __global__ void assemble(const int32_t *offsets, const int32_t *columns, const double *heat,
                                double *values)
{
    const auto i = static_cast<int32_t>(blockIdx.x * blockDim.x + threadIdx.x);
    if (i >= ROWS)
        return;
    int32_t own = 0;
    double diagonal = 1;
    for (int32_t k = offsets[i]; k < offsets[i + 1]; k++) {
        if (columns[k] == i) {
            own = k;
            continue;
        }
        values[k] = -DT * (1 + (heat[i] + heat[columns[k]]) / 2);
        diagonal -= values[k];
    }
    values[own] = diagonal;
}

template <class T>
static T *to_device(const std::vector<T> &host, cudaStream_t stream)
{
    void *device = nullptr;
    check(cudaMalloc(&device, host.size() * sizeof(T)));
    check(cudaMemcpyAsync(device, host.data(), host.size() * sizeof(T), cudaMemcpyHostToDevice,
                          stream));
    return static_cast<T *>(device);
}

static bool run_steps(spd_solver *solver, const spd_matrix &a, double *values, double *heat,
                      cudaStream_t stream)
{
    cudaLaunchConfig_t config = {};
    config.gridDim = dim3((ROWS + 255) / 256);
    config.blockDim = dim3(256);
    config.stream = stream;
    spd_vectors v = {};
    v.size = sizeof v;
    v.count = 1;
    v.b = v.x = heat; // the old temperature is the right-hand side, and the first guess
    v.memory = SPD_DEVICE;
    for (int step = 0; step < STEPS; step++) {
        spd_status status;
        check(cudaLaunchKernelEx(&config, assemble, static_cast<const int32_t *>(a.row_data),
                                 static_cast<const int32_t *>(a.columns), heat, values));
        if ((step == 0 ? spd_set_matrix(solver, &a)
                       : spd_update_values(solver, values, SPD_REFRESH)) ||
            spd_solve_vectors(solver, &v, &status)) {
            std::puts(spd_message(solver));
            return false;
        }
        const spd_report *report = spd_last_report(solver);
        std::printf("step %d: %s in %d iterations, set up on the %s\n", step,
                    spd_status_name(status), static_cast<int>(report->iterations),
                    report->updated_on_gpu ? "GPU" : "host");
        if (status != SPD_CONVERGED || (step > 0 && !report->updated_on_gpu))
            return false;
    }
    return true;
}

int main()
{
    int gpus = 0;
    if (cudaGetDeviceCount(&gpus) != cudaSuccess || gpus == 0) {
        std::puts("skipped: there is no GPU");
        return SKIPPED;
    }

    std::vector<int32_t> offsets = {0};
    std::vector<int32_t> columns;
    std::vector<double> heat;
    for (int32_t i = 0; i < ROWS; i++) {
        for (int32_t j : {i - SIDE, i - 1, i, i + 1, i + SIDE})
            if (j >= 0 && j < ROWS && (j / SIDE == i / SIDE || j % SIDE == i % SIDE))
                columns.push_back(j);
        offsets.push_back(static_cast<int32_t>(columns.size()));
        heat.push_back(i % SIDE < SIDE / 2 ? 1 : 0); // half of the plate is hot
    }

    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    const std::vector<double> zeros(columns.size());
    double *values = to_device(zeros, stream);
    double *heat_on_gpu = to_device(heat, stream);
    spd_matrix a = {};
    a.size = sizeof a;
    a.rows = ROWS;
    a.row_data = to_device(offsets, stream);
    a.columns = to_device(columns, stream);
    a.values = values;
    a.memory = SPD_DEVICE;

    spd_solver *solver = spd_create();
    spd_set_stream(solver,
                   stream); // so the solver sees what the kernel has written, without a wait
    spd_set_option(solver, "precond", "amg");
    spd_set_option(solver, "warm-start", "yes");
    bool ok = run_steps(solver, a, values, heat_on_gpu, stream);
    spd_destroy(solver);

    check(cudaMemcpyAsync(heat.data(), heat_on_gpu, ROWS * sizeof(double), cudaMemcpyDeviceToHost,
                          stream));
    check(cudaStreamSynchronize(stream));
    for (const void *array :
         {a.row_data, a.columns, a.values, static_cast<const void *>(heat_on_gpu)})
        check(cudaFree(const_cast<void *>(array)));
    check(cudaStreamDestroy(stream));

    double total = 0; // no heat is lost, and it has spread
    for (double cell : heat)
        total += cell;
    return ok && std::fabs(total / ROWS - 0.5) < 1e-6 && heat[SIDE - 1] > 0.1 ? 0 : 1;
}
