/* Vectors as plain text or CSV, one row a line; and as hypre's IJ text. */
#include "io/formats.h"

#include "base/memory.h"
#include "io/lines.h"
#include "io/row_numbers.h"

#include <inttypes.h>
#include <math.h>

static const char *after_digits(const char *at)
{
    return at + strspn(at, "0123456789");
}

/* The end of digits that `mark` splits into thousands, or NULL. */
static const char *after_thousands(const char *at, char mark)
{
    const char *end = after_digits(at);
    if (end == at || end - at > 3 || *at == '0' || *end != mark)
        return NULL;
    while (*end == mark && after_digits(end + 1) == end + 4)
        end += 4;
    return end == after_digits(at) ? NULL : end;
}

/* Whether the whole line could be one number: 1,234.5, or 1 234.5, or with a decimal comma. */
static bool could_be_one_number(const char *at, char separator)
{
    at += *at == '-' || *at == '+';
    const char *end = after_thousands(at, separator);
    if (end && ends_line(*skip_blanks(*end == '.' ? after_digits(end + 1) : end)))
        return true;
    end = after_thousands(at, '.') ? after_thousands(at, '.') : after_digits(at);
    if (separator != ',' || *end != ',' || !is_digit(end[1]))
        return false;
    end = after_digits(end + 1);
    if ((*end | 0x20) == 'e')
        end = after_digits(end + 1 + (end[1] == '-' || end[1] == '+'));
    return ends_line(*skip_blanks(end));
}

static bool check_marks(const struct lines *lines)
{
    for (const char *at = lines->first; *at; at = line_after(at))
        if (lines->separator == ';' || !could_be_one_number(at, lines->separator))
            return true;
    return REFUSE(
        lines->source, lines->first,
        "the %s in \"%.*s\" could be a %sthousands separator, or split two columns; write numbers "
        "with a decimal point and nothing else in them, as in 1234.0",
        lines->separator == ',' ? "comma" : "blank", quoted_length(lines->first), lines->first,
        lines->separator == ',' ? "decimal mark or a " : "");
}

/* hypre writes a line with the first and last row of each rank, and then those rows with their
 * numbers. */
static bool is_hypre_vector(const spd_dense *table)
{
    const double *first = table->values;
    const double *second = first + table->rows;
    int64_t k = 0;
    for (double row = first[0];
         table->columns == 2 && k < table->rows && first[k] == row && row == floor(row);) {
        double last = second[k++];
        for (; k < table->rows && row <= last && first[k] == row; k++)
            row++;
        if (row != last + 1)
            return false;
    }
    return k == table->rows && k > 1;
}

static void keep_hypre_values(spd_dense *table)
{
    const double *second = table->values + table->rows;
    int64_t kept = 0;
    for (int64_t k = 0; k < table->rows;) {
        int64_t count = (int64_t)(second[k] - table->values[k]) + 1;
        memmove(table->values + kept, second + k + 1, (size_t)count * sizeof *second);
        kept += count;
        k += count + 1;
    }
    *table = (spd_dense){kept, 1, table->values};
}

static bool refuse_rows(const struct lines *lines, int64_t found, int64_t wanted)
{
    if (lines->heading && found < wanted)
        return REFUSE(lines->source, lines->heading,
                      "\"%.*s\" is no number, and was taken for a heading. Below it are %" PRId64
                      " rows, but the matrix has %" PRId64,
                      quoted_length(lines->heading), lines->heading, found, wanted);
    return REFUSE(lines->source, lines->first,
                  "from here on it has %" PRId64 " rows, but the matrix has %" PRId64
                  "; headings, empty lines and lines that start with # or %% do not count",
                  found, wanted);
}

/* How a vector may follow its length, as the programs of many textbooks, MFEM and FreeFEM write it.
 */
enum body {
    NO_LENGTH,
    ROW_A_LINE,
    WRAPPED /* its values run on, any number to a line */
};

struct extent {
    int64_t lines, numbers;
};

/* Of the lines from `at` on. The count of numbers is -1 after a failure. */
static struct extent extent_from(const struct lines *lines, const char *at)
{
    struct extent extent = {0};
    for (; *at && extent.numbers >= 0; at = line_after(at), extent.lines++) {
        const int64_t count = read_line(lines, at, NULL, 0, 0);
        extent.numbers = count < 0 ? -1 : extent.numbers + count;
    }
    return extent;
}

/* Whether the first number is written as a count is, and some value after it is not. */
static bool starts_unlike_the_rest(const struct lines *lines)
{
    if (!is_bare_integer(lines->first))
        return false;
    for (const char *at = lines->first; *at; at = line_after(at))
        if (memchr(at, '.', strcspn(at, "\n%#")) || !is_bare_integer(at))
            return true;
    return false;
}

static bool has_shorter_first_line(const struct lines *lines, const struct lines *body)
{
    return body->first == line_after(lines->first) && read_line(body, body->first, NULL, 0, 0) > 1;
}

/* The first number is a length only if that many values follow, and the matrix has as many rows.
 * With any number of rows allowed, the first line must also be shorter than the others. */
static enum body find_length(const struct lines *lines, int64_t rows, struct lines *body)
{
    struct failure unheard = {0}; /* the reading proper names the fault */
    struct source quiet = *lines->source;
    quiet.failure = &unheard;
    *body = *lines;
    body->source = &quiet;
    double length = 0;
    const int64_t width = read_line(body, lines->first, &length, 1, 1);
    enum body found = NO_LENGTH;
    if (width == 1 && length >= 1 && (rows == 0 || length == (double)rows)) {
        lines_start_at(body, line_after(lines->first));
        const struct extent below = extent_from(body, body->first);
        const bool is_set_apart = rows > 0 || below.numbers > below.lines;
        if (is_set_apart && (below.numbers < 0 || (double)below.lines == length))
            found = ROW_A_LINE;
        else if (is_set_apart && (double)below.numbers == length)
            found = WRAPPED;
    } else if (rows > 1 && width == rows + 1 && length == (double)rows &&
               !*line_after(lines->first)) {
        body->first = field_after(body, lines->first);
        found = WRAPPED;
    }
    body->source = lines->source;
    return found;
}

static bool read_wrapped(const struct lines *body, spd_dense *dense)
{
    const int64_t rows = extent_from(body, body->first).numbers;
    *dense = (spd_dense){rows, 1, allocate(rows, sizeof(double), body->source->failure)};
    int64_t read = 0;
    for (const char *at = body->first; dense->values && *at; at = line_after(at))
        read += read_line(body, at, dense->values + read, rows - read, 1);
    return dense->values && check_marks(body);
}

static bool read_rows(const struct lines *lines, int64_t rows, spd_dense *dense)
{
    if (!read_table(lines, dense))
        return false;
    if (dense->rows == 1 && dense->columns == rows)
        return true;
    if (rows > 0 && dense->rows > rows && is_hypre_vector(dense))
        keep_hypre_values(dense);
    else if ((!names_row_numbers(lines) && !check_marks(lines)) ||
             !settle_row_numbers(lines, rows, dense))
        return false;
    return rows == 0 || dense->rows == rows || refuse_rows(lines, dense->rows, rows);
}

/* The file has as many numbers as the matrix has rows, but may be a shorter vector or one that is
 * cut short, under its length. */
static void warn_of_length_as_value(const struct lines *lines, const spd_dense *dense)
{
    const double first = dense->values[0];
    if (dense->columns == 1 && (first == (double)dense->rows || first == (double)dense->rows - 1) &&
        starts_unlike_the_rest(lines))
        source_warn(lines->source, lines->first,
                    "%.0f is taken for the first of %" PRId64
                    " values, but looks like a length. If it is a value, write it as %.1f",
                    first, dense->rows, first);
}

bool table_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    struct lines lines;
    struct lines body;
    if (!lines_open(source, &lines))
        return false;
    const enum body form = find_length(&lines, rows, &body);
    if (form == WRAPPED ? !read_wrapped(&body, dense)
                        : !read_rows(form == NO_LENGTH ? &lines : &body, rows, dense))
        return false;
    if (form == NO_LENGTH)
        warn_of_length_as_value(&lines, dense);
    else if (!starts_unlike_the_rest(&lines) && !has_shorter_first_line(&lines, &body))
        source_warn(source, lines.first,
                    "the first number is taken for the length of the %" PRId64 " values after it, "
                    "though it is written like them. If it is a value, the vector is one too "
                    "long; if not, remove it to end this warning",
                    dense->rows);
    return true;
}

/* A complex value is written as 1+2j, which NumPy and MATLAB read. */
void table_write_dense(FILE *file, const spd_dense *dense, char separator)
{
    for (int64_t i = 0; i < dense->rows && !ferror(file); i++) {
        for (int64_t k = 0; k < dense->columns; k++) {
            const double *value =
                dense->values + (k * dense->rows + i) * width_of(dense->is_complex);
            fprintf(file, "%.16e", value[0]);
            if (dense->is_complex)
                fprintf(file, "%+.16ej", value[1]);
            putc(k + 1 < dense->columns ? separator : '\n', file);
        }
    }
}
