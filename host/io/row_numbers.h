/* A column of row numbers beside a table's values, which must not pass for a vector. */
#ifndef IO_ROW_NUMBERS_H
#define IO_ROW_NUMBERS_H

#include "io/lines.h"

/* Whether a heading calls the first column or the last row numbers. */
bool names_row_numbers(const struct lines *lines);

/* Whether so many values, `stride` apart, count up from 0 or 1. */
bool counts_up(const double *values, int64_t count, int64_t stride);

void drop_first_column(spd_dense *table);

/* Drops a first or last column that is headed as row numbers. One that only looks like them may as
 * well hold values, and is refused or warned of. `rows` is that of the matrix, or 0. */
bool settle_row_numbers(const struct lines *lines, int64_t rows, spd_dense *table);

#endif
