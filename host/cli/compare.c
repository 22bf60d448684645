/* spdsolve compare: every method of one list with every preconditioner of another. */
#include "cli/history.h"
#include "cli/inputs.h"
#include "cli/list.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "cli/signals.h"
#include "cli/vectors.h"

#include <stdlib.h>

struct comparison {
    struct list methods, preconds;
    spd_problem *problem;
    spd_dense b;
    double *x;
    struct context context;
    struct history histories[MOST_NAMES * MOST_NAMES];
    int runs, converged;
    json_t *reports;
};

static void print_head(const char *matrix, const struct provenance *inputs, const spd_report *r)
{
    printf("%s: %s row%s, %s nonzero%s, on %s (%s)%s\n", matrix, grouped(r->rows).chars,
           plural(r->rows), grouped(r->nonzeros).chars, plural(r->nonzeros), r->backend, r->device,
           r->simulated ? "; simulated, so these are not GPU times" : "");
    print_variables(inputs);
    printf("\n%-20s  %-8s  %10s  %8s  %8s  %9s  %9s  %9s  %9s  %s\n", "method", "precond",
           "iterations", "matvecs", "residual", "rate", "theory", "set-up", "solve", "status");
}

static void print_row(const spd_report *r)
{
    printf("%-20s  %-8s  %10s  %8s  %8.1e  %9s  %9s  %9s  %9s  %s\n", r->method, r->precond,
           grouped(r->iterations).chars, grouped(r->matvecs).chars, r->relative_residual,
           rate(r->observed_rate).chars, rate(r->predicted_rate).chars,
           duration(r->setup_seconds).chars, duration(r->solve_seconds).chars,
           spd_status_name(r->status));
    fflush(stdout);
}

static enum exit_code run_one(const struct arguments *arguments, spd_solver *solver,
                              struct comparison *c)
{
    struct history *history = &c->histories[c->runs];
    struct progress progress;
    spd_status status;
    progress_begin(&progress, solver);
    spd_error error = spd_set_matrix(solver, c->problem->matrix);
    if (!error)
        error = solve_vectors(solver, &c->b, 1, c->x, &status);
    progress_end(&progress);
    if (error)
        return error == SPD_ERROR_CANCELLED ? EXIT_OK : explain_solver(arguments, solver, error);
    const spd_report *r = spd_last_report(solver);
    if (wants_history(arguments))
        history_take(history, r);
    c->converged += r->status == SPD_CONVERGED;
    if (c->runs++ == 0 && !c->reports)
        print_head(arguments->operands[0], &c->context.inputs, r);
    if (!c->reports)
        print_row(r);
    else if (json_array_append_new(c->reports, report_as_json(arguments, r, &c->context)) != 0)
        return explain(SPD_ERROR_MEMORY, NULL, "out of memory");
    if (r->status != SPD_CONVERGED)
        complain("%s with %s: %s", r->method, r->precond, r->reason);
    return EXIT_OK;
}

static enum exit_code prepare(const struct arguments *arguments, spd_solver *solver,
                              struct comparison *c)
{
    const char *methods = arguments->flags[FLAG_METHODS];
    const char *preconds = arguments->flags[FLAG_PRECONDS];
    double start = seconds_now();
    enum exit_code code = split(
        solver, "method", methods ? methods : "cg,chebyshev,heavy-ball,nesterov", &c->methods);
    if (!code)
        code = split(solver, "precond", preconds ? preconds : "jacobi,ic", &c->preconds);
    if (!code)
        code = check_outputs(arguments);
    if (!code)
        code = read_problem(arguments, !arguments->operands[1], &c->context.inputs, &c->problem);
    if (!code)
        code = read_rhs(arguments, c->problem, &c->context.inputs, &c->b);
    if (!code && c->b.columns > 1)
        complain("compare uses only the first right-hand side");
    if (!code)
        code = read_hints(arguments, c->problem, &c->context.inputs, solver);
    if (code)
        return code;
    c->context.read_seconds = seconds_now() - start;
    c->x = malloc((size_t)(c->b.rows * doubles_a_row(&c->b)) * sizeof *c->x);
    c->reports = arguments->flags[FLAG_JSON] ? json_array() : NULL;
    bool ok = c->x && (c->reports || !arguments->flags[FLAG_JSON]);
    return ok ? EXIT_OK : explain(SPD_ERROR_MEMORY, NULL, "out of memory");
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    struct comparison c = {0};
    enum exit_code code = prepare(arguments, solver, &c);
    for (int k = 0; !code && !interrupted() && k < c.preconds.count * c.methods.count; k++) {
        spd_set_option(solver, "precond", c.preconds.names[k / c.methods.count]);
        spd_set_option(solver, "method", c.methods.names[k % c.methods.count]);
        code = run_one(arguments, solver, &c);
    }
    if (!code && c.reports)
        code =
            print_json(json_of((const struct field[]){{"runs", json_incref(c.reports)}, {NULL}}));
    if (!code)
        code = write_histories(arguments, c.histories, c.runs, true);
    for (int k = 0; k < MOST_NAMES * MOST_NAMES; k++)
        history_free(&c.histories[k]);
    json_decref(c.reports);
    spd_io_free_problem(c.problem);
    free(c.b.values);
    free(c.x);
    return code || c.converged ? code : EXIT_NOT_CONVERGED;
}

const struct command compare_command = {
    .name = "compare",
    .operands = "MATRIX [RHS]",
    .summary = "several methods and preconditioners in one table and plot",
    .least_operands = 1,
    .most_operands = 2,
    .flags = 1U << FLAG_METHODS | 1U << FLAG_PRECONDS | 1U << FLAG_TRIANGLE | 1U << FLAG_JSON |
             1U << FLAG_HISTORY | 1U << FLAG_PLOT | 1U << FLAG_NULLSPACE |
             1U << FLAG_NEAR_NULLSPACE | 1U << FLAG_COORDINATES,
    .examples = "  spdsolve compare poisson2d:64 --plot methods.svg\n"
                "  spdsolve compare A.mtx b.mtx --method cg --precond all\n",
    .run = run,
};
