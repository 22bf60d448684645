/* Choosing, sharing and losing the device. */
#include "cudasim.h"
#include "support/command.h"

#include <cuda_runtime_api.h>
#include <math.h>

static struct csr a;
static double *b;
static double *x;

static void prepare(void)
{
    enter_scratch();
    a = laplacian(70, 1);
    b = random_vector(a.rows, 1);
    x = constant_vector(a.rows, NAN);
}

static void clean_up(void)
{
    csr_free(&a);
    free(b);
    free(x);
    leave_scratch();
}

TestSuite(device, .init = prepare, .fini = clean_up);

Test(device, plain_launches_take_over_when_capture_fails)
{
    static const char *const failing[] = {"cudaStreamBeginCapture", "cudaStreamEndCapture",
                                          "cudaGraphInstantiate"};
    spd_solver *solver = solver_for(&a, "backend=cuda precond=jacobi");
    solve_to(solver, &a, b, x, 1e-10);
    spd_destroy(solver);
    int64_t graph_launches = cudasim_count().graph_launches;
    cr_assert_gt(graph_launches, 0);
    for (size_t k = 0; k < sizeof failing / sizeof *failing; k++) {
        double again[70];
        cudasim_configure()->failing_function = failing[k];
        solver = solver_for(&a, "backend=cuda precond=jacobi");
        solve_to(solver, &a, b, again, 1e-10);
        spd_destroy(solver);
        cr_expect_arr_eq(again, x, sizeof again);
        cr_expect_eq(cudaGetLastError(), cudaSuccess);
    }
    cr_expect_eq(cudasim_count().graph_launches, graph_launches);
    cr_expect_eq(cudasim_count().live_objects, 0);
}

Test(device, the_callers_current_device_is_left_alone)
{
    cudasim_configure()->devices = 3;
    int current = -1;
    cudaSetDevice(2);
    spd_solver *solver = solver_for(&a, "backend=cuda device=1 spmv=cusparse");
    cr_expect(cudaGetDevice(&current) == cudaSuccess && current == 2);
    solve_to(solver, &a, b, x, 1e-10);
    set_options(solver, "device=0");
    solve_to(solver, &a, b, x, 1e-10);
    cr_expect(cudaGetDevice(&current) == cudaSuccess && current == 2);
    set_options(solver, "device=3");
    spd_status status;
    cr_expect_eq(spd_solve(solver, b, x, &status), SPD_ERROR_DEVICE);
    expect_mention(spd_message(solver), "no GPU number 3");
    spd_destroy(solver);
    cr_expect(cudaGetDevice(&current) == cudaSuccess && current == 2);
}

/* GPU 0 is another rank's alone, and this thread has never used CUDA. */
Test(device, no_context_is_made_on_a_gpu_that_the_caller_never_used)
{
    cudasim_configure()->devices = 2;
    cudasim_configure()->taken_devices = 1;
    spd_solver *solver = solver_for(&a, "backend=cuda device=1");
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
    solve_to(solver, &a, b, x, 1e-10);
    spd_destroy(solver);
    int current = -1;
    cr_expect(cudasim_count().contexts == 2 && cudaGetDevice(&current) == cudaSuccess &&
              current == 0);
}

/* Both libraries have their handles before the stream comes, and go back when it goes. */
Test(device, the_libraries_follow_the_stream)
{
    cudaStream_t stream = NULL;
    cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
    cudasim_configure()->watched_stream = stream;
    spd_solver *solver =
        solver_for(&a, "backend=cuda precond=jacobi spmv=cusparse method=conjugate-directions");
    for (int turn = 0; turn < 3; turn++) {
        struct cudasim_counters before = cudasim_count();
        spd_set_stream(solver, turn == 1 ? stream : NULL);
        solve_to(solver, &a, b, x, 1e-10);
        struct cudasim_counters after = cudasim_count();
        cr_expect_eq(after.watched_enqueues - before.watched_enqueues,
                     turn == 1 ? after.enqueues - before.enqueues : 0);
    }
    spd_destroy(solver);
    cudaStreamDestroy(stream);
}

Test(device, auto_weighs_a_set_up_on_the_host_against_iterations_on_the_gpu)
{
    const char *const commands[] = {"poisson3d:100", "poisson2d:800", "poisson3d:30",
                                    "poisson3d:100 --precond ic"};
    const char *const expected[][2] = {
        {"cuda", "jacobi"}, {"cuda", "amg"}, {"cpu", "amg"}, {"cpu", "ic"}};
    for (size_t k = 0; k < sizeof commands / sizeof *commands; k++) {
        json_t *report =
            report_of(shell("spdsolve-sim solve %s --max-iter 0 --json", commands[k]), 1);
        cr_expect_str_eq(text_at(report, "backend"), expected[k][0], "%s", commands[k]);
        cr_expect_str_eq(text_at(report, "precond"), expected[k][1], "%s", commands[k]);
        json_decref(report);
    }
}

Test(device, selftest_fails_where_a_driver_is_and_the_module_does_not_load)
{
    expect_exit(shell("SPDSOLVE_CUDA_MODULE=./missing.so spdsolve selftest"), 1, "selftest failed");
}

Test(device, auto_takes_our_product_where_the_matrix_compresses)
{
    struct csr irregular = random_spd(&(struct shape){"", SCATTERED, 70, 70, 1}, 1);
    struct csr stencil = laplacian(30, 2);
    double *ones = constant_vector(stencil.rows, 1);
    spd_solver *solver = solver_for(&irregular, "backend=cuda");
    cr_expect_str_eq(solve_to(solver, &irregular, b, x, 1e-8)->spmv, "cusparse");
    spd_destroy(solver);
    solver = solver_for(&stencil, "backend=cuda");
    cr_expect_str_eq(solve(solver, ones, ones)->spmv, "fused");
    spd_destroy(solver);
    csr_free(&irregular);
    csr_free(&stencil);
    free(ones);
}

Test(device, the_simulated_command_says_that_it_is)
{
    json_t *report =
        report_of(shell("spdsolve-sim solve poisson2d:12 --gpu-threshold 672 --json -o x.mtx"), 0);
    cr_expect_str_eq(text_at(report, "backend"), "cuda");
    cr_expect(json_is_true(json_object_get(report, "simulated")));
    cr_expect_leq(residual_of_file("x.mtx", laplacian(12, 2)), 1e-8);
    json_decref(report);
    expect_mention(shell("spdsolve-sim solve poisson2d:12 --gpu-threshold 673").out,
                   "back end   cpu");
    expect_mention(shell("spdsolve-sim solve poisson2d:3 --backend cuda").out, "not GPU times");
}

Test(device, auto_leaves_a_gpu_that_is_absent_or_too_small)
{
    expect_mention(shell("CUDASIM_DEVICES=0 spdsolve-sim solve poisson2d:99 --gpu-threshold 0").out,
                   "sees no GPU");
    expect_exit(shell("CUDASIM_DEVICES=0 spdsolve-sim solve poisson2d:99 --backend cuda"), 3,
                "sees no GPU");
    struct run run =
        shell("CUDASIM_MEMORY_BYTES=200000 spdsolve-sim solve poisson2d:99 --gpu-threshold 0");
    expect_exit(run, 0, "out of GPU memory");
    expect_mention(run.out, "back end   cpu");
    expect_exit(shell("CUDASIM_MEMORY_BYTES=200000 spdsolve-sim solve poisson2d:99 --backend cuda"),
                3, "The system needs up to about 1.21 MB, and the GPU has 0.2 MB");
}

Test(device, the_real_command_loads_a_module_with_dlopen)
{
    struct run run = shell("SPDSOLVE_CUDA_MODULE='" BUILD_DIR "/libcudasim.so' "
                           "spdsolve solve poisson2d:12 --backend cuda -o x.mtx");
    expect_mention(run.out, "CUDA test double");
    cr_expect_leq(residual_of_file("x.mtx", laplacian(12, 2)), 1e-8);
}

/* With the toolkit's stub for a driver, the shipped module is found beside the command, loads with
 * the real runtime and cuSPARSE, and explains itself. */
Test(device, the_shipped_module_loads)
{
    if (shell("cp '" CUDA_STUB "' libcuda.so.1").code != 0)
        cr_skip_test("the toolkit has no stub of the driver");
    expect_exit(
        shell("LD_LIBRARY_PATH=.:$LD_LIBRARY_PATH spdsolve solve poisson2d:3 --backend cuda"), 3,
        "no NVIDIA driver is installed (cudaError");
}

Test(device, a_simulated_benchmark_claims_no_gpu_times)
{
    json_t *report = report_of(
        shell("spdsolve-sim bench poisson2d:6 --rounds 1 --steps 1 --json --plot p.svg"), 0);
    json_t *runs = json_object_get(report, "runs");
    cr_expect(json_is_true(json_object_get(report, "simulated")) && json_array_size(runs) == 3);
    cr_expect(json_is_true(json_object_get(json_array_get(runs, 2), "textbook")));
    cr_expect_eq(json_array_size(json_object_get(report, "crossovers")), 0);
    cr_expect(json_is_true(json_object_get(json_array_get(runs, 1), "updated_on_gpu")));
    cr_expect_gt(json_number_value(json_object_get(
                     json_object_get(json_array_get(runs, 0), "step_update_seconds"), "median")),
                 0);
    json_decref(report);
    expect_mention(shell("cat p.svg").out, "not GPU times");
    expect_mention(shell("spdsolve-sim bench poisson2d:6 --rounds 1").out, "not GPU times");
}
