/* A program of release 81fbec7, built against that release's headers. Never change it.
 *
 * It uses what that release added. Every struct that it passes ends at a page that cannot be
 * touched, so a library that reads or writes beyond the old size crashes it. */
#include <spdsolve/io.h>

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { N = 30, ENTRIES = 2 * N - 1 };

static void require(int holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "the released program failed: %s\n", what);
    exit(1);
}

#define REQUIRE(condition) require(condition, #condition)

static void *at_page_end(const void *value, size_t size)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *block = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(block != MAP_FAILED && mprotect(block + page, page, PROT_NONE) == 0);
    return memcpy(block + page - size, value, size);
}

#define FENCED(type, ...) ((type *)at_page_end(&(type){sizeof(type), __VA_ARGS__}, sizeof(type)))

/* A has 3 on the diagonal, this below it, and its conjugate above. */
static double complex below;
static double complex b[N], x[N];

static double complex row_times(int i, const double complex *v)
{
    return 3 * v[i] + (i > 0 ? below * v[i - 1] : 0) + (i < N - 1 ? conj(below) * v[i + 1] : 0);
}

static int multiply(void *context, const double *v, double *y, void *stream)
{
    (void)context, (void)stream;
    for (int i = 0; i < N; i++)
        ((double complex *)y)[i] = row_times(i, (const double complex *)v);
    return 0;
}

static const spd_report *solve(spd_solver *solver)
{
    spd_status status;
    double misfit = 0;
    memset(x, 0, sizeof x);
    REQUIRE(!spd_solve_vectors(
        solver, FENCED(spd_vectors, 1, b, x, 0, 0, SPD_COMPLEX128, SPD_COMPLEX128), &status));
    for (int i = 0; i < N; i++)
        misfit += cabs(row_times(i, x) - b[i]);
    REQUIRE(status == SPD_CONVERGED && misfit < 1e-5);
    return spd_last_report(solver);
}

static int count_or_cancel(void *calls, const char *phase)
{
    return phase[0] && (*(int *)calls)++ < 0;
}

/* The lower triangle, by columns. */
static void complex_columns(spd_solver *solver)
{
    int32_t offsets[N + 1] = {0};
    int32_t rows[ENTRIES];
    double complex values[ENTRIES];
    int calls = 0;
    below = -0.6 + 0.8 * I;
    for (int k = 0; k < ENTRIES; k++) {
        rows[k] = (k + 1) / 2;
        values[k] = k % 2 ? below : 3;
        offsets[k / 2 + 1] = k + 1;
    }
    const spd_matrix *matrix = FENCED(spd_matrix, N, 0, offsets, rows, values, SPD_CSC, SPD_INT32,
                                      SPD_INT32, SPD_COMPLEX128, SPD_LOWER);
    REQUIRE(!spd_set_option(solver, "precond", "cholesky"));
    REQUIRE(!spd_set_number(solver, "memory-limit", 1e8));
    REQUIRE(!spd_set_setup_monitor(solver, count_or_cancel, &calls));
    REQUIRE(!spd_set_matrix(solver, matrix) && calls > 0);
    const spd_report *r = solve(solver);
    REQUIRE(r->rows == N && r->factor_nonzeros > 0 && r->factor_bytes > 0 && r->factor_flops > 0);
    REQUIRE(!strcmp(r->factor_precision, "double") && !r->amg_coarsening[0] && !r->updated_on_gpu);
    calls = -1;
    REQUIRE(spd_set_matrix(solver, matrix) == SPD_ERROR_CANCELLED);
    REQUIRE(!spd_set_setup_monitor(solver, NULL, NULL) &&
            !spd_set_option(solver, "precond", "fsai"));
    REQUIRE(!strcmp(solve(solver)->precond, "fsai"));
    REQUIRE(!spd_set_option(solver, "precond", "auto"));
    REQUIRE(!spd_set_operator(solver, FENCED(spd_operator, N, multiply, NULL, NULL, SPD_HOST, 1)));
    REQUIRE(!strcmp(solve(solver)->spmv, "operator"));
}

/* A real matrix whose diagonal comes in two halves. It takes a complex b, and strided vectors. */
static void real_contributions(spd_solver *solver)
{
    int64_t rows[ENTRIES + N];
    int64_t columns[ENTRIES + N];
    float values[ENTRIES + N];
    double complex strided[N] = {0};
    spd_status status;
    below = -1;
    for (int k = 0; k < ENTRIES + N; k++) {
        rows[k] = k < ENTRIES ? (k + 1) / 2 : k - ENTRIES;
        columns[k] = k < ENTRIES ? k / 2 : k - ENTRIES;
        values[k] = rows[k] == columns[k] ? 1.5F : -1;
    }
    REQUIRE(!spd_set_matrix(solver, FENCED(spd_matrix, N, ENTRIES + N, rows, columns, values,
                                           SPD_CONTRIBUTIONS, SPD_INT64, SPD_INT64, SPD_FLOAT32,
                                           SPD_LOWER)));
    solve(solver);
    REQUIRE(!spd_solve_vectors(solver, FENCED(spd_vectors, 1, b, strided, .b_step = 2, .x_step = 2),
                               &status));
    for (int i = 0; i < N; i++)
        REQUIRE(status == SPD_CONVERGED && cabs(strided[i] - creal(x[i])) < 1e-6);
}

static void complex_files(void)
{
    char path[] = "/tmp/spdsolve-released-XXXXXX.mtx";
    spd_io_message why;
    spd_dense *dense = NULL;
    spd_problem *problem = NULL;
    REQUIRE(close(mkstemps(path, 4)) == 0);
    REQUIRE(!spd_io_write_complex(path, N, 1, (const double *)b, &why));
    REQUIRE(spd_io_read_dense(path, N, 0, &dense, &why) == SPD_ERROR_INPUT);
    REQUIRE(!spd_io_read_any_dense(path, (spd_row_span){N, 0, N}, 0, &dense, &why));
    REQUIRE(dense->is_complex && dense->rows == N && dense->values[3] == cimag(b[1]));
    REQUIRE(!spd_io_read_any_part("poisson2d:4", 0, 1, 0, 0, &problem, &why));
    REQUIRE(problem->matrix->rows == 16 && problem->rows.count == 16);
    spd_io_free_dense(dense);
    spd_io_free_problem(problem);
    unlink(path);
}

int main(void)
{
    spd_solver *solver = spd_create();
    for (int i = 0; i < N; i++)
        b[i] = 1 + i % 3 + I * (i % 4);
    complex_columns(solver);
    real_contributions(solver);
    complex_files();
    spd_gpu_info *info = FENCED(spd_gpu_info, "");
    spd_error error = spd_describe_gpu(solver, 0, info);
    REQUIRE(error == SPD_ERROR_DEVICE || (error == SPD_OK && !info->is_broken));
    spd_destroy(solver);
    return 0;
}
