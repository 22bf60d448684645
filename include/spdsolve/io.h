/* libspdsolve_io: file formats and model problems. The solver does not depend on it.
 *
 * The functions keep no state and ignore the locale. On failure they return the error, leave their
 * result NULL, and put a message that names the file, line and cause in *why, which may be NULL.
 *
 * Wherever a file is read, "FILE:NAME" picks a variable, a struct or a field of a MATLAB or Octave
 * file ("work.mat:K", "work.mat:Problem.b"), or a member of an archive. A file that has that whole
 * name comes first. */
#ifndef SPDSOLVE_IO_H
#define SPDSOLVE_IO_H

#include <spdsolve/spdsolve.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct spd_io_message {
    char text[1024];
} spd_io_message;

/* Rows [first, first + count) of `total`, counted from 0. */
typedef struct spd_row_span {
    int64_t total, first, count;
} spd_row_span;

/* Both are allocated by the library, which may add fields at the end. */
typedef struct spd_dense {
    int64_t rows, columns;
    double *values; /* column after column */
    int is_complex; /* then each value is two doubles. Only from the calls named "any" */
    /* As in spd_problem. The warning of a problem's rhs is in the problem. */
    const char *variable, *warning;
} spd_dense;

typedef struct spd_problem {
    spd_matrix *matrix;   /* ready for spd_set_matrix */
    const spd_dense *rhs; /* the b that the file holds after the matrix, or NULL */
    spd_row_span rows;    /* that these two hold */
    /* Both last until the problem is freed. */
    const char *variable; /* that was read, as in "Problem.A"; NULL if the file has no names */
    /* NULL, or sentences for the user: on a b that the file seems to hold and that is not in rhs,
     * or on a reading that is a guess. */
    const char *warning;
} spd_problem;

/* `name` is a file, "-" for standard input, or a model problem such as "poisson3d:64". `threads`
 * is 0 for the solver's default. Errors: USAGE, INPUT, MEMORY. */
SPD_API spd_error spd_io_read_problem(const char *name, int threads, spd_problem **problem,
                                      spd_io_message *why);
SPD_API void spd_io_free_problem(spd_problem *problem);

/* Reads vectors, as the columns of one file, and refuses any length but `rows`. With `rows`
 * 0 it takes any, and the name of a model problem gives the coordinates of its nodes.
 * Errors: USAGE, INPUT, MEMORY. */
SPD_API spd_error spd_io_read_dense(const char *path, int64_t rows, int threads, spd_dense **dense,
                                    spd_io_message *why);
SPD_API void spd_io_free_dense(spd_dense *dense);

/* For a solve over ranks (mpi.h): part `part` of `parts`, from 0, of nearly equal runs of rows. The
 * cuts fall on multiples of `block`, or with 0 between nodes of up to six unknowns. A model problem
 * is generated in place, and of an uncompressed PETSc file only the row lengths and the part are
 * read. Any other file is read whole first. */
SPD_API spd_error spd_io_read_part(const char *name, int part, int parts, int block, int threads,
                                   spd_problem **problem, spd_io_message *why);
/* The same rows of vectors. With `of_nodes` the file has a row for each node, not each unknown. */
SPD_API spd_error spd_io_read_dense_part(const char *path, spd_row_span rows, int of_nodes,
                                         int threads, spd_dense **dense, spd_io_message *why);

/* The functions above refuse a complex file. These two are the same as the last two, but take it:
 * look at the matrix's value_type, and at is_complex. For a whole file, ask for part 0 of 1, or for
 * all rows. */
SPD_API spd_error spd_io_read_any_part(const char *name, int part, int parts, int block,
                                       int threads, spd_problem **problem, spd_io_message *why);
SPD_API spd_error spd_io_read_any_dense(const char *path, spd_row_span rows, int threads,
                                        spd_dense **dense, spd_io_message *why);

/* spd_io_read_any_part for a caller who has no use for the file's own b. rhs is NULL, and neither a
 * choice among several b nor one that does not fit is an error or a warning. */
SPD_API spd_error spd_io_read_matrix(const char *name, int part, int parts, int block, int threads,
                                     spd_problem **problem, spd_io_message *why);

/* A file is written whole or not at all: one that exists is replaced only by a complete new one.
 * While a temporary file has a name, signals that would end the process are blocked on the calling
 * thread. That is for an instant, or for the whole write on a file system without O_TMPFILE.
 * The extension picks the format, and numbers have the digits to read back exactly. Errors: USAGE,
 * WRITE. */
SPD_API spd_error spd_io_write_dense(const char *path, int64_t rows, int64_t columns,
                                     const double *values, spd_io_message *why);
SPD_API spd_error spd_io_write_complex(const char *path, int64_t rows, int64_t columns,
                                       const double *pairs, spd_io_message *why);
SPD_API spd_error spd_io_write_text(const char *path, const char *text, spd_io_message *why);

/* Writes a model problem's matrix. Errors: USAGE, INPUT, MEMORY, WRITE. */
SPD_API spd_error spd_io_generate(const char *model, const char *path, int threads,
                                  spd_io_message *why);

/* Finds out ahead of a long solve whether `path` can be written, and leaves it as it is.
 * Errors: USAGE, WRITE. */
SPD_API spd_error spd_io_check_writable(const char *path, spd_io_message *why);

typedef struct spd_model_info {
    const char *name; /* used as NAME:M */
    const char *help;
} spd_model_info;

/* The model problems in turn, from index 0; NULL past the last. Static data. */
SPD_API const spd_model_info *spd_io_model_at(int index);

#ifdef __cplusplus
}
#endif
#endif
