/* The caller's device arrays, stream and callbacks. The double runs a stream's work only when that
 * stream is waited for, so an array that is read on the wrong one is still NaN. */
#include "cudasim.h"
#include "portable/scalars.h"
#include "support/hermitian.h"
#include "support/solving.h"

#include <cuda_runtime_api.h>
#include <math.h>

enum { N = 81, MOST_BLOCKS = 16 };

static struct csr a;
static double *b;
static double x[2 * N];
static spd_solver *solver;
static cudaStream_t stream;
static void *blocks[MOST_BLOCKS];
static int block_count;

static void prepare(void)
{
    cudasim_configure()->devices = 2;
    a = model_matrix("mesh2d:9");
    b = random_vector(2L * N, 1);
    solver = spd_create();
    cr_assert(a.rows == N && !cudaSetDevice(1) && !cudaStreamCreateWithFlags(&stream, 0));
    spd_set_stream(solver, stream);
}

static void clean_up(void)
{
    spd_destroy(solver);
    if (stream)
        cudaStreamDestroy(stream);
    while (block_count > 0)
        cudaFree(blocks[--block_count]);
    csr_free(&a);
    free(b);
}

TestSuite(pointers, .init = prepare, .fini = clean_up);

/* The copy is left in flight. */
static void *on_device(const void *host, int64_t count, size_t size)
{
    void **block = &blocks[block_count++];
    cr_assert_eq(cudaMalloc(block, (size_t)count * size), cudaSuccess);
    if (host)
        cudaMemcpyAsync(*block, host, (size_t)count * size, cudaMemcpyHostToDevice, stream);
    return *block;
}

static spd_matrix device_matrix(void)
{
    spd_matrix m = as_spd_matrix(&a);
    m.row_data = on_device(a.offsets, N + 1, sizeof *a.offsets);
    m.columns = on_device(a.columns, csr_entries(&a), sizeof *a.columns);
    m.values = on_device(a.values, csr_entries(&a), sizeof *a.values);
    m.memory = SPD_DEVICE;
    return m;
}

static spd_vectors device_vectors(int64_t count)
{
    return (spd_vectors){sizeof(spd_vectors), count, on_device(b, count * N, sizeof *b),
                         on_device(NULL, count * N, sizeof *b), .memory = SPD_DEVICE};
}

static void expect_solves(const spd_vectors *v)
{
    spd_status statuses[2];
    cr_assert_eq(spd_solve_vectors(solver, v, statuses), SPD_OK, "%s", spd_message(solver));
    cr_expect_str_eq(spd_last_report(solver)->backend, "cuda");
    cudaMemcpyAsync(x, v->x, (size_t)v->count * N * sizeof *x, cudaMemcpyDeviceToHost, stream);
    cudaStreamSynchronize(stream);
    for (int64_t k = 0; k < v->count; k++)
        cr_expect(statuses[k] == SPD_CONVERGED &&
                  relative_residual(&a, x + k * N, b + k * N) <= 1.001e-8);
}

Test(pointers, the_solve_follows_the_data_to_its_device_and_stream)
{
    spd_matrix m = device_matrix();
    set_options(solver, "precond=ic");
    cudaSetDevice(0);
    cr_assert_eq(spd_set_matrix(solver, &m), SPD_OK, "%s", spd_message(solver));
    cudaSetDevice(1);
    spd_vectors v = device_vectors(2);
    expect_solves(&v);
    for (int64_t k = 0; k < csr_entries(&a); k++)
        a.values[k] *= -3;
    cr_assert_eq(
        spd_update_values(solver, on_device(a.values, csr_entries(&a), sizeof *a.values), SPD_KEEP),
        SPD_OK);
    expect_solves(&v);
    cr_expect_eq(spd_update_values(solver, a.values, SPD_KEEP), SPD_ERROR_USAGE);
}

Test(pointers, without_a_stream_they_are_read_after_the_default_one)
{
    cudaStreamDestroy(stream);
    stream = NULL;
    cudasim_configure()->default_stream = 1;
    spd_set_stream(solver, NULL);
    set_options(solver, "spmv=cusparse");
    cr_assert_eq(spd_set_matrix(solver, (const spd_matrix[]){as_spd_matrix(&a)}), SPD_OK);
    cr_expect_str_eq(solve(solver, b, x)->backend, "cpu");
    spd_vectors v = device_vectors(1);
    expect_solves(&v);
    cr_expect_gt(cudasim_count().graph_launches, 0);
}

/* With an ordering, a null space or Dirichlet rows, b and x need work on the way. */
Test(pointers, a_repeat_solve_copies_only_the_record_and_stays_on_the_stream)
{
    for (int64_t k = 1; k < a.offsets[1]; k++)
        a.values[k] = 0;
    set_options(solver, "precond=ic-color spmv=cusparse");
    cr_assert_eq(spd_set_matrix(solver, (const spd_matrix[]){as_spd_matrix(&a)}), SPD_OK);
    spd_vectors v = device_vectors(1);
    spd_status status;
    expect_solves(&v);
    cudasim_configure()->watched_stream = stream;
    struct cudasim_counters before = cudasim_count();
    cr_assert(!spd_solve_vectors(solver, &v, &status) && status == SPD_CONVERGED);
    struct cudasim_counters after = cudasim_count();
    int64_t record = 2 * sizeof(struct scalars) + sizeof(struct log_entry[MAX_BATCH]);
    cr_expect_eq(after.bytes_copied - before.bytes_copied, (after.copies - before.copies) * record);
    cr_expect_eq(after.allocations, before.allocations);
    cr_expect_eq(after.watched_enqueues, after.enqueues - before.enqueues);
    cr_expect_gt(after.graph_launches, before.graph_launches);
}

Test(pointers, bad_arrays_are_refused_with_their_position_before_any_kernel)
{
    a.columns[7] = N;
    spd_matrix m = device_matrix();
    cr_expect_eq(spd_set_matrix(solver, &m), SPD_ERROR_INPUT);
    expect_mention(spd_message(solver), "entry 7 (");
    m.columns = a.columns;
    cr_expect_eq(spd_set_matrix(solver, &m), SPD_ERROR_USAGE);
    expect_mention(spd_message(solver), "the columns is a host pointer");
    cr_expect_eq(cudasim_count().kernels, 0);
}

Test(pointers, bad_vectors_are_refused)
{
    spd_status statuses[2];
    spd_matrix m = device_matrix();
    cr_assert_eq(spd_set_matrix(solver, &m), SPD_OK);
    b[N + 3] = -INFINITY;
    spd_vectors v = device_vectors(2);
    cr_expect_eq(spd_solve_vectors(solver, &v, statuses), SPD_ERROR_INPUT);
    expect_mention(spd_message(solver), "row 3, column 1, of b");
    set_options(solver, "device=0");
    cr_expect_eq(spd_solve_vectors(solver, &v, statuses), SPD_ERROR_USAGE);
    expect_mention(spd_message(solver), "are on GPU 1");
    set_options(solver, "device=auto backend=cpu");
    cr_expect_eq(spd_solve_vectors(solver, &v, statuses), SPD_ERROR_USAGE);
    v.x = x;
    cr_expect_eq(spd_solve_vectors(solver, &v, statuses), SPD_ERROR_USAGE);
    expect_mention(spd_message(solver), "x is a host pointer");
}

Test(pointers, tiny_and_huge_vectors_are_neither_zero_nor_infinite)
{
    spd_matrix m = device_matrix();
    cr_assert_eq(spd_set_matrix(solver, &m), SPD_OK);
    for (int i = 0; i < 2 * N; i++)
        b[i] *= i < N ? 1e-200 : 1e200;
    spd_vectors v = device_vectors(2);
    expect_solves(&v);
}

/* It goes through the host, which a real one would not. */
static int multiply(void *context, const double *in, double *out, void *given)
{
    double from[N];
    double to[N];
    cudaMemcpyAsync(from, in, sizeof from, cudaMemcpyDeviceToHost, given);
    cudaStreamSynchronize(given);
    for (int i = 0; i < N; i++)
        to[i] = csr_row_product(context, i, from);
    cudaMemcpyAsync(out, to, sizeof to, cudaMemcpyHostToDevice, given);
    return cudaStreamSynchronize(given) != cudaSuccess || given != stream;
}

static int apply_other(void *other, const double *in, double *out, void *given)
{
    return spd_set_stream(other, given) ||
           spd_apply_precond(other,
                             &(spd_vectors){sizeof(spd_vectors), 1, in, out, .memory = SPD_DEVICE});
}

Test(pointers, callbacks_work_on_the_device)
{
    struct failure failure = {0};
    double *diagonal = csr_diagonal(&a, &failure);
    spd_operator op = {sizeof op, N, multiply, &a, on_device(diagonal, N, sizeof *diagonal),
                       SPD_DEVICE};
    cr_assert_eq(spd_set_operator(solver, &op), SPD_OK, "%s", spd_message(solver));
    spd_vectors v = device_vectors(1);
    expect_solves(&v);
    int64_t with_jacobi = spd_last_report(solver)->iterations;
    spd_solver *other = solver_for(&a, "precond=ic");
    spd_set_precond(solver, &(spd_operator){sizeof op, N, apply_other, other, NULL, SPD_DEVICE});
    cr_expect_lt(solve_to(solver, &a, b, x, 1e-8)->iterations, with_jacobi / 2);
    spd_destroy(other);
    free(diagonal);
}

Test(pointers, complex_values_and_vectors_by_rows)
{
    struct hermitian h = hermitian_of(laplacian(9, 2), 3, 2);
    double complex by_rows[N][2];
    double complex columns[2][2][N]; /* of b and of x */
    for (int k = 0; k < 2 * N; k++)
        columns[0][k / N][k % N] = by_rows[k % N][k / N] = b[k] + b[2 * N - 1 - k] * I;
    spd_matrix m = as_complex_matrix(&h);
    m.row_data = on_device(h.real.offsets, N + 1, sizeof *a.offsets);
    m.columns = on_device(h.real.columns, csr_entries(&h.real), sizeof *a.columns);
    m.values = on_device(h.values, csr_entries(&h.real), sizeof *h.values);
    m.memory = SPD_DEVICE;
    cr_assert_eq(spd_set_matrix(solver, &m), SPD_OK, "%s", spd_message(solver));
    hermitian_free(&h);
    h = hermitian_of(laplacian(9, 2), 1, 2);
    void *values = on_device(h.values, csr_entries(&h.real), sizeof *h.values);
    cr_assert_eq(spd_update_values(solver, values, SPD_REFRESH), SPD_OK);
    void *both = on_device(by_rows, 1, sizeof by_rows);
    spd_vectors v = {sizeof v,       2,          both, both, 1, 1, SPD_COMPLEX128,
                     SPD_COMPLEX128, SPD_DEVICE, 2,    2};
    spd_status statuses[2];
    cr_assert_eq(spd_solve_vectors(solver, &v, statuses), SPD_OK, "%s", spd_message(solver));
    cr_expect(spd_last_report(solver)->updated_on_gpu);
    cudaMemcpyAsync(by_rows, both, sizeof by_rows, cudaMemcpyDeviceToHost, stream);
    cudaStreamSynchronize(stream);
    for (int k = 0; k < 2 * N; k++)
        columns[1][k / N][k % N] = by_rows[k % N][k / N];
    for (int k = 0; k < 2; k++)
        cr_expect_leq(complex_residual(&h, columns[1][k], columns[0][k]), 1e-8);
    ((double *)&by_rows[N - 1][1])[1] = NAN;
    cudaMemcpyAsync(both, by_rows, sizeof by_rows, cudaMemcpyHostToDevice, stream);
    cr_expect_eq(spd_solve_vectors(solver, &v, statuses), SPD_ERROR_INPUT);
    expect_mention(spd_message(solver), "row 80, column 1, of b");
    hermitian_free(&h);
}
