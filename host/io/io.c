/* The public functions of libspdsolve_io. */
#include "base/guest.h"
#include "base/memory.h"
#include "base/sized.h"
#include "io/market.h"
#include "io/models/model.h"
#include "io/output.h"
#include "io/part.h"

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
        *problem = (struct problem){.shown.matrix = &problem->matrix, .part.count = 1};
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

/* A file of that name comes first. Any other NAME:M is taken for a misspelt model, unless it looks
 * like the name of a file. */
static bool means_model(const char *name, const struct request *request)
{
    const bool looks_like_model = name[strcspn(name, ":.")] == ':' && !strchr(name, '/');
    return access(name, F_OK) != 0 && (model_named(name) || (looks_like_model && !request->wanted));
}

static const char *unless_empty(const char *text)
{
    return text[0] ? text : NULL;
}

/* For the formats of which only a part is read, so that the rest takes no memory. */
static bool map_if(bool (*is_format)(const struct source *), struct request *request,
                   struct source *source, struct failure *failure)
{
    if (!strcmp(request->path, "-") || !source_map(request, source, failure))
        return false;
    bool found = is_format(source);
    if (!found)
        source_unmap(source);
    return found;
}

static bool read_matrix_file(struct problem *problem, struct failure *failure)
{
    struct request *request = &problem->request;
    struct source source;
    bool ok = false;
    if (map_if(has_matlab_header, request, &source, failure) ||
        (problem->part.count > 1 && map_if(is_petsc, request, &source, failure))) {
        ok = read_matrix(&source, problem);
        source_unmap(&source);
    } else {
        ok = source_read(request, &source, failure) && read_matrix(&source, problem);
        source_free(&source);
    }
    if (!ok || (problem->shown.rows.total == 0 && !keep_part(problem, failure)))
        return false;
    problem->rhs.variable = unless_empty(request->rhs_variable);
    problem->shown.rhs = problem->rhs.values && !request->skips_rhs ? &problem->rhs : NULL;
    problem->shown.variable = unless_empty(request->variable);
    problem->shown.warning = unless_empty(request->warning);
    return true;
}

static spd_error read_new_problem(const char *name, struct part part, bool skips_rhs, int threads,
                                  spd_problem **problem, spd_io_message *why)
{
    AS_GUEST((struct thread_wish){threads});
    if (!name || !problem || part.index < 0 || part.index >= part.count || part.block < 0)
        return misuse(why);
    struct failure failure = {0};
    struct problem *read = create_problem(&failure);
    *problem = NULL;
    if (!read)
        return conclude(&failure, why);
    read->part = part;
    read->request.skips_rhs = skips_rhs;
    request_file(name, &read->request);
    if (means_model(name, &read->request) ? model_assemble(name, read, &failure)
                                          : read_matrix_file(read, &failure)) {
        read->matrix.size = oldest_size(&sized_matrix);
        *problem = &read->shown;
    } else {
        spd_io_free_problem(&read->shown);
    }
    return conclude(&failure, why);
}

spd_error spd_io_read_any_part(const char *name, int part, int parts, int block, int threads,
                               spd_problem **problem, spd_io_message *why)
{
    return read_new_problem(name, (struct part){part, parts, block}, false, threads, problem, why);
}

spd_error spd_io_read_matrix(const char *name, int part, int parts, int block, int threads,
                             spd_problem **problem, spd_io_message *why)
{
    return read_new_problem(name, (struct part){part, parts, block}, true, threads, problem, why);
}

/* A program from before complex files would take their values for real ones. */
static spd_error refuse_complex(const char *path, spd_io_message *why)
{
    struct failure failure = {0};
    failure_record(&failure, SPD_ERROR_INPUT,
                   "%.800s: the values are complex, where real ones are wanted", path);
    return conclude(&failure, why);
}

spd_error spd_io_read_part(const char *name, int part, int parts, int block, int threads,
                           spd_problem **problem, spd_io_message *why)
{
    spd_error error = spd_io_read_any_part(name, part, parts, block, threads, problem, why);
    if (error || !*problem ||
        ((*problem)->matrix->value_type != SPD_COMPLEX128 &&
         !((*problem)->rhs && (*problem)->rhs->is_complex)))
        return error;
    spd_io_free_problem(*problem);
    *problem = NULL;
    return refuse_complex(name, why);
}

spd_error spd_io_read_problem(const char *name, int threads, spd_problem **problem,
                              spd_io_message *why)
{
    return spd_io_read_part(name, 0, 1, 0, threads, problem, why);
}

void spd_io_free_dense(spd_dense *dense)
{
    if (dense)
        free(dense->values);
    free(dense);
}

/* Holds the texts that a caller's spd_dense points to. */
struct dense_file {
    spd_dense shown;
    struct request request;
};

/* `span` is NULL for all of any number of rows. */
static bool read_dense_file(const char *path, const spd_row_span *span, bool of_nodes,
                            struct dense_file *file, struct failure *failure)
{
    struct request *request = &file->request;
    spd_dense *dense = &file->shown;
    struct source source = {0};
    request_file(path, request);
    if (of_nodes && means_model(path, request))
        return model_coordinates(path, span, dense, failure);
    if (!of_nodes && span->count < span->total && !request->wanted &&
        map_if(is_petsc, request, &source, failure)) {
        bool read = petsc_read_dense(&source, span, dense);
        source_unmap(&source);
        return read;
    }
    const bool is_mapped = map_if(has_matlab_header, request, &source, failure);
    bool ok = (is_mapped || source_read(request, &source, failure)) &&
              read_dense(&source, of_nodes ? 0 : span->total, dense);
    (is_mapped ? source_unmap : source_free)(&source);
    if (!ok || !span || span->count == span->total)
        return ok;
    spd_row_span kept = *span;
    if (of_nodes && !span_of_nodes(path, dense->rows, &kept, failure))
        return false;
    keep_span(dense, kept);
    return true;
}

static spd_error read_new_dense(const char *path, const spd_row_span *span, bool of_nodes,
                                int threads, spd_dense **dense, spd_io_message *why)
{
    AS_GUEST((struct thread_wish){threads});
    if (!path || !dense ||
        (span && (span->total < 1 || span->first < 0 || span->count < 0 ||
                  span->count > span->total - span->first)))
        return misuse(why);
    struct failure failure = {0};
    struct dense_file *read = allocate_zeroed(1, sizeof *read, &failure);
    *dense = NULL;
    if (read && read_dense_file(path, span, of_nodes, read, &failure)) {
        read->shown.variable = unless_empty(read->request.variable);
        read->shown.warning = unless_empty(read->request.warning);
        *dense = &read->shown;
    } else {
        spd_io_free_dense((spd_dense *)read);
    }
    return conclude(&failure, why);
}

static spd_error read_real_dense(const char *path, const spd_row_span *span, bool of_nodes,
                                 int threads, spd_dense **dense, spd_io_message *why)
{
    spd_error error = read_new_dense(path, span, of_nodes, threads, dense, why);
    if (error || !*dense || !(*dense)->is_complex)
        return error;
    spd_io_free_dense(*dense);
    *dense = NULL;
    return refuse_complex(path, why);
}

spd_error spd_io_read_dense(const char *path, int64_t rows, int threads, spd_dense **dense,
                            spd_io_message *why)
{
    return read_real_dense(path, rows == 0 ? NULL : &(spd_row_span){rows, 0, rows}, rows == 0,
                           threads, dense, why);
}

spd_error spd_io_read_dense_part(const char *path, spd_row_span rows, int of_nodes, int threads,
                                 spd_dense **dense, spd_io_message *why)
{
    return read_real_dense(path, &rows, of_nodes, threads, dense, why);
}

spd_error spd_io_read_any_dense(const char *path, spd_row_span rows, int threads, spd_dense **dense,
                                spd_io_message *why)
{
    return read_new_dense(path, &rows, false, threads, dense, why);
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

static spd_error write_dense(const char *path, spd_dense dense, spd_io_message *why)
{
    AS_GUEST(ONE_THREAD);
    if (!path || !dense.values || dense.rows < 1 || dense.columns < 1)
        return misuse(why);
    struct failure failure = {0};
    struct output out;
    if (check_format(path, false, &failure) && output_open(&out, path, &failure)) {
        enum format format = format_of(path);
        if (format == CSV || format == TEXT)
            table_write_dense(out.file, &dense, format == CSV ? ',' : ' ');
        else
            (format == NPY     ? npy_write_dense
             : format == PETSC ? petsc_write_dense
                               : market_write_dense)(out.file, &dense);
        output_commit(&out);
    }
    return conclude(&failure, why);
}

spd_error spd_io_write_dense(const char *path, int64_t rows, int64_t columns, const double *values,
                             spd_io_message *why)
{
    return write_dense(path, (spd_dense){rows, columns, (double *)values}, why);
}

spd_error spd_io_write_complex(const char *path, int64_t rows, int64_t columns, const double *pairs,
                               spd_io_message *why)
{
    return write_dense(path, (spd_dense){rows, columns, (double *)pairs, true}, why);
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
    AS_GUEST((struct thread_wish){threads});
    if (!model || !path)
        return misuse(why);
    struct failure failure = {0};
    struct output out;
    struct problem *problem = create_problem(&failure);
    if (problem && check_format(path, true, &failure) && model_assemble(model, problem, &failure) &&
        output_open(&out, path, &failure)) {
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
