#include "io/lines.h"

#include "base/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

/* Spreadsheets write an empty row as separators alone. */
static const char *next_row(const char *at)
{
    for (at = next_data(at); *at && ends_line(at[strspn(at, " \t,;\"")]);)
        at = next_data(next_line(at));
    return at;
}

const char *line_after(const char *at)
{
    return next_row(next_line(at));
}

/* Returns the start of the next field, or NULL when this one is not a number. */
static const char *take_field(const struct lines *t, const char *at, double *value)
{
    bool quoted = *at == '"';
    const char *end = scan_real(skip_blanks(at + quoted), value);
    if (end && *end == '-' && !is_digit(end[1]) &&
        !strchr("+-", *skip_blanks(at + quoted))) { /* as some ledgers write it */
        *value = -*value;
        end++;
    }
    if (!end || (quoted && *end != '"'))
        return NULL;
    end += quoted;
    const char *next = skip_blanks(end);
    if (*next == t->separator)
        return skip_blanks(next + 1);
    return ends_line(*next) || (t->separator == ' ' && next > end) ? next : NULL;
}

static int field_length(const struct lines *t, const char *at)
{
    const char *separator = *at == '"' ? NULL : memchr(at, t->separator, (size_t)word_length(at));
    return separator ? (int)(separator - at) : word_length(at);
}

/* What programs write where a number should be. */
static bool stands_for_number(const char *word)
{
    static const char *const marks[] = {"nan",  "nan(ind)", "inf",  "infinity", "n/a", "na",
                                        "n.a.", "null",     "none", "missing",  "?"};
    size_t length = strcspn(word, " \t,;\"\n");
    for (size_t k = 0; k < sizeof marks / sizeof *marks; k++)
        if (length == strlen(marks[k]) && strncasecmp(word, marks[k], length) == 0)
            return true;
    return false;
}

static bool is_remark(const struct lines *lines, const char *at)
{
    const char *word = at + (*at == '"');
    return (lines->separator != ' ' || at[-1] == '\t') && (*word | 0x20) >= 'a' &&
           (*word | 0x20) <= 'z' && !stands_for_number(word);
}

static void refuse_field(const struct lines *lines, const char *at, int64_t number)
{
    int length = field_length(lines, at);
    if (*at == lines->separator)
        source_complain(lines->source, at, "field %" PRId64 " is empty", number);
    else if (lines->separator == ',' && is_digit(*at) && is_digit(*skip_blanks(at + length)))
        source_complain(lines->source, at,
                        "this line has both commas and blanks between its digits; write numbers "
                        "with a decimal point and no thousands separator");
    else
        refuse_text(lines->source, at, length, "a number");
}

int64_t read_line(const struct lines *lines, const char *at, double *values, int64_t room,
                  int64_t stride)
{
    int64_t count = 0;
    for (; !ends_line(at[strspn(at, " \t,;")]); count++) {
        double value = 0;
        const char *next = take_field(lines, at, &value);
        if (!next && count > 0 && lines->has_remarks && is_remark(lines, at))
            break;
        if (!next) {
            refuse_field(lines, at, count + 1);
            return -1;
        }
        if (count < room)
            values[count * stride] = value;
        at = next;
    }
    return count;
}

bool refuse_length(const struct lines *lines, const char *at, int64_t length, int64_t first_length)
{
    return REFUSE(lines->source, at,
                  "this line has %" PRId64 " numbers, but the first has %" PRId64 "%s", length,
                  first_length,
                  lines->separator == ','
                      ? "; a comma separates columns, and is no decimal mark or thousands separator"
                      : "");
}

bool read_table(const struct lines *lines, spd_dense *table)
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

bool starts_with_empty_field(const struct lines *lines, const char *heading)
{
    const char *below = line_after(heading);
    if (heading > lines->source->bytes && heading[-1] == '\t')
        return below[-1] != '\t';
    heading += strncmp(heading, "\"\"", 2) == 0 ? 2 : 0;
    return *heading == ',' || *heading == ';' || *heading == '\t';
}

bool is_bare_integer(const char *at)
{
    at += *at == '"';
    at += *at == '-';
    const size_t digits = strspn(at, "0123456789");
    return digits > 0 && (ends_word(at[digits]) || strchr(",;\"", at[digits]));
}

const char *field_after(const struct lines *lines, const char *at)
{
    double value = 0;
    return take_field(lines, at, &value);
}

bool is_named(const char *at, const char *const *names)
{
    at += *at == '"';
    size_t length = strcspn(at, " \t,;._:\"\n");
    for (; *names; names++)
        if (length == strlen(*names) && strncasecmp(at, *names, length) == 0)
            return true;
    return false;
}

/* pandas leaves its index without a name, and numbers columns that have none. */
static bool numbers_its_columns(const struct lines *lines, const char *at)
{
    long count = 0;
    if (!starts_with_empty_field(lines, at))
        return false;
    for (char *end = NULL; !ends_line(*(at += strspn(at, " \t,;\""))); at = end)
        if (!is_digit(*at) || strtol(at, &end, 10) != count++)
            return false;
    return true;
}

/* A line of names has no field that starts as a number does. */
static bool is_heading(const char *at)
{
    for (; !ends_line(*at); at += strcspn(at, ",;\t\n%#")) {
        at += strspn(at, " \t,;\"");
        const char *bare = at + strspn(at, "+-.(");
        if (is_digit(*bare) || (unsigned char)*bare == 0xe2 || stands_for_number(bare))
            return false;
    }
    return true;
}

static bool check_cells(const struct source *source)
{
    static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                         "#NUM!",   "#REF!", "#VALUE!"};
    for (const char *at = strchr(source->bytes, '#'); at; at = strchr(next_line(at), '#'))
        for (size_t k = 0; k < sizeof errors / sizeof *errors; k++)
            if (strncmp(at, errors[k], strlen(errors[k])) == 0)
                return REFUSE(source, at, "expected a number, found the spreadsheet error \"%s\"",
                              errors[k]);
    return true;
}

static bool ends_in_remark(const struct lines *lines)
{
    double value = 0;
    const char *at = lines->first;
    for (const char *next; !ends_line(*at) && (next = take_field(lines, at, &value));)
        at = next;
    return lines->heading && at > lines->first && is_remark(lines, at);
}

void lines_start_at(struct lines *lines, const char *at)
{
    size_t length = strcspn(at, "\n%#");
    lines->first = at;
    lines->separator = (char)(memchr(at, ';', length) ? ';' : memchr(at, ',', length) ? ',' : ' ');
    lines->has_remarks = ends_in_remark(lines);
}

bool lines_open(const struct source *source, struct lines *lines)
{
    const char *at = next_row(source->bytes);
    *lines = (struct lines){source};
    for (; *at && (is_heading(at) || numbers_its_columns(lines, at)); at = line_after(at)) {
        lines->top = lines->top ? lines->top : at;
        lines->heading = at;
    }
    lines_start_at(lines, at);
    return check_cells(source);
}
