/* spdsolve solve */
#include "cli/format.h"
#include "cli/progress.h"
#include "cli/report.h"

#include <stdlib.h>
#include <string.h>

struct job {
    int64_t rows;
    spd_problem *problem;
    spd_dense *guess;
    double *b;
    double *x; /* the guess or else b, which are solved in place */
    struct history history;
    double read_seconds;
};

static enum exit_code read_inputs(const struct arguments *arguments, spd_solver *solver,
                                  struct job *job)
{
    double start = seconds_now();
    enum exit_code code = read_problem(arguments, &job->problem);
    if (code)
        return code;
    job->rows = job->problem->matrix->rows;
    code = read_rhs(arguments, job->rows, &job->b);
    if (!code && arguments->flags[FLAG_X0])
        code = read_vector(arguments, arguments->flags[FLAG_X0], job->rows, &job->guess);
    if (!code)
        code = read_hints(arguments, job->rows, solver);
    job->x = job->guess ? job->guess->values : job->b;
    job->read_seconds = seconds_now() - start;
    return code;
}

static enum exit_code solve(const struct arguments *arguments, spd_solver *solver, struct job *job)
{
    spd_error error = spd_set_matrix(solver, job->problem->matrix);
    spd_io_free_problem(job->problem);
    job->problem = NULL;
    if (error)
        return explain_solver(arguments, solver, error);
    spd_set_option(solver, "warm-start", job->guess ? "yes" : "no");
    struct progress progress;
    spd_status status;
    progress_begin(&progress, solver, wants_history(arguments) ? &job->history : NULL);
    error = spd_solve(solver, job->b, job->x, &status);
    progress_end(&progress);
    return explain_solver(arguments, solver, error);
}

static enum exit_code conclude(const struct arguments *arguments, const spd_report *report,
                               struct job *job)
{
    const char *output = arguments->flags[FLAG_OUTPUT];
    spd_io_message why;
    spd_error error = output ? spd_io_write_dense(output, job->rows, 1, job->x, &why) : SPD_OK;
    enum exit_code code = print_report(arguments, report, job->read_seconds, error ? NULL : output);
    history_label(&job->history, report);
    enum exit_code drawn = write_histories(arguments, &job->history, 1, false);
    if (error)
        return explain(error, NULL, why.text);
    if (code || drawn)
        return code ? code : drawn;
    return report->status == SPD_CONVERGED ? EXIT_OK : EXIT_NOT_CONVERGED;
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    struct job job = {0};
    enum exit_code code = check_outputs(arguments);
    if (!code)
        code = read_inputs(arguments, solver, &job);
    if (!code)
        code = solve(arguments, solver, &job);
    if (!code)
        code = conclude(arguments, spd_last_report(solver), &job);
    spd_io_free_problem(job.problem);
    spd_io_free_dense(job.guess);
    history_free(&job.history);
    free(job.b);
    return code;
}

const struct command solve_command = {
    .name = "solve",
    .operands = "MATRIX [RHS]",
    .summary = "solve A x = b; without RHS, b is all ones",
    .least_operands = 1,
    .most_operands = 2,
    .flags = 1U << FLAG_OUTPUT | 1U << FLAG_X0 | 1U << FLAG_TRIANGLE | 1U << FLAG_JSON |
             1U << FLAG_HISTORY | 1U << FLAG_PLOT | 1U << FLAG_NEAR_NULLSPACE |
             1U << FLAG_COORDINATES | 1U << FLAG_VERBOSE,
    .examples = "  spdsolve solve poisson3d:100\n"
                "  spdsolve solve A.mtx b.mtx -o x.mtx\n"
                "  spdsolve solve A.mtx b.mtx --backend cuda --rtol 1e-10 --json\n"
                "  spdsolve solve poisson2d:64 --method heavy-ball --precond ic --plot run.svg\n"
                "  spdsolve solve K.mtx f.mtx --precond amg --coordinates nodes.mtx --verbose\n",
    .run = run,
};
