/* Solves with the matrix, b and x in GPU memory, on the program's own stream. */
#include <spdsolve/spdsolve.h>

#include <cuda_runtime_api.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 500, SKIPPED = 77 };

static void check(cudaError_t code)
{
    if (code != cudaSuccess) {
        puts(cudaGetErrorString(code));
        exit(1);
    }
}

/* It does not wait: the solver reads the array on the same stream. */
static void *to_device(const void *host, size_t bytes, cudaStream_t stream)
{
    void *device = NULL;
    check(cudaMalloc(&device, bytes));
    check(cudaMemcpyAsync(device, host, bytes, cudaMemcpyHostToDevice, stream));
    return device;
}

int main(void)
{
    int gpus = 0;
    if (cudaGetDeviceCount(&gpus) != cudaSuccess || gpus == 0) {
        puts("skipped: there is no GPU");
        return SKIPPED;
    }

    static int32_t offsets[N + 1], columns[3 * N];
    static double values[3 * N], b[N], x[N];
    for (int32_t i = 0, k = 0; i < N; offsets[++i] = k) {
        for (int32_t j = i > 0 ? i - 1 : 0; j <= i + 1 && j < N; j++, k++) {
            columns[k] = j;
            values[k] = j == i ? 3 : -1;
            b[i] += values[k]; /* so that x is all ones */
        }
    }

    cudaStream_t stream = NULL;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    void *on_gpu[] = {
        to_device(offsets, sizeof offsets, stream), to_device(columns, sizeof columns, stream),
        to_device(values, sizeof values, stream), to_device(b, sizeof b, stream), NULL};
    check(cudaMalloc(&on_gpu[4], sizeof x));

    spd_matrix a = {.size = sizeof a,
                    .rows = N,
                    .row_data = on_gpu[0],
                    .columns = on_gpu[1],
                    .values = on_gpu[2],
                    .memory = SPD_DEVICE};
    spd_vectors v = {
        .size = sizeof v, .count = 1, .b = on_gpu[3], .x = on_gpu[4], .memory = SPD_DEVICE};
    spd_solver *solver = spd_create();
    spd_status status;
    if (spd_set_stream(solver, stream) || spd_set_matrix(solver, &a) ||
        spd_solve_vectors(solver, &v, &status))
        puts(spd_message(solver));
    else
        printf("%s on the %s\n", spd_status_name(status), spd_last_report(solver)->device);
    spd_destroy(solver);

    check(cudaMemcpyAsync(x, v.x, sizeof x, cudaMemcpyDeviceToHost, stream));
    check(cudaStreamSynchronize(stream));
    for (int k = 0; k < 5; k++)
        check(cudaFree(on_gpu[k]));
    check(cudaStreamDestroy(stream));

    double squares = 0;
    for (int i = 0; i < N; i++)
        squares += pow(x[i] - 1, 2);
    return sqrt(squares / N) < 1e-7 ? 0 : 1;
}
