/* The files that a command names. */
#include "cli/team.h"
#include "cli/vectors.h"

#include <inttypes.h>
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

enum exit_code read_problem(const struct arguments *arguments, spd_problem **problem)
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
    spd_error error = spd_io_read_any_part(arguments->operands[0], team_member(), team_members(),
                                           block ? (int)strtod(block, NULL) : 0,
                                           reading_threads(arguments), problem, &why);
    if (!error && triangle && (*problem)->matrix->triangle == SPD_FULL)
        (*problem)->matrix->triangle = strcmp(triangle, "lower") == 0 ? SPD_LOWER : SPD_UPPER;
    return team_agree(explain(error, NULL, why.text));
}

enum exit_code read_vectors(const struct arguments *arguments, const char *path, spd_row_span rows,
                            enum vector_kind kind, spd_dense **vectors)
{
    if (!is_readable_by_all(path))
        return team_agree(EXIT_BAD_INPUT);
    spd_io_message why;
    int threads = reading_threads(arguments);
    spd_error error = kind == ANY_ROWS ? spd_io_read_any_dense(path, rows, threads, vectors, &why)
                                       : spd_io_read_dense_part(path, rows, kind == REAL_NODES,
                                                                threads, vectors, &why);
    return team_agree(explain(error, NULL, why.text));
}

static bool is_complex(const spd_problem *problem)
{
    return problem->matrix->value_type == SPD_COMPLEX128;
}

enum exit_code read_rhs(const struct arguments *arguments, const spd_problem *problem, spd_dense *b,
                        const char **origin)
{
    const char *path = arguments->operands[1];
    int64_t rows = problem->matrix->rows;
    spd_dense *file = NULL;
    enum exit_code code =
        path ? read_vectors(arguments, path, problem->rows, ANY_ROWS, &file) : EXIT_OK;
    const spd_dense *given = path ? file : problem->rhs;
    *origin = path ? path : given ? arguments->operands[0] : NULL;
    *b = (spd_dense){0};
    if (!code)
        copy_vectors(given ? given : &(spd_dense){rows, 1}, is_complex(problem), b);
    spd_io_free_dense(file);
    return team_agree(code || b->values ? code : explain(SPD_ERROR_MEMORY, NULL, "out of memory"));
}

static enum exit_code read_hint(const struct arguments *arguments, enum flag flag,
                                const spd_problem *problem, spd_solver *solver,
                                spd_error (*set)(spd_solver *, int64_t, int, const double *))
{
    const char *path = arguments->flags[flag];
    if (!path)
        return EXIT_OK;
    spd_dense *dense = NULL;
    enum vector_kind kind = flag == FLAG_COORDINATES ? REAL_NODES
                            : is_complex(problem)    ? ANY_ROWS
                                                     : REAL_ROWS;
    enum exit_code code = read_vectors(arguments, path, problem->rows, kind, &dense);
    spd_error error = code || !dense ? SPD_OK
                                     : set(solver, dense->rows * doubles_a_row(dense),
                                           (int)dense->columns, dense->values);
    spd_io_free_dense(dense);
    return code ? code : explain(error, path, spd_message(solver));
}

enum exit_code read_hints(const struct arguments *arguments, const spd_problem *problem,
                          spd_solver *solver)
{
    const char *null = arguments->flags[FLAG_NULLSPACE];
    bool is_word = null && spd_set_option(solver, "nullspace", null) == SPD_OK;
    enum exit_code code = team_match(is_word, "whether --nullspace names a file");
    if (!code && !is_word)
        code = read_hint(arguments, FLAG_NULLSPACE, problem, solver, spd_set_nullspace);
    if (!code)
        code = read_hint(arguments, FLAG_NEAR_NULLSPACE, problem, solver, spd_set_near_nullspace);
    return code ? code
                : read_hint(arguments, FLAG_COORDINATES, problem, solver, spd_set_coordinates);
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

static enum exit_code check_output(const struct arguments *arguments, const char *path)
{
    if (strcmp(path, "-") == 0) {
        complain("standard output carries the report; name a file, or /dev/stdout to mix the two");
        return EXIT_BAD_INPUT;
    }
    for (int k = 0; k < arguments->operand_count; k++) {
        if (same_file(path, arguments->operands[k])) {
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
