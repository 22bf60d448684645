/* spdsolve solve */
#include "cli/format.h"
#include "cli/progress.h"
#include "cli/report.h"

#include <stdlib.h>
#include <string.h>

struct job {
    int64_t rows;
    spd_problem *problem;
    spd_dense *rhs, *guess;
    double *x;
    double read_seconds;
};

static enum exit_code read_inputs(const struct arguments *arguments, struct job *job)
{
    double start = seconds_now();
    enum exit_code code = read_problem(arguments, &job->problem);
    if (code)
        return code;
    job->rows = job->problem->matrix->rows;
    if (arguments->operands[1])
        code = read_vector(arguments, arguments->operands[1], job->rows, &job->rhs);
    if (!code && arguments->flags[FLAG_X0])
        code = read_vector(arguments, arguments->flags[FLAG_X0], job->rows, &job->guess);
    job->read_seconds = seconds_now() - start;
    return code;
}

static enum exit_code solve(const struct arguments *arguments, spd_solver *solver, struct job *job)
{
    spd_error error = spd_set_matrix(solver, job->problem->matrix);
    spd_io_free_problem(job->problem);
    job->problem = NULL;
    if (error)
        return explain(error, error == SPD_ERROR_DEVICE ? NULL : arguments->operands[0],
                       spd_message(solver));
    /* Unless a file gives b, this array is b on the way in. A guess is solved in place. */
    job->x = malloc((size_t)job->rows * sizeof *job->x);
    if (!job->x)
        return explain(SPD_ERROR_MEMORY, NULL, "out of memory");
    for (int64_t i = 0; i < job->rows; i++)
        job->x[i] = 1;
    spd_set_option(solver, "warm-start", job->guess ? "yes" : "no");
    struct progress progress;
    spd_status status;
    progress_begin(&progress, solver);
    error = spd_solve(solver, job->rhs ? job->rhs->values : job->x,
                      job->guess ? job->guess->values : job->x, &status);
    progress_end(&progress);
    return explain(error, NULL, spd_message(solver));
}

static enum exit_code conclude(const struct arguments *arguments, const spd_report *report,
                               const struct job *job)
{
    const char *output = arguments->flags[FLAG_OUTPUT];
    const double *x = job->guess ? job->guess->values : job->x;
    spd_io_message why;
    spd_error error = output ? spd_io_write_dense(output, job->rows, 1, x, &why) : SPD_OK;
    enum exit_code code = print_report(arguments, report, job->read_seconds, error ? NULL : output);
    if (error || code)
        return error ? explain(error, NULL, why.text) : code;
    return report->status == SPD_CONVERGED ? EXIT_OK : EXIT_NOT_CONVERGED;
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    struct job job = {0};
    enum exit_code code = check_output(arguments, arguments->flags[FLAG_OUTPUT]);
    if (!code)
        code = read_inputs(arguments, &job);
    if (!code)
        code = solve(arguments, solver, &job);
    if (!code)
        code = conclude(arguments, spd_last_report(solver), &job);
    spd_io_free_problem(job.problem);
    spd_io_free_dense(job.rhs);
    spd_io_free_dense(job.guess);
    free(job.x);
    return code;
}

const struct command solve_command = {
    .name = "solve",
    .operands = "MATRIX [RHS]",
    .summary = "solve A x = b; without RHS, b is all ones",
    .least_operands = 1,
    .most_operands = 2,
    .flags = 1U << FLAG_OUTPUT | 1U << FLAG_X0 | 1U << FLAG_TRIANGLE | 1U << FLAG_JSON,
    .examples = "  spdsolve solve poisson3d:100\n"
                "  spdsolve solve A.mtx b.mtx -o x.mtx\n"
                "  spdsolve solve A.mtx b.mtx --backend cuda --rtol 1e-10 --json\n",
    .run = run,
};
