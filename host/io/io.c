/* The public functions of libspdsolve_io. */
#include "base/memory.h"
#include "io/market.h"
#include "io/models/model.h"
#include "io/output.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

static spd_error conclude(const struct failure *failure, spd_io_message *why)
{
    if (why)
        snprintf(why->text, sizeof why->text, "%s", failure->message);
    return failure->code;
}

static spd_error misuse(spd_io_message *why)
{
    return conclude(&(struct failure){SPD_ERROR_USAGE, "an argument is NULL or out of range"}, why);
}

static struct problem *create_problem(struct failure *failure)
{
    struct problem *problem = allocate_zeroed(1, sizeof *problem, failure);
    if (problem)
        problem->shown.matrix = &problem->matrix;
    return problem;
}

void spd_io_free_problem(spd_problem *problem)
{
    struct problem *own = (struct problem *)problem;
    if (!own)
        return;
    free((void *)own->matrix.row_data);
    free((void *)own->matrix.columns);
    free((void *)own->matrix.values);
    free(own->rhs.values);
    free(own);
}

/* A file of that name comes first. */
static bool means_model(const char *name)
{
    return access(name, F_OK) != 0 &&
           (model_named(name) || (strchr(name, ':') && !strchr(name, '/')));
}

static bool read_matrix_file(const char *path, int threads, struct problem *problem,
                             struct failure *failure)
{
    struct source source;
    bool ok = source_read(path, threads, &source, failure) && read_matrix(&source, problem);
    problem->shown.rhs = problem->rhs.values ? &problem->rhs : NULL;
    source_free(&source);
    return ok;
}

spd_error spd_io_read_problem(const char *name, int threads, spd_problem **problem,
                              spd_io_message *why)
{
    if (!name || !problem)
        return misuse(why);
    struct failure failure = {0};
    struct problem *read = create_problem(&failure);
    *problem = NULL;
    if (read &&
        (means_model(name) ? model_assemble : read_matrix_file)(name, threads, read, &failure))
        *problem = &read->shown;
    else
        spd_io_free_problem((spd_problem *)read);
    return conclude(&failure, why);
}

void spd_io_free_dense(spd_dense *dense)
{
    if (dense)
        free(dense->values);
    free(dense);
}

spd_error spd_io_read_dense(const char *path, int64_t rows, int threads, spd_dense **dense,
                            spd_io_message *why)
{
    if (!path || !dense || rows < 0)
        return misuse(why);
    struct failure failure = {0};
    struct source source = {0};
    spd_dense *read = allocate_zeroed(1, sizeof *read, &failure);
    *dense = NULL;
    if (read && (rows == 0 && means_model(path) ? model_coordinates(path, read, &failure)
                                                : source_read(path, threads, &source, &failure) &&
                                                      read_dense(&source, rows, read)))
        *dense = read;
    else
        spd_io_free_dense(read);
    source_free(&source);
    return conclude(&failure, why);
}

enum format { MARKET, PETSC, NPY, CSV, TEXT, UNWRITABLE };

/* By extension. An unknown one gets Matrix Market, and one that promises something else is refused.
 */
static enum format format_of(const char *path)
{
    static const struct {
        const char *extension;
        enum format format;
    } known[] = {{".petsc", PETSC},    {".bin", PETSC},     {".npy", NPY},
                 {".csv", CSV},        {".txt", TEXT},      {".gz", UNWRITABLE},
                 {".bz2", UNWRITABLE}, {".xz", UNWRITABLE}, {".npz", UNWRITABLE},
                 {".zip", UNWRITABLE}, {".rb", UNWRITABLE}, {".rsa", UNWRITABLE},
                 {".mat", UNWRITABLE}};
    const char *dot = strrchr(path, '.');
    for (size_t k = 0; dot && k < sizeof known / sizeof *known; k++)
        if (strcasecmp(dot, known[k].extension) == 0)
            return known[k].format;
    return MARKET;
}

static bool check_format(const char *path, bool matrix, struct failure *failure)
{
    return format_of(path) <= (matrix ? PETSC : TEXT) ||
           FAIL(failure, SPD_ERROR_USAGE, "%.800s: that format cannot be written; use %s", path,
                matrix ? ".mtx or .petsc" : ".mtx, .npy, .petsc, .csv or .txt");
}

spd_error spd_io_write_dense(const char *path, int64_t rows, int64_t columns, const double *values,
                             spd_io_message *why)
{
    if (!path || !values || rows < 1 || columns < 1)
        return misuse(why);
    struct failure failure = {0};
    struct output out;
    if (check_format(path, false, &failure) && output_open(&out, path, &failure)) {
        enum format format = format_of(path);
        if (format == CSV || format == TEXT)
            table_write_dense(out.file, rows, columns, values, format == CSV ? ',' : ' ');
        else
            (format == NPY     ? npy_write_dense
             : format == PETSC ? petsc_write_dense
                               : market_write_dense)(out.file, rows, columns, values);
        output_commit(&out);
    }
    return conclude(&failure, why);
}

spd_error spd_io_write_text(const char *path, const char *text, spd_io_message *why)
{
    if (!path || !text)
        return misuse(why);
    struct failure failure = {0};
    struct output out;
    if (output_open(&out, path, &failure)) {
        fputs(text, out.file);
        output_commit(&out);
    }
    return conclude(&failure, why);
}

spd_error spd_io_generate(const char *model, const char *path, int threads, spd_io_message *why)
{
    if (!model || !path)
        return misuse(why);
    struct failure failure = {0};
    struct output out;
    struct problem *problem = create_problem(&failure);
    if (problem && check_format(path, true, &failure) &&
        model_assemble(model, threads, problem, &failure) && output_open(&out, path, &failure)) {
        if (format_of(path) == PETSC)
            petsc_write_matrix(out.file, &problem->matrix);
        else
            market_write_matrix(out.file, &problem->matrix, model);
        output_commit(&out);
    }
    spd_io_free_problem((spd_problem *)problem);
    return conclude(&failure, why);
}

spd_error spd_io_check_writable(const char *path, spd_io_message *why)
{
    if (!path)
        return misuse(why);
    struct failure failure = {0};
    if (check_format(path, false, &failure))
        output_possible(path, &failure);
    return conclude(&failure, why);
}
