/* Text that is lines of numbers, split by blanks, commas or semicolons, under optional headings. */
#ifndef IO_LINES_H
#define IO_LINES_H

#include "io/scan.h"

#include <spdsolve/io.h>

struct lines {
    const struct source *source;
    const char *top, *heading; /* the first heading and the last, or NULL */
    const char *first;         /* of the numbers; the end of the text if there are none */
    char separator;            /* ',' or ';', or ' ' for blanks alone */
    bool has_remarks;          /* words follow the numbers, in a column of their own */
};

/* It refuses a spreadsheet's error marks, which would pass for comments. */
bool lines_open(const struct source *source, struct lines *lines);

/* Makes the numbers start with the line at `at`, which settles the separator. */
void lines_start_at(struct lines *lines, const char *at);

/* All the lines, which must be of one length. Free the values after a failure too. */
bool read_table(const struct lines *lines, spd_dense *table);

/* Whether the field at `at` is a whole number with no point and no exponent. */
bool is_bare_integer(const char *at);

/* The start of the field after the number at `at`, or NULL if that is no number. */
const char *field_after(const struct lines *lines, const char *at);

/* Whether the first field of a heading is empty. */
bool starts_with_empty_field(const struct lines *lines, const char *heading);

/* Whether the field at `at` of a heading starts with one of these words. The list ends with NULL.
 */
bool is_named(const char *at, const char *const *names);

/* The line of numbers after the one that holds `at`, or the end of the text. */
const char *line_after(const char *at);

/* Returns how many numbers the line has, or -1. The first `room` go to `values`, `stride` apart. */
int64_t read_line(const struct lines *lines, const char *at, double *values, int64_t room,
                  int64_t stride);

/* Refuses a line whose length is not that of the first. */
bool refuse_length(const struct lines *lines, const char *at, int64_t length, int64_t first_length);

/* How many bytes of the line a message quotes. */
static inline int quoted_length(const char *at)
{
    int length = 0;
    while (length < 40 && !ends_line(at[length]))
        length++;
    while (length > 0 && is_blank(at[length - 1]))
        length--;
    return length;
}

#endif
