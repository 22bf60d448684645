/* spdsolve info */
#include "cli/format.h"

static json_t *as_json(const char *name, const spd_matrix_info *m)
{
    const struct field fields[] = {
        {"matrix", json_text(name)},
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
        {"obstacle", json_text(m->obstacle)},
        {NULL, NULL},
    };
    return json_of(fields);
}

static void print_text(const char *name, const spd_matrix_info *m)
{
    puts(name);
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
    print_line("verdict", "%s",
               m->obstacle ? m->obstacle : "symmetric with a positive diagonal: solve accepts it");
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    const char *name = arguments->operands[0];
    spd_problem *problem = NULL;
    spd_matrix_info info = {.size = sizeof info};
    enum exit_code code = read_problem(arguments, &problem);
    if (!code) {
        spd_error error = spd_inspect(solver, problem->matrix, &info);
        code = explain(error, name, spd_message(solver));
    }
    spd_io_free_problem(problem);
    if (code)
        return code;
    if (arguments->flags[FLAG_JSON])
        return print_json(as_json(name, &info));
    print_text(name, &info);
    return EXIT_OK;
}

const struct command info_command = {
    .name = "info",
    .operands = "MATRIX",
    .summary = "size, structure, symmetry and diagonal",
    .least_operands = 1,
    .most_operands = 1,
    .flags = 1U << FLAG_TRIANGLE | 1U << FLAG_JSON,
    .settings = " threads ",
    .examples = "  spdsolve info A.mtx\n",
    .run = run,
};
