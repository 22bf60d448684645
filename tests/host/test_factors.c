/* Complete and incomplete factors at sizes that bring in their threads, floats and orderings. */
#include "base/machine.h"
#include "precond/cholesky/numeric.h"
#include "precond/cholesky/schedule.h"
#include "support/shell.h"
#include "support/solving.h"

#include <math.h>

static struct csr a;
static double *b;
static double *x;

static void clean_up(void)
{
    csr_free(&a);
    free(b);
    free(x);
}

TestSuite(factors, .fini = clean_up);

static void take(struct csr given)
{
    clean_up();
    a = given;
    b = random_vector(a.rows, 1);
    x = constant_vector(a.rows, NAN);
}

static bool allow_all(void *context, struct factor_size size, struct failure *failure)
{
    (void)context, (void)size, (void)failure;
    return true;
}

static struct plan plan_of_a(void)
{
    struct plan plan;
    struct failure failure = {0};
    cr_assert(plan_create(&a, (struct plan_limits){allow_all}, &plan, &failure) &&
              schedule_tasks(&plan, &failure));
    return plan;
}

/* George's count for a dissection of the grid is 31/4 n log₂ m entries, and 829/42 m³ flops. */
Test(factors, the_ordering_is_as_good_as_the_textbooks_and_its_guess_is_near)
{
    enum { M = 256 };
    take(laplacian(M, 2));
    struct plan plan = plan_of_a();
    struct matrix_statistics statistics = {0};
    cr_assert(survey_factor(&a, INFINITY, &statistics, &(struct failure){0}));
    cr_expect(plan.stored.entries < 7.75 * M * M * log2(M) &&
              plan.stored.flops < 1.5 * 829 / 42 * M * M * M);
    cr_expect_lt(fabs(log2(statistics.factor.flops / plan.stored.flops)), 1);
    plan_free(&plan);
}

/* Those for a processor without FMA, which no option reaches on one that has it. */
Test(factors, the_baseline_loops_work_in_both_precisions)
{
    take(model_matrix("elasticity:8"));
    struct failure failure = {0};
    struct plan plan = plan_of_a();
    double *diagonal = csr_diagonal(&a, &failure);
    double *room = constant_vector(sweep_stride(&plan), NAN);
    _Atomic bool *done = calloc((size_t)plan.count, sizeof *done);
    for (int single = 0; single < 2; single++) {
        struct cholesky_values values = {single ? &floats_baseline : &doubles_baseline, single};
        struct pivot_findings found;
        cr_assert(factor_numerically(&plan, &a, diagonal, (struct pivot_rule){0}, &values, &found,
                                     &failure));
        solve_with_factor(&plan, &values, 1, memcpy(x, b, (size_t)a.rows * sizeof *x), room, done);
        cr_expect_leq(relative_residual(&a, x, b), single ? 1e-4 : 1e-13);
        cholesky_values_free(&values);
    }
    plan_free(&plan);
    free(diagonal);
    free(room);
    free(done);
}

Test(factors, a_large_factor_is_in_floats_while_they_suffice)
{
    take(model_matrix("elasticity:22"));
    spd_solver *solver = solver_for(&a, "backend=cpu precond=cholesky");
    const spd_report *report = solve_to(solver, &a, b, x, 1e-8);
    cr_expect(report->iterations <= 3 && report->factor_bytes < 5 * report->factor_nonzeros);
    cr_expect_str_eq(report->factor_precision, "single");
    for (int32_t i = 0; i < 2; i++) /* a tie that floats cannot hold */
        for (int32_t j = 0; j < 2; j++)
            a.values[csr_find(&a, i, j)] += i == j ? 1e8 : -1e8;
    cr_assert_eq(spd_update_values(solver, a.values, SPD_REFRESH), SPD_OK);
    cr_expect_str_eq(solve_to(solver, &a, b, x, 1e-6)->factor_precision, "double");
    spd_destroy(solver);
}

Test(factors, a_large_factor_that_the_caller_applies_is_in_doubles_if_they_fit)
{
    take(model_matrix("elasticity:22"));
    const spd_vectors v = {sizeof v, 1, b, x};
    spd_solver *solver = solver_for(&a, "backend=cpu precond=cholesky");
    const double entries = (double)spd_setup_report(solver)->factor_nonzeros;
    cr_expect_str_eq(spd_setup_report(solver)->factor_precision, "single");
    for (int is_limited = 0; is_limited < 2; is_limited++) {
        cr_assert_eq(spd_apply_precond(solver, &v), SPD_OK);
        cr_expect_leq(relative_residual(&a, x, b), 1e-12);
        cr_expect_str_eq(spd_setup_report(solver)->factor_precision,
                         is_limited ? "single" : "double");
        set_options(solver, "memory-limit=%.0f", 7 * entries);
    }
    spd_destroy(solver);
}

static double *applied(const char *options)
{
    spd_solver *solver = solver_for(&a, "%s", options);
    double *z = constant_vector(a.rows, NAN);
    cr_assert_eq(spd_apply_precond(solver, &(spd_vectors){sizeof(spd_vectors), 1, b, z}), SPD_OK);
    spd_destroy(solver);
    return z;
}

static double difference(const char *first, const char *second)
{
    double *z[] = {applied(first), applied(second)};
    double result = relative_difference(a.rows, z[0], z[1]);
    free(z[0]);
    free(z[1]);
    return result;
}

Test(factors, the_complete_factor_does_not_depend_on_the_threads)
{
    take(model_matrix("diffusion3d:26"));
    cr_expect_eq(difference("backend=cpu precond=cholesky threads=1",
                            "backend=cpu precond=cholesky threads=5 simd=baseline"),
                 0);
}

/* The mesh with `size` coupled unknowns at each point: first all of one kind, then of the next. */
static struct csr by_component(const char *mesh, int size)
{
    struct csr scalar = model_matrix(mesh);
    struct assembly entries = {0};
    for (int32_t i = 0; i < size * scalar.rows; i++) {
        for (int32_t kind = 0; kind < size; kind++) {
            for (int64_t k = scalar.offsets[i % scalar.rows];
                 k < scalar.offsets[i % scalar.rows + 1]; k++) {
                int32_t j = kind * scalar.rows + scalar.columns[k];
                if (j <= i)
                    assembly_add(&entries, i, j,
                                 scalar.values[k] * (kind == i / scalar.rows ? 1 : 0.3));
            }
        }
    }
    int32_t rows = size * scalar.rows;
    csr_free(&scalar);
    return assembly_finish(&entries, rows);
}

Test(factors, ic_by_subdomain_is_the_references_operator_for_any_threads)
{
    static const char *const meshes[] = {"mesh2d:320", "mesh2d:226", "mesh2d:184"};
    for (int size = 1; size <= 3; size++) {
        struct ordering ordering;
        take(by_component(meshes[size - 1], size));
        double *diagonal = csr_diagonal(&a, &(struct failure){0});
        const struct survey survey = survey_matrix(&a, diagonal, false);
        free(diagonal);
        cr_assert(order_by_domain(&a, &survey, &ordering, &(struct failure){0}) &&
                  ordering.stages.domains >= 2);
        ordering_free(&ordering);
        cr_expect_leq(
            difference("backend=cpu precond=ic threads=3", "backend=reference precond=ic"), 1e-5);
        cr_expect_eq(
            difference("backend=cpu precond=ic threads=3", "backend=cpu precond=ic threads=1"), 0);
    }
}

Test(factors, free_memory_is_the_least_of_the_machines_and_the_cgroups, .init = enter_scratch,
     .fini = leave_scratch)
{
    shell("mkdir -p proc/self sys/fs/cgroup/job");
    write_text("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    2000 kB\n");
    cr_expect_eq(free_memory("."), 2048000);
    write_text("proc/self/cgroup", "0::/job\n");
    write_text("sys/fs/cgroup/job/memory.max", "1000000\n");
    write_text("sys/fs/cgroup/job/memory.current", "700000\n");
    write_text("sys/fs/cgroup/job/memory.stat", "anon 1\ninactive_file 100000\n");
    cr_expect_eq(free_memory("."), 400000);
}
