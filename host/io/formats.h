/* The readers and writers of each format. A reader leaves what it has allocated in its result, for
 * the caller to free after a failure too. */
#ifndef IO_FORMATS_H
#define IO_FORMATS_H

#include "io/problem.h"
#include "io/source.h"

#include <stdio.h>

/* A small file may claim this many rows, or values of vectors, that it has no entries for. */
enum { UNBACKED_LIMIT = 1 << 20 };

/* read.c: recognises the format by content. `rows` is 0 when any length will do. */
bool read_matrix(struct source *source, struct problem *problem);
bool read_dense(struct source *source, int64_t rows, spd_dense *dense);

/* archive.c. Replaces a compressed file by its content, and an archive by the member that
 * the request names or else its main one. The .npz of a sparse matrix stays as it is. */
bool source_unpack(struct source *source, bool wants_matrix);
bool is_zip(const struct source *source);
/* DECLINED when the archive has no such member. */
enum verdict archive_member(const struct source *archive, const char *name, struct source *member);

/* numpy.c */
bool is_npy(const struct source *source);
bool npy_read_dense(const struct source *source, spd_dense *dense);
bool npz_read_matrix(const struct source *source, spd_matrix *matrix);
void npy_write_dense(FILE *file, const spd_dense *dense);

/* petsc.c */
bool is_petsc(const struct source *source);
bool petsc_read_matrix(const struct source *source, struct problem *problem);
/* Only the rows of `span`, unless that is NULL. */
bool petsc_read_dense(const struct source *source, const spd_row_span *span, spd_dense *dense);
void petsc_write_matrix(FILE *file, const spd_matrix *model);
void petsc_write_dense(FILE *file, const spd_dense *dense);

/* boeing.c */
bool is_boeing(const struct source *source);
bool boeing_read_matrix(const struct source *source, struct problem *problem);

/* matlab.c. Version 4 has no header. */
bool has_matlab_header(const struct source *source);
bool is_matlab(const struct source *source);
bool matlab_read_matrix(const struct source *source, struct problem *problem);
bool matlab_read_dense(const struct source *source, int64_t rows, spd_dense *dense);

/* octave.c: Octave's text. */
bool is_octave(const struct source *source);
bool octave_read_matrix(const struct source *source, struct problem *problem);
bool octave_read_dense(const struct source *source, int64_t rows, spd_dense *dense);

/* foreign.c: refuses, by name, the binary formats that are known and not read. */
bool check_not_foreign(const struct source *source);

/* dense_matrix.c: a matrix that may be dense or a table of entries. */

/* Any text that is in no other format. */
bool text_read_matrix(const struct source *source, spd_matrix *matrix);
/* Takes the values over. */
bool matrix_from_array(const struct source *source, spd_dense array, spd_matrix *matrix);

/* table.c: vectors, from any text that is in no other format. */
bool table_read_dense(const struct source *source, int64_t rows, spd_dense *dense);
void table_write_dense(FILE *file, const spd_dense *dense, char separator);

/* checks.c: what all formats share. */

/* Refuses a size that is not square, is beyond the limit, or that the entries cannot back. `at` is
 * the place in a text, or NULL. */
bool check_matrix_size(const struct source *source, const char *at, int64_t rows, int64_t columns,
                       int64_t entries);

/* For a file that holds one triangle of a matrix, and mirrors it without conjugation. */
bool check_plain_mirror(const struct source *source, const char *at, const spd_matrix *triplets);

/* Takes a row vector for a column, and refuses any other length than `rows`. */
bool fit_dense(const struct source *source, const char *at, int64_t rows, spd_dense *dense);

/* Takes the values over, and drops their zeros. */
bool matrix_from_dense(const struct source *source, spd_dense dense, spd_matrix *matrix);

/* Gives a matrix whose `columns` hold 64-bit minor indices, counted from its base, the major index
 * of each entry as well, from `starts`. With `by_columns` the two then change places. */
bool expand_starts(const struct source *source, const int64_t *starts, bool by_columns,
                   spd_matrix *matrix);

#endif
