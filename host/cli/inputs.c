#include "cli/inputs.h"

#include "cli/signals.h"
#include "cli/team.h"
#include "cli/vectors.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Ranks may share their cores, so each reads with one thread unless it is told otherwise. */
static int reading_threads(const struct arguments *arguments)
{
    return threads_of(arguments) == 0 && team_members() > 1 ? 1 : threads_of(arguments);
}

static bool is_readable_by_all(const char *path)
{
    if (team_members() == 1 || strcmp(path, "-") != 0)
        return true;
    complain("several ranks cannot share standard input; name a file");
    return false;
}

enum exit_code read_problem(const struct arguments *arguments, bool wants_rhs,
                            struct provenance *provenance, spd_problem **problem)
{
    const char *triangle = arguments->flags[FLAG_TRIANGLE];
    if (triangle && strcmp(triangle, "lower") != 0 && strcmp(triangle, "upper") != 0) {
        complain("triangle cannot be \"%s\"; the choices are lower, upper", triangle);
        return team_agree(EXIT_BAD_INPUT);
    }
    if (!is_readable_by_all(arguments->operands[0]))
        return team_agree(EXIT_BAD_INPUT);
    const char *block = setting_of(arguments, "block-size");
    spd_io_message why;
    route_signals_here();
    spd_error error = (wants_rhs ? spd_io_read_any_part : spd_io_read_matrix)(
        arguments->operands[0], team_member(), team_members(), block ? (int)strtod(block, NULL) : 0,
        reading_threads(arguments), problem, &why);
    stop_routing_signals();
    if (!error)
        note_input(provenance, INPUT_MATRIX, (*problem)->variable, (*problem)->warning);
    if (!error && triangle && (*problem)->matrix->triangle == SPD_FULL)
        (*problem)->matrix->triangle = strcmp(triangle, "lower") == 0 ? SPD_LOWER : SPD_UPPER;
    return team_agree(explain(error, NULL, why.text));
}

/* NULL if the arguments name no such file. */
static const char *path_of(const struct arguments *arguments, enum input input)
{
    static const enum flag flag_of[INPUT_COUNT] = {[INPUT_X0] = FLAG_X0,
                                                   [INPUT_NULLSPACE] = FLAG_NULLSPACE,
                                                   [INPUT_NEAR_NULLSPACE] = FLAG_NEAR_NULLSPACE,
                                                   [INPUT_COORDINATES] = FLAG_COORDINATES};
    return input <= INPUT_RHS ? arguments->operands[input] : arguments->flags[flag_of[input]];
}

enum exit_code read_vectors(const struct arguments *arguments, enum input input, spd_row_span rows,
                            enum vector_kind kind, struct provenance *provenance,
                            spd_dense **vectors)
{
    const char *path = path_of(arguments, input);
    if (!is_readable_by_all(path))
        return team_agree(EXIT_BAD_INPUT);
    spd_io_message why;
    int threads = reading_threads(arguments);
    route_signals_here();
    spd_error error = kind == ANY_ROWS ? spd_io_read_any_dense(path, rows, threads, vectors, &why)
                                       : spd_io_read_dense_part(path, rows, kind == REAL_NODES,
                                                                threads, vectors, &why);
    stop_routing_signals();
    if (!error)
        note_input(provenance, input, (*vectors)->variable, (*vectors)->warning);
    return team_agree(explain(error, NULL, why.text));
}

static bool is_complex(const spd_problem *problem)
{
    return problem->matrix->value_type == SPD_COMPLEX128;
}

enum exit_code read_rhs(const struct arguments *arguments, const spd_problem *problem,
                        struct provenance *provenance, spd_dense *b)
{
    const char *path = arguments->operands[1];
    int64_t rows = problem->matrix->rows;
    spd_dense *file = NULL;
    enum exit_code code =
        path ? read_vectors(arguments, INPUT_RHS, problem->rows, ANY_ROWS, provenance, &file)
             : EXIT_OK;
    const spd_dense *given = path ? file : problem->rhs;
    provenance->rhs = path ? path : given ? arguments->operands[0] : NULL;
    if (!path && given)
        note_input(provenance, INPUT_RHS, given->variable, NULL);
    *b = (spd_dense){0};
    if (!code)
        copy_vectors(given ? given : &(spd_dense){rows, 1}, is_complex(problem), b);
    spd_io_free_dense(file);
    return team_agree(code || b->values ? code : explain(SPD_ERROR_MEMORY, NULL, "out of memory"));
}

static enum exit_code read_hint(const struct arguments *arguments, enum input input,
                                const spd_problem *problem, struct provenance *provenance,
                                spd_solver *solver,
                                spd_error (*set)(spd_solver *, int64_t, int, const double *))
{
    const char *path = path_of(arguments, input);
    if (!path)
        return EXIT_OK;
    spd_dense *dense = NULL;
    enum vector_kind kind = input == INPUT_COORDINATES ? REAL_NODES
                            : is_complex(problem)      ? ANY_ROWS
                                                       : REAL_ROWS;
    enum exit_code code = read_vectors(arguments, input, problem->rows, kind, provenance, &dense);
    spd_error error = code || !dense ? SPD_OK
                                     : set(solver, dense->rows * doubles_a_row(dense),
                                           (int)dense->columns, dense->values);
    spd_io_free_dense(dense);
    return code ? code : explain(error, path, spd_message(solver));
}

enum exit_code read_hints(const struct arguments *arguments, const spd_problem *problem,
                          struct provenance *provenance, spd_solver *solver)
{
    const char *null = arguments->flags[FLAG_NULLSPACE];
    bool is_word = null && spd_set_option(solver, "nullspace", null) == SPD_OK;
    enum exit_code code = team_match(is_word, "whether --nullspace names a file");
    if (!code && !is_word)
        code =
            read_hint(arguments, INPUT_NULLSPACE, problem, provenance, solver, spd_set_nullspace);
    if (!code)
        code = read_hint(arguments, INPUT_NEAR_NULLSPACE, problem, provenance, solver,
                         spd_set_near_nullspace);
    return code ? code
                : read_hint(arguments, INPUT_COORDINATES, problem, provenance, solver,
                            spd_set_coordinates);
}

enum exit_code explain_solver(const struct arguments *arguments, spd_solver *solver,
                              spd_error error)
{
    bool its_fault =
        error != SPD_ERROR_DEVICE && error != SPD_ERROR_USAGE && error != SPD_ERROR_CANCELLED;
    return explain(error, its_fault ? arguments->operands[0] : NULL, spd_message(solver));
}

static bool same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* An operand may be FILE:NAME, unless a file has that whole name. */
static bool is_file_of(const char *path, const char *operand)
{
    char file[PATH_MAX];
    struct stat status;
    snprintf(file, sizeof file, "%s", operand);
    for (char *colon; stat(file, &status) != 0 && (colon = strrchr(file, ':'));)
        *colon = '\0';
    return same_file(path, file);
}

static enum exit_code check_output(const struct arguments *arguments, const char *path)
{
    if (strcmp(path, "-") == 0) {
        complain("standard output carries the report; name a file, or /dev/stdout to mix the two");
        return EXIT_BAD_INPUT;
    }
    for (int k = 0; k < arguments->operand_count; k++) {
        if (is_file_of(path, arguments->operands[k])) {
            complain("%s: writing there would overwrite an input; choose another name", path);
            return EXIT_BAD_INPUT;
        }
    }
    spd_io_message why;
    return explain(spd_io_check_writable(path, &why), NULL, why.text);
}

enum exit_code check_outputs(const struct arguments *arguments)
{
    const char *paths[] = {arguments->flags[FLAG_OUTPUT], arguments->flags[FLAG_HISTORY],
                           arguments->flags[FLAG_PLOT]};
    enum exit_code code = EXIT_OK;
    for (size_t k = 0; !code && k < sizeof paths / sizeof *paths; k++) {
        for (size_t other = 0; paths[k] && other < k; other++)
            if (paths[other] && strncmp(paths[k], "/dev/", 5) != 0 &&
                (strcmp(paths[k], paths[other]) == 0 || same_file(paths[k], paths[other])))
                return explain(SPD_ERROR_USAGE, paths[k], "two outputs cannot share a file");
        code = paths[k] ? check_output(arguments, paths[k]) : EXIT_OK;
    }
    return code;
}
