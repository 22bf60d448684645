/* A program of release 0.1.0, built against that release's headers. Never change it.
 *
 * Every struct that it passes ends at a page that cannot be touched, so a library that reads or
 * writes beyond the old size crashes it. */
#include <spdsolve/bench.h>
#include <spdsolve/io.h>
#include <spdsolve/minimize.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { N = 40, ENTRIES = 2 * N - 1 };

static void require(int holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "the released program failed: %s\n", what);
    exit(1);
}

#define REQUIRE(condition) require(condition, #condition)

static void *fenced(const void *value, size_t size)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *block = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(block != MAP_FAILED && mprotect(block + page, page, PROT_NONE) == 0);
    return memcpy(block + page - size, value, size);
}

#define FENCED(type, ...) ((type *)fenced(&(type){sizeof(type), __VA_ARGS__}, sizeof(type)))

/* y = A x, for A with `*diagonal` on the diagonal and -1 beside it. */
static int multiply(void *diagonal, const double *x, double *y, void *stream)
{
    (void)stream;
    for (int i = 0; i < N; i++)
        y[i] = *(double *)diagonal * x[i] - (i > 0 ? x[i - 1] : 0) - (i < N - 1 ? x[i + 1] : 0);
    return 0;
}

static double misfit(double diagonal, const double *x, const double *b)
{
    double y[N];
    double sum = 0;
    multiply(&diagonal, x, y, NULL);
    for (int i = 0; i < N; i++)
        sum += fabs(y[i] - b[i]);
    return sum;
}

static int32_t rows[ENTRIES], columns[ENTRIES];
static double values[ENTRIES], b[N], x[N];

static void describe(double diagonal, spd_matrix *matrix)
{
    for (int k = 0; k < ENTRIES; k++) {
        rows[k] = (k + 1) / 2;
        columns[k] = k / 2;
        values[k] = k % 2 ? -1 : diagonal;
    }
    *matrix = (spd_matrix){sizeof *matrix, N,      ENTRIES,      rows,
                           columns,        values, SPD_TRIPLETS, .triangle = SPD_LOWER};
}

static void solve(spd_solver *solver)
{
    spd_matrix *matrix = FENCED(spd_matrix, 0);
    spd_vectors *vectors = FENCED(spd_vectors, 1, b, x);
    spd_matrix_info *info = FENCED(spd_matrix_info, 0);
    spd_status status = SPD_CANCELLED;
    describe(3, matrix);
    REQUIRE(!spd_inspect(solver, matrix, info) && info->nonzeros == 3 * N - 2 && !info->obstacle);
    REQUIRE(!spd_set_option(solver, "precond", "ic-color") &&
            !spd_set_number(solver, "rtol", 1e-12));
    REQUIRE(!spd_set_matrix(solver, matrix) && !spd_solve_vectors(solver, vectors, &status));
    REQUIRE(status == SPD_CONVERGED && misfit(3, x, b) < 1e-8);
    const spd_report *report = spd_last_report(solver);
    REQUIRE(report->rows == N && report->colors == 2 && report->ranks == 1);
    REQUIRE(!strcmp(report->precond, "ic-color") && report->history[0] == 1);
    REQUIRE(spd_last_column(solver, 0)->iterations == report->iterations);

    describe(4, matrix);
    REQUIRE(!spd_update_values(solver, values, SPD_REFRESH) && !spd_solve(solver, b, x, &status));
    REQUIRE(status == SPD_CONVERGED && misfit(4, x, b) < 1e-8);
    values[0] = NAN;
    REQUIRE(spd_set_matrix(solver, matrix) == SPD_ERROR_INPUT && *spd_message(solver));
}

static void measure(spd_solver *solver)
{
    spd_spectrum *spectrum = FENCED(spd_spectrum, 0);
    spd_timing *timing = FENCED(spd_timing, 3);
    spd_bandwidth *bandwidth = FENCED(spd_bandwidth, 0);
    spd_gpu_info *gpu = FENCED(spd_gpu_info, "");
    REQUIRE(!spd_set_option(solver, "precond", "none") && !spd_estimate_spectrum(solver, spectrum));
    REQUIRE(fabs(spectrum->lambda_max - 6) < 0.1 && spectrum->size == sizeof *spectrum);
    REQUIRE(!spd_time_iterations(solver, b, timing) && timing->relative_residual > 0);
    REQUIRE(!spd_stream_bandwidth(solver, 100000, bandwidth) && bandwidth->read > 0);
    spd_error error = spd_describe_gpu(solver, 0, gpu);
    REQUIRE(error == SPD_ERROR_DEVICE || (error == SPD_OK && gpu->device_count > 0));
}

static void solve_others(spd_solver *solver)
{
    double diagonal = 5;
    spd_status status;
    spd_problem *problem = NULL;
    REQUIRE(!spd_set_operator(solver, FENCED(spd_operator, N, multiply, &diagonal)));
    REQUIRE(!spd_solve(solver, b, x, &status) && misfit(5, x, b) < 1e-8);
    REQUIRE(!spd_io_read_problem("poisson2d:6", 1, &problem, NULL));
    REQUIRE(!spd_set_matrix(solver, fenced(problem->matrix, sizeof(spd_matrix))));
    REQUIRE(!spd_solve(solver, b, x, &status) && spd_last_report(solver)->rows == 36);
    spd_io_free_problem(problem);
}

/* f = x'A x / 2 - b'x */
static int energy(void *diagonal, const double *at, double *value, double *gradient, void *stream)
{
    double y[N];
    multiply(diagonal, at, y, stream);
    *value = 0;
    for (int i = 0; i < N; i++) {
        *value += at[i] * (y[i] / 2 - b[i]);
        if (gradient)
            gradient[i] = y[i] - b[i];
    }
    return 0;
}

static int hessian(void *diagonal, const double *at, spd_matrix *matrix, void *stream)
{
    (void)at;
    (void)stream;
    describe(*(double *)diagonal, matrix);
    return 0;
}

static int residual(void *context, const double *at, double *r, void *stream)
{
    (void)context;
    (void)stream;
    r[0] = 3 * at[0] - 6;
    return 0;
}

static int jacobian(void *context, const double *at, spd_matrix *matrix, void *stream)
{
    hessian(context, at, matrix, stream);
    matrix->rows = matrix->entries = 1;
    matrix->triangle = SPD_FULL;
    return 0;
}

static void minimize(spd_minimizer *minimizer)
{
    double diagonal = 3;
    spd_objective *objective = FENCED(spd_objective, N, energy, hessian, NULL, &diagonal);
    spd_gradient_check *check = FENCED(spd_gradient_check, 1);
    spd_ending ending;
    REQUIRE(!spd_check_gradient(minimizer, objective, x, check) && check->error < 1e-6);
    REQUIRE(!spd_minimize(minimizer, objective, x, &ending) && ending == SPD_MIN_CONVERGED);
    REQUIRE(misfit(3, x, b) < 1e-3 && !strcmp(spd_minimizer_report(minimizer)->method, "newton"));
    REQUIRE(!spd_least_squares(minimizer, FENCED(spd_squares, 1, 1, residual, jacobian, &diagonal),
                               x, &ending));
    REQUIRE(ending == SPD_MIN_CONVERGED && fabs(x[0] - 2) < 1e-5);
}

int main(void)
{
    spd_solver *solver = spd_create();
    spd_minimizer *minimizer = spd_minimizer_create();
    for (int i = 0; i < N; i++)
        b[i] = 1 + i % 3;
    solve(solver);
    measure(solver);
    solve_others(solver);
    minimize(minimizer);
    spd_destroy(solver);
    spd_minimizer_destroy(minimizer);
    return 0;
}
