/* Counts the allocations, and fails each in turn. The linker routes the project's allocator through
 * here. */
#include "support/command.h"
#include "support/elements.h"
#include "support/functions.h"
#include "support/hermitian.h"

#include <errno.h>
#include <malloc.h>
#include <spdsolve/io.h>

TestSuite(allocations, .init = enter_scratch, .fini = leave_scratch);

enum { MOST_LIVE = 1024 };

static bool watching;
static int64_t made, failing;
static void *live[MOST_LIVE];
static int live_count;

static bool must_fail(void)
{
    return watching && ++made == failing;
}

static void *remember(void *block)
{
    if (watching && live_count == MOST_LIVE)
        abort();
    if (watching)
        live[live_count++] = block;
    return block;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names. */
int __real_posix_memalign(void **block, size_t alignment, size_t size);
void *__real_calloc(size_t count, size_t size);
void __real_free(void *block);
int __wrap_posix_memalign(void **block, size_t alignment, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void __wrap_free(void *block);

int __wrap_posix_memalign(void **block, size_t alignment, size_t size)
{
    int code = must_fail() ? ENOMEM : __real_posix_memalign(block, alignment, size);
    if (code == 0)
        remember(*block);
    return code;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : remember(__real_calloc(count, size));
}

void __wrap_free(void *block)
{
    for (int k = 0; watching && k < live_count; k++)
        if (live[k] == block)
            live[k] = live[--live_count];
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* `work` returns SPD_ERROR_MEMORY, or checks its own result. */
static void fail_each(spd_error (*work)(const void *), const void *context)
{
    for (failing = 1;; failing++) {
        made = 0;
        watching = true;
        spd_error error = work(context);
        watching = false;
        cr_assert_eq(live_count, 0, "a leak when allocation %ld fails", (long)failing);
        cr_assert(error == SPD_OK || (error == SPD_ERROR_MEMORY && made >= failing),
                  "error %d when allocation %ld fails", error, (long)failing);
        if (made < failing)
            break;
    }
    cr_expect_gt(failing, 2);
}

struct life {
    struct csr a;
    const char *backend, *first, *second, *method, *nullspace;
    double *b, *x;
};

static spd_error solve_twice(const void *context)
{
    const struct life *l = context;
    spd_matrix matrix = as_spd_matrix(&l->a);
    spd_status status = SPD_CONVERGED;
    spd_solver *solver = spd_create();
    if (solver)
        set_options(solver, "threads=1 backend=%s precond=%s method=%s nullspace=%s", l->backend,
                    l->first, l->method, l->nullspace);
    spd_error error = spd_set_matrix(solver, &matrix);
    if (!error)
        error = spd_solve(solver, l->b, l->x, &status);
    if (!error && spd_set_option(solver, "precond", l->second) == SPD_OK)
        error = spd_solve(solver, l->b, l->x, &status);
    cr_assert(error ? strstr(spd_message(solver), "memory") != NULL
                    : status == SPD_CONVERGED && relative_residual(&l->a, l->x, l->b) <= 1.001e-8);
    spd_destroy(solver);
    return error;
}

static void fail_each_in(struct life life)
{
    life.x = random_vector(life.a.rows, 1);
    life.b = product(&life.a, life.x);
    fail_each(solve_twice, &life);
    csr_free(&life.a);
    free(life.b);
    free(life.x);
}

Test(allocations, in_the_solver)
{
    struct csr fixed = laplacian(16, 2);
    for (int64_t k = 1; k < fixed.offsets[1]; k++)
        fixed.values[k] = 0;
    struct assembly chain = {0};
    for (int32_t i = 1; i < 700; i++)
        assembly_couple(&chain, i, i - 1, 1);
    fail_each_in((struct life){fixed, "cpu", "ic-color", "amg", "chebyshev", "none"});
    fail_each_in((struct life){model_matrix("elasticity:4"), "cpu", "amg", "ic",
                               "conjugate-directions", "none"});
    fail_each_in((struct life){laplacian(24, 2), "cpu", "cholesky", "jacobi", "cg", "none"});
    fail_each_in(
        (struct life){assembly_finish(&chain, 700), "reference", "auto", "amg", "cg", "constant"});
}

Test(allocations, in_each_coarsening)
{
    struct csr body = model_matrix("elasticity:4");
    int32_t rows[299]; /* by component, and without the first */
    for (int32_t k = 1; k < 300; k++)
        rows[k - 1] = k % 100 * 3 + k / 100;
    fail_each_in(
        (struct life){selected_rows(&body, rows, 299), "cpu", "amg", "jacobi", "cg", "none"});
    fail_each_in((struct life){resistor_network(300), "cpu", "amg", "fsai", "cg", "none"});
    fail_each_in((struct life){box_elements(8, 2, HIERARCHICAL_QUADRATIC, 1), "cpu", "amg", "amg",
                               "cg", "none"});
    csr_free(&body);
}

static spd_error solve_complex(const void *context)
{
    const struct hermitian *h = context;
    double complex b[121];
    double complex x[121];
    for (int i = 0; i < 121; i++)
        b[i] = 1 + i % 3 * I;
    spd_matrix matrices[] = {as_complex_matrix(h), as_spd_matrix(&h->real)};
    spd_vectors v = {sizeof v, 1, b, x, .b_type = SPD_COMPLEX128, .x_type = SPD_COMPLEX128};
    spd_status status = SPD_CONVERGED;
    spd_solver *solver = spd_create();
    if (solver)
        set_options(solver, "threads=1 precond=amg");
    spd_error error = spd_set_near_nullspace(solver, 121, 1, (double *)b);
    for (int k = 0; !error && k < 2; k++) {
        error = spd_set_matrix(solver, &matrices[k]);
        error = error || k ? error : spd_update_values(solver, h->values, SPD_REFRESH);
        error = error ? error : spd_solve_vectors(solver, &v, &status);
        cr_assert(error || (status == SPD_CONVERGED && (k || complex_residual(h, x, b) <= 1e-8)));
    }
    spd_destroy(solver);
    return error;
}

Test(allocations, for_a_complex_system)
{
    struct hermitian h = hermitian_of(laplacian(11, 2), 3, 1);
    fail_each(solve_complex, &h);
    hermitian_free(&h);
}

static spd_error fit_rosenbrock(const void *options)
{
    spd_minimizer *m = minimizer_with("threads=1 %s", (const char *)options);
    spd_objective objective = rosenbrock();
    spd_squares squares = rosenbrock_squares();
    spd_ending ending;
    double x[] = {0.9, 1};
    spd_error error = strstr(options, "newton") ? spd_minimize(m, &objective, x, &ending)
                                                : spd_least_squares(m, &squares, x, &ending);
    cr_assert(error ? strstr(spd_minimizer_message(m), "memory") != NULL
                    : hypot(x[0] - 1, x[1] - 1) < 1e-5);
    spd_minimizer_destroy(m);
    return error;
}

Test(allocations, in_the_minimisers)
{
    fail_each(fit_rosenbrock, "method=newton");
    fail_each(fit_rosenbrock, "method=lm");
    fail_each(fit_rosenbrock, "method=lbfgs");
    fail_each(fit_rosenbrock, "method=sr1");
}

static spd_error update_and_solve_three(const void *context)
{
    const struct life *l = context;
    spd_matrix matrix = as_spd_matrix(&l->a);
    spd_status statuses[3] = {0};
    spd_solver *solver = spd_create();
    if (solver)
        set_options(solver, "threads=1 precond=%s", l->first);
    spd_error error = spd_set_matrix(solver, &matrix);
    bool has_matrix = !error;
    for (int reuse = 0; !error && reuse <= SPD_REBUILD; reuse++)
        error = spd_update_values(solver, l->a.values, (spd_reuse)reuse);
    if (!error)
        error = spd_solve_many(solver, 3, l->b, l->x, statuses);
    if (has_matrix && error) /* whatever failed, the handle still works */
        cr_assert_eq(spd_solve_many(solver, 3, l->b, l->x, statuses), SPD_OK);
    for (int64_t k = 0, n = l->a.rows; has_matrix && k < 3; k++)
        cr_assert(statuses[k] == SPD_CONVERGED &&
                  relative_residual(&l->a, l->x + k * n, l->b + k * n) <= 1.001e-8);
    spd_destroy(solver);
    return error;
}

Test(allocations, in_updates_and_with_several_columns)
{
    struct life life = {model_matrix("mesh2d:18"), .first = "amg"};
    life.b = random_vector(3L * life.a.rows, 1);
    life.x = random_vector(3L * life.a.rows, 2);
    fail_each(update_and_solve_three, &life);
    csr_free(&life.a);
    free(life.b);
    free(life.x);
}

Test(allocations, a_repeat_solve_makes_none)
{
    static const char *const settings[] = {"precond=jacobi", "precond=ic", "precond=amg",
                                           "precond=ic-color method=chebyshev",
                                           "precond=none warm-start=yes"};
    struct csr a = model_matrix("mesh2d:20");
    double *b = random_vector(6L * a.rows, 1);
    double *x = constant_vector(3L * a.rows, 0);
    spd_status statuses[3];
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++) {
        spd_solver *solver = solver_for(&a, "rtol=0.1 %s", settings[k]);
        cr_assert_eq(spd_solve_many(solver, 3, b, x, statuses), SPD_OK);
        set_options(solver, "rtol=1e-10"); /* so that the next solves are longer */
        made = failing = 0;
        watching = true;
        spd_error error = spd_solve_many(solver, 3, b + 3L * a.rows, x, statuses) ||
                          spd_solve(solver, b, x, statuses);
        watching = false;
        cr_expect(!error && statuses[0] == SPD_CONVERGED &&
                  relative_residual(&a, x, b) <= 1.001e-10);
        cr_expect_eq(made, 0, "%s", settings[k]);
        spd_destroy(solver);
    }
    csr_free(&a);
    free(b);
    free(x);
}

static int64_t live_bytes(void)
{
    int64_t bytes = 0;
    for (int k = 0; k < live_count; k++)
        bytes += (int64_t)malloc_usable_size(live[k]);
    return bytes;
}

/* The allocator may round a block differently from one time to the next. */
Test(allocations, ten_thousand_steps_take_no_more_memory_than_a_hundred)
{
    struct csr a = laplacian(210, 1); /* two levels */
    double *b = random_vector(a.rows, 1);
    double *x = constant_vector(a.rows, 0);
    int early_count = 0;
    int64_t early_bytes = 0;
    failing = 0;
    watching = true;
    spd_solver *solver = solver_for(&a, "precond=amg warm-start=yes threads=1");
    for (int step = 0; step < 10000; step++) {
        for (int32_t i = 0; i < a.rows; i++)
            a.values[csr_find(&a, i, i)] = 2.5 + 0.1 * ((step + i) % 7);
        spd_status status = SPD_CANCELLED;
        spd_reuse reuse = step % 10 < 8 ? SPD_KEEP : step % 10 == 8 ? SPD_REFRESH : SPD_REBUILD;
        if (spd_update_values(solver, a.values, reuse) || spd_solve(solver, b, x, &status) ||
            status != SPD_CONVERGED || !(relative_residual(&a, x, b) <= 1.001e-8))
            cr_assert_fail("step %d: %s", step, spd_message(solver));
        if (step == 99) {
            early_count = live_count;
            early_bytes = live_bytes();
        }
    }
    int late_count = live_count;
    int64_t late_bytes = live_bytes();
    spd_destroy(solver);
    watching = false;
    cr_expect_eq(late_count, early_count);
    cr_expect_leq(late_bytes, early_bytes + 64L * early_count);
    cr_expect_eq(live_count, 0);
    csr_free(&a);
    free(b);
    free(x);
}

static spd_error read_file(const void *path)
{
    spd_problem *problem = NULL;
    spd_dense *dense = NULL;
    spd_error error = strstr(path, "/b.") || strstr(path, "/b-")
                          ? spd_io_read_dense(path, 3, 1, &dense, NULL)
                          : spd_io_read_problem(path, 1, &problem, NULL);
    cr_assert_eq(error == SPD_OK, problem || dense);
    spd_io_free_problem(problem);
    spd_io_free_dense(dense);
    return error;
}

Test(allocations, in_the_readers)
{
    static const char *const paths[] = {"poisson2d:3",
                                        SAMPLES "/market/A-utf16.mtx",
                                        SAMPLES "/market/b-sparse.mtx",
                                        SAMPLES "/boeing/Ab-packed.rua",
                                        SAMPLES "/petsc/Ab.petsc",
                                        SAMPLES "/matlab/Ab-octave.mat",
                                        SAMPLES "/matlab/Ab-problem.mat",
                                        SAMPLES "/octave/Ab.txt",
                                        SAMPLES "/triplets/A-dense.csv",
                                        SAMPLES "/numpy/A-triplets.npy",
                                        SAMPLES "/numpy/A-csc.npz",
                                        SAMPLES "/numpy/A-coo.npz",
                                        SAMPLES "/numpy/A.npy",
                                        SAMPLES "/table/b.txt",
                                        SAMPLES "/archive/A.tar.gz"};
    for (size_t k = 0; k < sizeof paths / sizeof *paths; k++)
        fail_each(read_file, paths[k]);
}
