/* Fails each CUDA call of a handle's life in turn. */
#include "cudasim.h"
#include "support/solving.h"

#include <cuda_runtime_api.h>
#include <math.h>

/* A call either reports the failure, or had no need of what failed and gives the right answer. */
static spd_error live(const struct csr *a, const char *options, const double *b)
{
    double *x = constant_vector(a->rows, NAN);
    spd_matrix matrix = as_spd_matrix(a);
    spd_solver *solver = spd_create();
    spd_status status = SPD_CANCELLED;
    set_options(solver, "backend=cuda %s", options);
    spd_error error = spd_set_matrix(solver, &matrix);
    for (int solves = 0; solves < 2 && !error; solves++) /* the second uses the graph */
        error = spd_solve(solver, b, x, &status);
    if (error)
        cr_assert((error == SPD_ERROR_DEVICE || error == SPD_ERROR_MEMORY) && *spd_message(solver));
    else
        cr_assert(status == SPD_CONVERGED && relative_residual(a, x, b) <= 1e-8);
    spd_destroy(solver);
    cr_assert_eq(cudasim_count().live_objects, 0);
    free(x);
    return error;
}

static void fail_each_call(const char *options)
{
    struct csr a = laplacian(3, 1);
    a.values[0] = 3;
    const double b[] = {1, 2, 3};
    cr_assert_eq(live(&a, options, b), SPD_OK);
    int64_t calls = cudasim_count().calls;
    int64_t reported = 0;
    for (int64_t k = 1; k <= calls; k++) {
        cudasim_configure()->failing_call = cudasim_count().calls + k;
        reported += live(&a, options, b) != SPD_OK;
    }
    cr_expect_gt(reported, calls / 3);
    csr_free(&a);
}

Test(cuda_faults, with_our_product)
{
    fail_each_call("precond=jacobi spmv=fused");
}

Test(cuda_faults, with_cusparse)
{
    fail_each_call("precond=jacobi spmv=cusparse");
}

Test(cuda_faults, with_triangular_solves_and_cublas)
{
    fail_each_call("precond=ic spmv=fused method=conjugate-directions");
}

Test(cuda_faults, with_colours_and_an_estimate)
{
    fail_each_call("precond=ic-color spmv=fused method=chebyshev");
}

Test(cuda_faults, with_multigrid)
{
    fail_each_call("precond=amg spmv=fused");
}

Test(cuda_faults, with_a_factor_on_the_host)
{
    fail_each_call("precond=cholesky spmv=fused");
}

/* One handle meets every failure, and must still work after each. */
Test(cuda_faults, in_an_update_and_with_several_columns_on_the_callers_stream)
{
    struct csr a = random_spd(&(struct shape){"", TRIPLES, 3, 0, 1}, 1);
    const double b[] = {1, 2, 3, 4, 5, 7};
    double x[6];
    cudaStream_t stream = NULL;
    cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
    spd_solver *solver = solver_for(&a, "backend=cuda precond=amg spmv=fused");
    spd_set_stream(solver, stream);
    int64_t reported = 0;
    for (int64_t k = 1; cudasim_configure()->failing_call <= cudasim_count().calls; k++) {
        spd_status statuses[2];
        cudasim_configure()->failing_call = cudasim_count().calls + k;
        if (spd_update_values(solver, a.values, SPD_REBUILD) ||
            spd_update_values(solver, a.values, SPD_REFRESH) ||
            spd_solve_many(solver, 2, b, x, statuses))
            reported++;
        else
            cr_assert(statuses[1] == SPD_CONVERGED && relative_residual(&a, x + 3, b + 3) <= 1e-8);
    }
    cudasim_configure()->failing_call = 0;
    solve_to(solver, &a, b, x, 1e-8);
    cr_expect_gt(reported, 100);
    spd_destroy(solver);
    cudaStreamDestroy(stream);
    cr_expect_eq(cudasim_count().live_objects, 0);
    csr_free(&a);
}

static void expect_values(spd_solver *solver, const struct csr *a)
{
    const double b[] = {1, 2, 3};
    double x[3];
    solve_to(solver, a, b, x, 1e-8);
}

/* Returns whether the update came as far as the failing call. */
static bool update_with_failure(spd_solver *solver, struct csr *a, int64_t call)
{
    double factor = a->values[0] > 100 ? 0.5 : 2;
    double doubled[9];
    for (int64_t e = 0; e < csr_entries(a); e++)
        doubled[e] = factor * a->values[e];
    cudasim_configure()->failing_call = cudasim_count().calls + call;
    if (spd_update_values(solver, doubled, SPD_REFRESH) == SPD_OK)
        memcpy(a->values, doubled, (size_t)csr_entries(a) * sizeof *doubled);
    bool reached = cudasim_configure()->failing_call <= cudasim_count().calls;
    cudasim_configure()->failing_call = 0;
    expect_values(solver, a);
    return reached;
}

/* The first update of a handle makes the plan, and a later one only uses it. */
Test(cuda_faults, an_update_takes_the_new_values_exactly_when_it_succeeds)
{
    FOR_PRECONDS (kind) {
        struct csr a = random_spd(&(struct shape){"", TRIPLES, 3, 0, 1}, 1);
        spd_solver *solver = NULL;
        for (int64_t k = 1, reached = 1; reached; k++) {
            spd_destroy(solver);
            solver = solver_for(&a, "backend=cuda precond=%s", precond_name(kind));
            reached = update_with_failure(solver, &a, k);
        }
        for (int64_t k = 1; update_with_failure(solver, &a, k); k++)
            continue;
        spd_destroy(solver);
        csr_free(&a);
    }
}
