/* spdsolve solve */
#include "cli/history.h"
#include "cli/inputs.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "cli/signals.h"
#include "cli/team.h"
#include "cli/vectors.h"

#include <inttypes.h>
#include <stdlib.h>

struct job {
    spd_problem *problem;
    spd_row_span rows;
    spd_dense b;
    spd_dense guess; /* has values only with --x0 */
    double *x;       /* the guess or else b, which are solved in place */
    double *whole_x; /* of a team */
    struct context context;
    spd_status *statuses;
    struct history history;
};

/* A complex guess makes b complex too. */
static enum exit_code read_guess(const struct arguments *arguments, const char *path,
                                 struct job *job)
{
    spd_dense *file = NULL;
    enum exit_code code =
        read_vectors(arguments, INPUT_X0, job->rows, ANY_ROWS, &job->context.inputs, &file);
    if (!code && file->columns != job->b.columns) {
        complain("%s: it has %" PRId64 " columns, but b has %" PRId64, path, file->columns,
                 job->b.columns);
        code = EXIT_BAD_INPUT;
    }
    if (!code)
        copy_vectors(file, job->b.is_complex, &job->guess);
    if (!code && job->guess.is_complex && !job->b.is_complex) {
        const spd_dense real = job->b;
        copy_vectors(&real, true, &job->b);
        free(real.values);
    }
    spd_io_free_dense(file);
    if (!code && (!job->guess.values || !job->b.values))
        code = explain(SPD_ERROR_MEMORY, NULL, "out of memory");
    return team_agree(code);
}

static enum exit_code read_inputs(const struct arguments *arguments, spd_solver *solver,
                                  struct job *job)
{
    const char *x0 = arguments->flags[FLAG_X0];
    double start = seconds_now();
    struct provenance *inputs = &job->context.inputs;
    enum exit_code code = read_problem(arguments, !arguments->operands[1], inputs, &job->problem);
    if (!code) {
        job->rows = job->problem->rows;
        code = read_rhs(arguments, job->problem, inputs, &job->b);
    }
    if (!code && x0)
        code = read_guess(arguments, x0, job);
    if (!code)
        code = read_hints(arguments, job->problem, inputs, solver);
    job->x = job->guess.values ? job->guess.values : job->b.values;
    job->context.read_seconds = seconds_now() - start;
    return code;
}

static enum exit_code solve(const struct arguments *arguments, spd_solver *solver, struct job *job)
{
    job->statuses = calloc((size_t)job->b.columns, sizeof *job->statuses);
    enum exit_code code =
        team_agree(job->statuses ? EXIT_OK : explain(SPD_ERROR_MEMORY, NULL, "out of memory"));
    if (code)
        return code;
    struct progress progress;
    progress_begin(&progress, solver);
    spd_set_option(solver, "warm-start", job->guess.values ? "yes" : "no");
    spd_error error = spd_set_matrix(solver, job->problem->matrix);
    spd_io_free_problem(job->problem);
    job->problem = NULL;
    if (!error)
        error = solve_vectors(solver, &job->b, job->b.columns, job->x, job->statuses);
    progress_end(&progress);
    code = explain_solver(arguments, solver, error);
    if (error == SPD_ERROR_CANCELLED)
        end_if_interrupted();
    return code;
}

static json_t *summary(const spd_column *c)
{
    return json_of((const struct field[]){{"status", json_text(spd_status_name(c->status))},
                                          {"iterations", json_integer(c->iterations)},
                                          {"relative_residual", json_figure(c->relative_residual)},
                                          {"error_estimate", json_figure(c->error_estimate)},
                                          {"nullspace_removed", json_figure(c->nullspace_removed)},
                                          {NULL}});
}

static enum exit_code report(const struct arguments *arguments, const spd_solver *solver,
                             struct job *job)
{
    json_t *each = job->context.columns = json_array();
    bool whole = true;
    for (int64_t k = 0; whole && k < job->b.columns; k++)
        whole = json_array_append_new(each, summary(spd_last_column(solver, k))) == 0;
    enum exit_code code = whole ? print_report(arguments, spd_last_report(solver), &job->context)
                                : explain(SPD_ERROR_MEMORY, NULL, "out of memory");
    json_decref(each);
    return code;
}

static enum exit_code conclude(const struct arguments *arguments, const spd_solver *solver,
                               struct job *job)
{
    const char *output = arguments->flags[FLAG_OUTPUT];
    const int64_t width = doubles_a_row(&job->b);
    const spd_row_span doubles = {width * job->rows.total, width * job->rows.first,
                                  width * job->rows.count};
    enum exit_code gathered =
        output ? team_gather(job->x, doubles, job->b.columns, &job->whole_x) : EXIT_OK;
    if (gathered || team_member() > 0)
        return gathered;
    route_signals_here();
    spd_io_message why;
    const double *x = job->whole_x ? job->whole_x : job->x;
    spd_error error = output ? (job->b.is_complex ? spd_io_write_complex : spd_io_write_dense)(
                                   output, job->rows.total, job->b.columns, x, &why)
                             : SPD_OK;
    job->context.output = error ? NULL : output;
    if (wants_history(arguments))
        history_take(&job->history, spd_last_report(solver));
    enum exit_code code = report(arguments, solver, job);
    enum exit_code drawn = write_histories(arguments, &job->history, 1, false);
    if (error)
        return explain(error, NULL, why.text);
    if (code || drawn)
        return code ? code : drawn;
    return spd_last_report(solver)->status == SPD_CONVERGED ? EXIT_OK : EXIT_NOT_CONVERGED;
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    struct job job = {0};
    enum exit_code code = team_agree(team_member() == 0 ? check_outputs(arguments) : EXIT_OK);
    if (!code)
        code = read_inputs(arguments, solver, &job);
    if (!code)
        code = solve(arguments, solver, &job);
    if (!code)
        code = conclude(arguments, solver, &job);
    spd_io_free_problem(job.problem);
    free(job.guess.values);
    history_free(&job.history);
    free(job.statuses);
    free(job.whole_x);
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
                "  spdsolve solve work.mat:K work.mat:load\n"
                "  spdsolve solve A.mtx b.mtx --backend cuda --rtol 1e-10 --json\n"
                "  spdsolve solve poisson2d:64 --method heavy-ball --precond ic --plot run.svg\n"
                "  spdsolve solve K.mtx f.mtx --precond amg --coordinates nodes.mtx --verbose\n",
    .run = run,
};
