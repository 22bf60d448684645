/* Matrices as tables with a line for each entry. */
#ifndef IO_TRIPLETS_H
#define IO_TRIPLETS_H

#include "io/lines.h"

/* How many numbers a line has: row, column and value; hypre's ranges; or an entry of Abaqus. */
enum { PLAIN = 3, RANGES = 4, ABAQUS = 5 };

/* Whether the heading does. */
bool names_row_and_column(const struct lines *lines);

bool triplets_read_matrix(const struct lines *lines, spd_matrix *matrix);

/* From an array of three columns. Takes the values over. */
bool triplets_from_array(const struct source *source, spd_dense array, spd_matrix *matrix);

#endif
