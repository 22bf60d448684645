/* spdsolve info */
#include "cli/inputs.h"

#include <math.h>
#include <string.h>

/* Enough to settle on a condition number of about a million. */
#define DEFAULT_MATVECS "5000"

struct condition {
    spd_spectrum spectrum;
    const char *precond;
};

static json_t *as_json(const char *name, const struct provenance *inputs, const spd_matrix_info *m,
                       const struct condition *c)
{
    const struct field fields[] = {
        {"matrix", json_text(name)},
        {"variables", variables_as_json(inputs)},
        {"rows", json_integer(m->rows)},
        {"nonzeros", json_integer(m->nonzeros)},
        {"stored_zeros", json_integer(m->stored_zeros)},
        {"shortest_row", json_integer(m->shortest_row)},
        {"longest_row", json_integer(m->longest_row)},
        {"bandwidth", json_integer(m->bandwidth)},
        {"symmetric", json_boolean(m->symmetric)},
        {"asymmetry", json_figure(m->asymmetry)},
        {"smallest_diagonal", json_figure(m->smallest_diagonal)},
        {"largest_diagonal", json_figure(m->largest_diagonal)},
        {"nonpositive_diagonals", json_integer(m->nonpositive_diagonals)},
        {"dominant_rows", json_integer(m->dominant_rows)},
        {"precond", json_text(c->precond)},
        {"lambda_min", json_figure(c->spectrum.lambda_min)},
        {"lambda_max", json_figure(c->spectrum.lambda_max)},
        {"condition_estimate", json_figure(c->spectrum.lambda_max / c->spectrum.lambda_min)},
        {"condition_settled", json_boolean(c->spectrum.settled)},
        {"obstacle", json_text(m->obstacle)},
        {"warnings", warnings_as_json(inputs)},
        {NULL, NULL},
    };
    return json_of(fields);
}

static void print_text(const char *name, const struct provenance *inputs, const spd_matrix_info *m,
                       const struct condition *c)
{
    puts(name);
    print_variables(inputs);
    print_line("size", "%s row%s, %s nonzero%s", grouped(m->rows).chars, plural(m->rows),
               grouped(m->nonzeros).chars, plural(m->nonzeros));
    if (m->stored_zeros)
        print_line("", "%s of them stored zeros", grouped(m->stored_zeros).chars);
    print_line("structure", "%s to %s entries a row (mean %.1f), bandwidth %s",
               grouped(m->shortest_row).chars, grouped(m->longest_row).chars,
               (double)m->nonzeros / (double)m->rows, grouped(m->bandwidth).chars);
    if (m->asymmetry == 0)
        print_line("symmetry", "symmetric");
    else
        print_line("symmetry", "%s (largest relative difference %.1e)",
                   m->symmetric ? "symmetric up to rounding" : "NOT symmetric", m->asymmetry);
    print_line("diagonal", "from %.4g to %.4g; dominant in %s of the rows", m->smallest_diagonal,
               m->largest_diagonal, grouped(m->dominant_rows).chars);
    if (m->nonpositive_diagonals)
        print_line("", "NOT positive in %s", grouped(m->nonpositive_diagonals).chars);
    const spd_spectrum *s = &c->spectrum;
    if (!isnan(s->lambda_max)) {
        print_line("condition", "%s %.3g with preconditioner %s (eigenvalues %.4g to %.4g)",
                   s->settled ? "about" : "at least", s->lambda_max / s->lambda_min, c->precond,
                   s->lambda_min, s->lambda_max);
        print_line("", "an estimate from %s product%s%s", grouped(s->matvecs).chars,
                   plural(s->matvecs),
                   s->settled ? "" : ", which has not settled; --max-iter allows more");
    }
    print_line("verdict", "%s", m->obstacle ? m->obstacle : "nothing speaks against solving it");
}

/* A matrix that turns out to be indefinite is a finding here, not an error. */
static spd_error estimate(const struct arguments *arguments, spd_solver *solver,
                          const spd_matrix *matrix, spd_matrix_info *info, struct condition *c)
{
    if (!setting_of(arguments, "max-iter"))
        spd_set_option(solver, "max-iter", DEFAULT_MATVECS);
    spd_set_option(solver, "precond", c->precond);
    spd_spectrum found = {.size = sizeof found};
    spd_error error = spd_set_matrix(solver, matrix);
    if (!error)
        error = spd_estimate_spectrum(solver, &found);
    if (!error)
        c->spectrum = found;
    if (error != SPD_ERROR_NOT_DEFINITE)
        return error;
    info->obstacle = spd_message(solver);
    return SPD_OK;
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    const char *name = arguments->operands[0];
    const char *precond = setting_of(arguments, "precond");
    struct condition condition = {{.lambda_min = NAN, .lambda_max = NAN},
                                  precond && strcmp(precond, "auto") != 0 ? precond : "jacobi"};
    spd_problem *problem = NULL;
    spd_matrix_info info = {.size = sizeof info};
    struct provenance inputs = {0};
    enum exit_code code = read_problem(arguments, false, &inputs, &problem);
    if (!code) {
        spd_error error = spd_inspect(solver, problem->matrix, &info);
        if (!error && !info.obstacle)
            error = estimate(arguments, solver, problem->matrix, &info, &condition);
        code = explain_solver(arguments, solver, error);
    }
    spd_io_free_problem(problem);
    if (code)
        return code;
    if (arguments->flags[FLAG_JSON])
        return print_json(as_json(name, &inputs, &info, &condition));
    print_text(name, &inputs, &info, &condition);
    return EXIT_OK;
}

const struct command info_command = {
    .name = "info",
    .operands = "MATRIX",
    .summary = "size, structure, symmetry, diagonal and condition",
    .least_operands = 1,
    .most_operands = 1,
    .flags = 1U << FLAG_TRIANGLE | 1U << FLAG_JSON,
    .settings = " precond backend max-iter threads device ",
    .examples = "  spdsolve info A.mtx\n"
                "  spdsolve info A.mtx --precond none    # the condition of A itself, not scaled\n",
    .run = run,
};
