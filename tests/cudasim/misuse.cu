// `cudasim_misuse NAME wrong` breaks one rule, and `cudasim_misuse NAME right` does the same work
// correctly. test_double.c requires that the double stops the first and lets the second pass.
#include <cuda_runtime.h>
#include <cusparse.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

constexpr int N = 64;
constexpr size_t BYTES = N * sizeof(double);

static cudaStream_t stream;
static double *device; // N zeros

static void check(int code)
{
    if (code != 0)
        std::exit(3);
}

template <class... Parameters, class... Arguments>
static void start(int blocks, void (*kernel)(Parameters...), Arguments... arguments)
{
    cudaLaunchConfig_t config = {};
    config.gridDim = dim3(blocks);
    config.blockDim = dim3(N);
    config.stream = stream;
    check(cudaLaunchKernelEx(&config, kernel, arguments...));
}

static double first_value(const double *from = device)
{
    double value = 0;
    check(cudaMemcpyAsync(&value, from, sizeof value, cudaMemcpyDeviceToHost, stream));
    check(cudaStreamSynchronize(stream));
    return value;
}

static __global__ void fill(double *to, double value, int shift)
{
    to[threadIdx.x + shift] = value;
}

static __global__ void reverse(double *data, bool barrier, int shift)
{
    __shared__ double staged[N];
    staged[threadIdx.x + shift] = threadIdx.x;
    if (barrier)
        __syncthreads();
    data[threadIdx.x] = staged[N - 1 - threadIdx.x];
}

static __global__ void half_wait(bool all)
{
    if (all || threadIdx.x < N / 2)
        __syncthreads();
}

static __global__ void half_shuffle(double *data, unsigned mask)
{
    if (threadIdx.x < 16)
        data[threadIdx.x] = __shfl_xor_sync(mask, 1.0 * threadIdx.x, 1);
}

static __global__ void increment(const double *from, double *to)
{
    double value = *from;
    __syncthreads();
    if (blockIdx.x == 0 && threadIdx.x == 0)
        *to = value + 1;
}

struct Hidden {
    double *pointer;
};

static __global__ void fill_hidden(Hidden to)
{
    to.pointer[threadIdx.x] = 1;
}

// Each returns whether it computed what a correct program would.

static bool missing_barrier(bool wrong)
{
    start(1, reverse, device, !wrong, 0);
    return first_value() == N - 1;
}

static bool shared_out_of_bounds(bool wrong)
{
    start(1, reverse, device, true, wrong ? 1 : 0);
    return first_value() == N - 1;
}

static bool out_of_bounds(bool wrong)
{
    start(1, fill, device, 7.0, wrong ? 1 : 0);
    return first_value() == 7;
}

static bool divergent_barrier(bool wrong)
{
    start(1, half_wait, !wrong);
    return first_value() == 0;
}

static bool bad_mask(bool wrong)
{
    start(1, half_shuffle, device, wrong ? 0xffffffffU : 0xffffU);
    return first_value() == 1;
}

static bool block_race(bool wrong)
{
    start(4, increment, device + (wrong ? 0 : 1), device);
    return first_value() == 1;
}

static bool host_argument(bool wrong)
{
    double host[N] = {};
    start(1, fill, wrong ? host : device, 7.0, 0);
    return first_value() == 7;
}

static bool hidden_host_pointer(bool wrong)
{
    double host[N] = {};
    start(1, fill_hidden, Hidden{wrong ? host : device});
    return first_value() == 1;
}

static bool host_read(bool wrong)
{
    start(1, fill, device, 7.0, 0);
    check(cudaStreamSynchronize(stream));
    return (wrong ? *static_cast<volatile double *>(device) : first_value()) == 7;
}

static bool early_read(bool wrong)
{
    void *pinned = nullptr;
    check(cudaMallocHost(&pinned, BYTES));
    check(cudaMemcpyAsync(pinned, device, BYTES, cudaMemcpyDeviceToHost, stream));
    if (!wrong)
        check(cudaStreamSynchronize(stream));
    bool zero = *static_cast<volatile double *>(pinned) == 0;
    check(cudaStreamSynchronize(stream));
    check(cudaFreeHost(pinned));
    return zero;
}

static bool early_pageable_read(bool wrong)
{
    double host = 0;
    check(cudaMemcpyAsync(&host, device, sizeof host, cudaMemcpyDeviceToHost, stream));
    double early = host;
    check(cudaStreamSynchronize(stream));
    return (wrong ? early : host) == 0;
}

static bool early_reuse(bool wrong)
{
    double host = 7;
    check(cudaMemcpyAsync(device, &host, sizeof host, cudaMemcpyHostToDevice, stream));
    host = wrong ? 8 : host;
    return first_value() == 7;
}

static bool early_free(bool wrong)
{
    double *other = nullptr;
    check(cudaMalloc(&other, BYTES));
    start(1, fill, other, 7.0, 0);
    if (!wrong)
        check(cudaStreamSynchronize(stream));
    check(cudaFree(other));
    return first_value() == 0;
}

static bool uninitialised(bool wrong)
{
    double *other = nullptr;
    check(cudaMalloc(&other, BYTES));
    start(1, increment, wrong ? other : device + 1, device);
    bool one = first_value() == 1;
    check(cudaFree(other));
    return one;
}

// Also shows that a capture runs nothing, and that a replay uses the arguments of the capture.
static bool call_in_capture(bool wrong)
{
    cudaGraph_t graph = nullptr;
    cudaGraphExec_t executable = nullptr;
    check(cudaStreamBeginCapture(stream, cudaStreamCaptureModeThreadLocal));
    start(1, fill, device, 7.0, 0);
    if (wrong)
        check(cudaStreamSynchronize(stream));
    check(cudaStreamEndCapture(stream, &graph));
    check(cudaGraphInstantiate(&executable, graph, 0));
    bool untouched = first_value() == 0;
    check(cudaGraphLaunch(executable, stream));
    check(cudaGraphExecDestroy(executable));
    check(cudaGraphDestroy(graph));
    return untouched && first_value() == 7;
}

static bool legacy_stream(bool wrong)
{
    check(cudaMemsetAsync(device, 0, BYTES, wrong ? nullptr : stream));
    return first_value() == 0;
}

static bool leak(bool wrong)
{
    void *block = nullptr;
    check(cudaMalloc(&block, BYTES));
    if (!wrong)
        check(cudaFree(block));
    return true;
}

// The product of the 1 x 1 matrix (3) with 2. All arrays are carved from `device`.
static bool sparse_product(int y_at, bool spoil_buffer)
{
    const double numbers[] = {3, 0, 2, 0, 0, 0};
    const int32_t indices[] = {0, 1, 0};
    auto *index = reinterpret_cast<int32_t *>(device + 8);
    check(cudaMemcpyAsync(device, numbers, sizeof numbers, cudaMemcpyHostToDevice, stream));
    check(cudaMemcpyAsync(index, indices, sizeof indices, cudaMemcpyHostToDevice, stream));
    cusparseHandle_t handle = nullptr;
    cusparseSpMatDescr_t a = nullptr;
    cusparseDnVecDescr_t x = nullptr;
    cusparseDnVecDescr_t y = nullptr;
    check(cusparseCreate(&handle));
    check(cusparseSetStream(handle, stream));
    check(cusparseCreateCsr(&a, 1, 1, 1, index, index + 2, device, CUSPARSE_INDEX_32I,
                            CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F));
    check(cusparseCreateDnVec(&x, 1, device + 2, CUDA_R_64F));
    check(cusparseCreateDnVec(&y, 1, device + y_at, CUDA_R_64F));
    const double one = 1;
    const double zero = 0;
    auto call = [&](auto function, auto last) {
        check(function(handle, CUSPARSE_OPERATION_NON_TRANSPOSE, &one, a, x, &zero, y, CUDA_R_64F,
                       CUSPARSE_SPMV_CSR_ALG2, last));
    };
    size_t size = 0;
    call(cusparseSpMV_bufferSize, &size);
    call(cusparseSpMV_preprocess, device + 16);
    if (spoil_buffer)
        check(cudaMemsetAsync(device + 16, 0, 1, stream));
    call(cusparseSpMV, device + 16);
    bool six = first_value(device + y_at) == 6;
    check(cusparseDestroyDnVec(x) + cusparseDestroyDnVec(y) + cusparseDestroySpMat(a) +
          cusparseDestroy(handle));
    return six;
}

static bool sparse_alignment(bool wrong)
{
    return sparse_product(wrong ? 5 : 4, false);
}

static bool sparse_buffer(bool wrong)
{
    return sparse_product(4, wrong);
}

struct Case {
    const char *name;
    bool (*run)(bool wrong);
};

#define CASE(name)                                                                                 \
    Case                                                                                           \
    {                                                                                              \
#name, name                                                                                \
    }

static const Case cases[] = {CASE(missing_barrier),
                             CASE(shared_out_of_bounds),
                             CASE(out_of_bounds),
                             CASE(divergent_barrier),
                             CASE(bad_mask),
                             CASE(block_race),
                             CASE(host_argument),
                             CASE(hidden_host_pointer),
                             CASE(host_read),
                             CASE(early_read),
                             CASE(early_pageable_read),
                             CASE(early_reuse),
                             CASE(early_free),
                             CASE(uninitialised),
                             CASE(call_in_capture),
                             CASE(legacy_stream),
                             CASE(leak),
                             CASE(sparse_alignment),
                             CASE(sparse_buffer)};

int main(int argc, char **argv)
{
    for (const Case &chosen : cases) {
        if (argc != 3 || std::strcmp(argv[1], chosen.name) != 0)
            continue;
        check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
        check(cudaMalloc(&device, BYTES));
        check(cudaMemsetAsync(device, 0, BYTES, stream));
        bool correct = chosen.run(std::strcmp(argv[2], "wrong") == 0);
        check(cudaStreamSynchronize(stream) + cudaFree(device) + cudaStreamDestroy(stream));
        if (!correct)
            std::fputs("the result is spoilt\n", stderr);
        return correct ? 0 : 1;
    }
    return 2;
}
