/* What an iteration costs in launches, synchronisations and copies, from the double's counters. */
#include "backend/scalars.h"
#include "cudasim.h"
#include "support/solving.h"

struct traffic {
    int64_t steps, enqueues, graph_launches, synchronisations, copies, bytes, allocations;
};

static struct traffic traffic_of(spd_solver *solver, int iterations, const double *b, double *x)
{
    set_options(solver, "max-iter=%d", iterations);
    struct cudasim_counters before = cudasim_count();
    cr_assert_eq(solve(solver, b, x)->iterations, iterations);
    struct cudasim_counters after = cudasim_count();
    return (struct traffic){after.kernels + after.library_steps - before.kernels -
                                before.library_steps,
                            after.enqueues - before.enqueues,
                            after.graph_launches - before.graph_launches,
                            after.synchronisations - before.synchronisations,
                            after.copies - before.copies,
                            after.bytes_copied - before.bytes_copied,
                            after.allocations - before.allocations};
}

static void expect_lean(const char *options, int64_t steps_an_iteration)
{
    enum { BATCHES = 3 };
    struct csr a = laplacian(600, 1);
    a.values[0] = 3; /* so that the diagonal is a vector */
    double *b = random_vector(a.rows, 2);
    double *x = constant_vector(a.rows, 0);
    spd_solver *solver = solver_for(&a, "backend=cuda rtol=0 %s", options);
    traffic_of(solver, 2 * MAX_BATCH, b, x); /* builds the graph */
    struct traffic single = traffic_of(solver, 1, b, x);
    struct traffic batch = traffic_of(solver, MAX_BATCH, b, x);
    struct traffic more = traffic_of(solver, (1 + BATCHES) * MAX_BATCH, b, x);

    /* An iteration has no synchronisation or copy of its own. */
    cr_expect_eq(batch.synchronisations, single.synchronisations);
    cr_expect_eq(batch.copies, single.copies);
    /* A batch is one graph launch, one copy of the record and one synchronisation. */
    cr_expect_leq(more.steps - batch.steps, steps_an_iteration * BATCHES * MAX_BATCH);
    cr_expect_geq(more.steps - batch.steps, (int64_t)BATCHES * MAX_BATCH);
    cr_expect_eq(more.graph_launches - batch.graph_launches, BATCHES);
    cr_expect_eq(more.enqueues - batch.enqueues, BATCHES + BATCHES);
    cr_expect_eq(more.synchronisations - batch.synchronisations, BATCHES);
    cr_expect_eq(more.copies - batch.copies, BATCHES);
    cr_expect_lt(more.bytes - batch.bytes, (int64_t)BATCHES * 2048);
    cr_expect_eq(more.allocations, 0);
    spd_destroy(solver);
    cr_expect_eq(cudasim_count().live_objects, 0);
    csr_free(&a);
    free(b);
    free(x);
}

Test(traffic, jacobi_cg_takes_three_launches)
{
    expect_lean("precond=jacobi spmv=fused", 3);
}

Test(traffic, jacobi_cg_takes_four_calls_with_cusparse)
{
    expect_lean("precond=jacobi spmv=cusparse", 4);
}
