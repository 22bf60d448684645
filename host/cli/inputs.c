/* The files that a command names. */
#include "cli/cli.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

enum exit_code read_problem(const struct arguments *arguments, spd_problem **problem)
{
    const char *triangle = arguments->flags[FLAG_TRIANGLE];
    if (triangle && strcmp(triangle, "lower") != 0 && strcmp(triangle, "upper") != 0) {
        complain("triangle cannot be \"%s\"; the choices are lower, upper", triangle);
        return EXIT_BAD_INPUT;
    }
    spd_io_message why;
    spd_error error =
        spd_io_read_problem(arguments->operands[0], threads_of(arguments), problem, &why);
    if (!error && triangle && (*problem)->matrix->triangle == SPD_FULL)
        (*problem)->matrix->triangle = strcmp(triangle, "lower") == 0 ? SPD_LOWER : SPD_UPPER;
    return explain(error, NULL, why.text);
}

enum exit_code read_vector(const struct arguments *arguments, const char *path, int64_t rows,
                           spd_dense **vector)
{
    spd_io_message why;
    spd_error error = spd_io_read_dense(path, rows, threads_of(arguments), vector, &why);
    if (error || (*vector)->columns == 1)
        return explain(error, NULL, why.text);
    complain("%s: it has %" PRId64 " columns, where one vector is wanted", path,
             (*vector)->columns);
    return EXIT_BAD_INPUT;
}

static bool same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

enum exit_code check_output(const struct arguments *arguments, const char *path)
{
    if (!path)
        return EXIT_OK;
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
