/* Vectors as plain text or CSV, one row a line; and as hypre's IJ text. */
#include "io/formats.h"

#include "base/memory.h"
#include "io/lines.h"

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

static void drop_first_column(spd_dense *table)
{
    table->columns--;
    memmove(table->values, table->values + table->rows,
            (size_t)(table->rows * table->columns) * sizeof(double));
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

/* Whether a heading calls the first column row numbers. pandas leaves its name empty, and R does so
 * or leaves it out. */
static bool names_an_index(const struct lines *lines)
{
    static const char *const names[] = {"index", "idx", "i",  "id",      "row", "node",
                                        "dof",   "no",  "nr", "unnamed", NULL};
    for (const char *at = lines->top; at && at < lines->first; at = line_after(at))
        if (starts_with_empty_field(lines, at) || is_named(at, names))
            return true;
    return lines->heading && *lines->heading == '"' && strncmp(lines->first, "\"1\" ", 4) == 0;
}

static bool starts_with_integers(const struct lines *lines)
{
    for (const char *at = lines->first; *at; at = line_after(at))
        if (!is_digit(at[*at == '"']) || !strchr(" \t,;\"", *after_digits(at + (*at == '"'))))
            return false;
    return true;
}

/* A column that only looks like row numbers may as well be a right-hand side. */
static bool settle_first_column(const struct lines *lines, spd_dense *table)
{
    const double *column = table->values;
    bool ascends = true;
    for (int64_t i = 0; i < table->rows; i++) {
        if (column[i] != floor(column[i]) || column[i] < 0)
            return true;
        ascends = ascends && (i == 0 || column[i] > column[i - 1]);
    }
    bool counts = table->rows > 2 && ascends && column[0] <= 1 &&
                  column[table->rows - 1] - column[0] == (double)table->rows - 1;
    if (table->columns == 1)
        return !(counts && (names_an_index(lines) || lines->separator != ' ')) ||
               REFUSE(lines->source, lines->first, "it has row numbers, but no values beside them");
    if (names_an_index(lines)) {
        drop_first_column(table);
        return ascends ||
               REFUSE(lines->source, lines->first,
                      "the row numbers in the first column do not ascend; sort the rows by them");
    }
    return !(counts && starts_with_integers(lines)) ||
           REFUSE(lines->source, lines->first,
                  "the first column looks like row numbers. If it is, remove it or give it the "
                  "heading "
                  "\"index\"; if it holds values, write them with a decimal point");
}

static bool read_table(const struct lines *lines, spd_dense *table)
{
    *table = (spd_dense){0};
    for (const char *at = lines->first; *at; at = line_after(at), table->rows++) {
        int64_t count = read_line(lines, at, NULL, 0, 0);
        if (count < 0 || (table->rows > 0 && count != table->columns))
            return count >= 0 && refuse_length(lines, at, count, table->columns);
        table->columns = count;
    }
    if (table->rows == 0 || table->columns == 0)
        return REFUSE(
            lines->source, NULL,
            "it holds no numbers; vectors may be Matrix Market, .npy, .mat, PETSc, text or CSV");
    double *row = table->values =
        allocate(table->rows * table->columns, sizeof(double), lines->source->failure);
    for (const char *at = lines->first; row && *at; at = line_after(at))
        read_line(lines, at, row++, table->columns, table->rows);
    return row != NULL;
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

bool table_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    struct lines lines;
    if (!lines_open(source, &lines) || !read_table(&lines, dense))
        return false;
    if (dense->rows == 1 && dense->columns == rows)
        return true;
    if (rows > 0 && dense->rows > rows && is_hypre_vector(dense))
        keep_hypre_values(dense);
    else if ((!names_an_index(&lines) && !check_marks(&lines)) ||
             !settle_first_column(&lines, dense))
        return false;
    return rows == 0 || dense->rows == rows || refuse_rows(&lines, dense->rows, rows);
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
