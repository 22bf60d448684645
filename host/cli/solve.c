/* spdsolve solve */
#include "cli/columns.h"

#include <inttypes.h>
#include <stdlib.h>

struct job {
    spd_problem *problem;
    spd_dense b;
    spd_dense *guess;
    double *x; /* the guess or else b, which are solved in place */
    struct context context;
    struct columns_result result;
};

static enum exit_code read_inputs(const struct arguments *arguments, spd_solver *solver,
                                  struct job *job)
{
    const char *x0 = arguments->flags[FLAG_X0];
    double start = seconds_now();
    enum exit_code code = read_problem(arguments, &job->problem);
    if (!code)
        code = read_rhs(arguments, job->problem, &job->b, &job->context.rhs);
    if (!code && x0)
        code = read_vectors(arguments, x0, job->b.rows, &job->guess);
    if (!code && job->guess && job->guess->columns != job->b.columns) {
        complain("%s: it has %" PRId64 " columns, but b has %" PRId64, x0, job->guess->columns,
                 job->b.columns);
        code = EXIT_BAD_INPUT;
    }
    if (!code)
        code = read_hints(arguments, job->b.rows, solver);
    job->x = job->guess ? job->guess->values : job->b.values;
    job->context.read_seconds = seconds_now() - start;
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
    return solve_columns(arguments, solver, &job->b, job->x, &job->result);
}

static enum exit_code conclude(const struct arguments *arguments, struct job *job)
{
    const char *output = arguments->flags[FLAG_OUTPUT];
    spd_io_message why;
    spd_error error =
        output ? spd_io_write_dense(output, job->b.rows, job->b.columns, job->x, &why) : SPD_OK;
    job->context.output = error ? NULL : output;
    job->context.columns = job->result.each;
    enum exit_code code = print_report(arguments, &job->result.worst, &job->context);
    enum exit_code drawn = write_histories(arguments, &job->result.history, 1, false);
    if (error)
        return explain(error, NULL, why.text);
    if (code || drawn)
        return code ? code : drawn;
    return job->result.worst.status == SPD_CONVERGED ? EXIT_OK : EXIT_NOT_CONVERGED;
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
        code = conclude(arguments, &job);
    spd_io_free_problem(job.problem);
    spd_io_free_dense(job.guess);
    columns_result_free(&job.result);
    free(job.b.values);
    return code;
}

const struct command solve_command = {
    .name = "solve",
    .operands = "MATRIX [RHS]",
    .summary = "solve A x = b; without RHS, b is the file's own or all ones",
    .least_operands = 1,
    .most_operands = 2,
    .flags = 1U << FLAG_OUTPUT | 1U << FLAG_X0 | 1U << FLAG_TRIANGLE | 1U << FLAG_JSON |
             1U << FLAG_HISTORY | 1U << FLAG_PLOT | 1U << FLAG_NULLSPACE |
             1U << FLAG_NEAR_NULLSPACE | 1U << FLAG_COORDINATES | 1U << FLAG_VERBOSE,
    .examples = "  spdsolve solve poisson3d:100\n"
                "  spdsolve solve A.mtx b.mtx -o x.mtx\n"
                "  spdsolve solve A.mtx b.mtx --backend cuda --rtol 1e-10 --json\n"
                "  spdsolve solve poisson2d:64 --method heavy-ball --precond ic --plot run.svg\n"
                "  spdsolve solve K.mtx f.mtx --precond amg --coordinates nodes.mtx --verbose\n",
    .run = run,
};
