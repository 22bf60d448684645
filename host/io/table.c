/* Vectors as plain text or CSV: one row a line, under an optional line of names. */
#include "io/formats.h"

#include "base/memory.h"
#include "io/scan.h"

#include <inttypes.h>
#include <strings.h>

struct table {
    const struct source *source;
    char separator; /* ',' or ';', or ' ' for blanks alone */
    int64_t rows, columns;
    double *values; /* NULL while counting */
};

/* Spreadsheets write an empty row as separators alone. */
static const char *next_row(const char *at)
{
    for (at = next_data(at); *at && ends_line(at[strspn(at, " \t,;\"")]);)
        at = next_data(next_line(at));
    return at;
}

/* Returns the start of the next field, or NULL when this one is not a number. */
static const char *take_field(const struct table *t, const char *at, double *value)
{
    bool quoted = *at == '"';
    const char *end = scan_real(skip_blanks(at + quoted), value);
    if (!end || (quoted && *end != '"'))
        return NULL;
    end += quoted;
    const char *next = skip_blanks(end);
    if (*next == t->separator)
        return skip_blanks(next + 1);
    return ends_line(*next) || (t->separator == ' ' && next > end) ? next : NULL;
}

static int field_length(const struct table *t, const char *at)
{
    const char *separator = *at == '"' ? NULL : memchr(at, t->separator, (size_t)word_length(at));
    return separator ? (int)(separator - at) : word_length(at);
}

/* Returns the number of fields, or -1. */
static int64_t take_row(const struct table *t, const char *at, int64_t row)
{
    int64_t count = 0;
    for (; !ends_line(at[strspn(at, " \t,;")]); count++) {
        double value = 0;
        const char *next = take_field(t, at, &value);
        if (!next) {
            if (*at == t->separator)
                source_complain(t->source, at, "field %" PRId64 " is empty", count + 1);
            else
                refuse_text(t->source, at, field_length(t, at), "a number");
            return -1;
        }
        if (t->values)
            t->values[count * t->rows + row] = value;
        at = next;
    }
    return count;
}

/* A line of names has no field that starts as a number does. */
static bool is_heading(const char *at)
{
    for (; !ends_line(*at); at += strcspn(at, ",;\t\n%#")) {
        at += strspn(at, " \t,;\"");
        const char *bare = at + strspn(at, "+-.");
        size_t word = strcspn(bare, " \t,;\"\n");
        if (is_digit(*bare) || (unsigned char)*bare == 0xe2 ||
            ((word == 3 || word == 8) &&
             (!strncasecmp(bare, "nan", 3) || !strncasecmp(bare, "infinity", word))))
            return false;
    }
    return true;
}

/* "0,5" on every line is one column with decimal commas as well as two of whole numbers. */
static bool check_commas(const struct table *t, const char *first, int64_t wanted_rows)
{
    size_t length = strcspn(first, "\n");
    if (t->separator != ',' || t->columns != 2 || strchr(first, '.') || strstr(first, ", ") ||
        (t->rows == 1 && wanted_rows == 2))
        return true;
    return REFUSE(
        t->source, first,
        "the comma in \"%.*s\" could be a decimal mark or a separator; write numbers with a "
        "decimal point, as in 1.0",
        length < 40 ? (int)length : 40, first);
}

bool table_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    const char *first = next_row(source->bytes);
    while (*first && is_heading(first))
        first = next_row(next_line(first));
    if (!*first)
        return REFUSE(
            source, NULL,
            "it holds no numbers; vectors may be Matrix Market, .npy, PETSc, text or CSV");
    size_t length = strcspn(first, "\n%#");
    struct table t = {source, (char)(memchr(first, ';', length)   ? ';'
                                     : memchr(first, ',', length) ? ','
                                                                  : ' ')};
    for (const char *at = first; *at; at = next_row(next_line(at)), t.rows++) {
        int64_t count = take_row(&t, at, 0);
        if (count < 0)
            return false;
        if (t.rows > 0 && count != t.columns)
            return REFUSE(
                source, at, "this line has %" PRId64 " numbers, but the first has %" PRId64 "%s",
                count, t.columns,
                t.separator == ',' ? "; a comma separates columns, and is no decimal mark" : "");
        t.columns = count;
    }
    if (!check_commas(&t, first, rows))
        return false;
    if (rows > 0 && t.rows != rows && (t.rows != 1 || t.columns != rows))
        return REFUSE(source, first,
                      "from here on it has %" PRId64 " rows, but the matrix has %" PRId64
                      "; headings, empty lines and lines that start with # or %% do not count",
                      t.rows, rows);
    *dense = (spd_dense){t.rows, t.columns,
                         allocate(t.rows * t.columns, sizeof(double), source->failure)};
    t.values = dense->values;
    int64_t row = 0;
    for (const char *at = first; t.values && *at; at = next_row(next_line(at)))
        take_row(&t, at, row++);
    return t.values != NULL;
}

void table_write_dense(FILE *file, int64_t rows, int64_t columns, const double *values,
                       char separator)
{
    for (int64_t i = 0; i < rows && !ferror(file); i++)
        for (int64_t k = 0; k < columns; k++)
            fprintf(file, "%.16e%c", values[k * rows + i], k + 1 < columns ? separator : '\n');
}
