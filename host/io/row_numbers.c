#include "io/row_numbers.h"

#include <math.h>

static const char *const index_names[] = {"index", "idx", "i",  "id",      "row", "node",
                                          "dof",   "no",  "nr", "unnamed", NULL};

/* These are taken for row numbers only over a column that counts up. */
static const char *const counter_names[] = {
    "n",    "k",     "j",    "num",    "number", "eq",     "eqn", "equation",
    "rows", "nodes", "line", "rownum", "rowid",  "nodeid", "ind", NULL};

/* R leaves the heading of its row numbers out. */
static bool has_quoted_row_numbers(const struct lines *lines)
{
    return lines->heading && *lines->heading == '"' && strncmp(lines->first, "\"1\" ", 4) == 0;
}

/* pandas and R leave it empty. */
static bool names_first_column(const struct lines *lines)
{
    for (const char *at = lines->top; at && at < lines->first; at = line_after(at))
        if (starts_with_empty_field(lines, at) || is_named(at, index_names))
            return true;
    return has_quoted_row_numbers(lines);
}

/* Whether the heading starts over the second column. An empty field before a tab is passed over as
 * a blank. */
static bool skips_first_field(const struct lines *lines)
{
    return has_quoted_row_numbers(lines) ||
           (!strchr(",;\"", *lines->heading) && starts_with_empty_field(lines, lines->heading));
}

struct field {
    const char *start, *end;
};

/* The heading over the last of several columns of numbers. It is empty if the line of headings is
 * missing, or is a title, whose words are not as many as the columns. */
static struct field last_heading(const struct lines *lines)
{
    const char *at = lines->heading ? lines->heading : "";
    const bool has_tabs = memchr(at, '\t', strcspn(at, "\n"));
    const char *splits = lines->separator != ' ' ? ",;\n" : has_tabs ? "\t\n" : " \n";
    const int64_t columns = read_line(lines, lines->first, NULL, 0, 0);
    struct field last = {NULL, NULL};
    int64_t count = lines->heading && skips_first_field(lines);
    for (; !ends_line(*at); at += strspn(at, " \t,;")) {
        const struct field field = {at, at + strcspn(at, splits)};
        if (++count == columns)
            last = field;
        at = field.end;
    }
    return columns > 1 && count == columns + lines->has_remarks ? last : (struct field){NULL, NULL};
}

/* By its first word and its last: "node_id" is such a name, and "node_load" is not. */
static bool is_called(struct field field, const char *const *names)
{
    if (!field.start)
        return false;
    const char *word = field.end;
    while (word > field.start && strchr(" .\"", word[-1]))
        word--;
    while (word > field.start && !strchr(" ._\"", word[-1]))
        word--;
    return is_named(field.start, names) &&
           (is_named(word, index_names) || is_named(word, counter_names));
}

bool names_row_numbers(const struct lines *lines)
{
    return names_first_column(lines) || is_called(last_heading(lines), index_names);
}

bool counts_up(const double *values, int64_t count, int64_t stride)
{
    for (int64_t i = 0; i < count; i++)
        if (values[i * stride] != values[0] + (double)i)
            return false;
    return values[0] == 0 || values[0] == 1;
}

void drop_first_column(spd_dense *table)
{
    table->columns--;
    memmove(table->values, table->values + table->rows,
            (size_t)(table->rows * table->columns) * sizeof(double));
}

struct column_traits {
    bool is_whole; /* and not negative */
    bool ascends;
    bool counts; /* over more rows than would do so by chance */
};

static struct column_traits traits_of(const spd_dense *table, int64_t k)
{
    const double *column = table->values + k * table->rows;
    struct column_traits t = {true, true, table->rows > 2 && counts_up(column, table->rows, 1)};
    for (int64_t i = 0; i < table->rows; i++) {
        t.is_whole = t.is_whole && column[i] == floor(column[i]) && column[i] >= 0;
        t.ascends = t.ascends && (i == 0 || column[i] > column[i - 1]);
    }
    return t;
}

/* Whether the fields from `first` up to `end` of every line are written as integers. */
static bool are_bare_integers(const struct lines *lines, int64_t first, int64_t end)
{
    for (const char *line = lines->first; *line; line = line_after(line)) {
        const char *at = line;
        for (int64_t k = 0; at && k < end; k++, at = field_after(lines, at))
            if (k >= first && !is_bare_integer(at))
                return false;
    }
    return true;
}

static bool refuse_order(const struct lines *lines, const char *which)
{
    return REFUSE(lines->source, lines->first,
                  "the row numbers in the %s column do not ascend; sort the rows by them", which);
}

static bool refuse_unnamed(const struct lines *lines, const char *which)
{
    return REFUSE(
        lines->source, lines->first,
        "the %s column looks like row numbers. If it is, remove it or give it the heading "
        "\"index\"; if it holds values, write them with a decimal point",
        which);
}

static bool warn_of_unnamed(const struct lines *lines, const char *which)
{
    source_warn(
        lines->source, lines->first,
        "the %s column is taken for values, but counts like row numbers. If it holds those, "
        "remove it or give it the heading \"index\"; if not, .npy or Matrix Market ends "
        "this warning",
        which);
    return true;
}

static bool settle_first_column(const struct lines *lines, int64_t rows, spd_dense *table)
{
    const struct column_traits column = traits_of(table, 0);
    if (!column.is_whole)
        return true;
    if (table->columns == 1)
        return !(column.counts && (names_first_column(lines) || lines->separator != ' ')) ||
               REFUSE(lines->source, lines->first, "it has row numbers, but no values beside them");
    if (names_first_column(lines)) {
        drop_first_column(table);
        return column.ascends || refuse_order(lines, "first");
    }
    if (column.counts && are_bare_integers(lines, 0, 1))
        return refuse_unnamed(lines, "first");
    return !column.counts || rows == 0 || warn_of_unnamed(lines, "first");
}

/* `field` is its place in a line. The coordinates along a beam count up too, and so does the linear
 * null vector beside the constant one. So the column is refused only where its notation sets it
 * apart from the others, and no heading calls it something else. */
static bool settle_last_column(const struct lines *lines, int64_t rows, int64_t field,
                               spd_dense *table)
{
    const struct column_traits column = traits_of(table, table->columns - 1);
    const struct field heading = last_heading(lines);
    if (table->columns == 1 || !column.is_whole)
        return true;
    if (is_called(heading, index_names) || (column.counts && is_called(heading, counter_names))) {
        table->columns--;
        return column.ascends || refuse_order(lines, "last");
    }
    if (!column.counts)
        return true;
    const bool is_set_apart =
        are_bare_integers(lines, field, field + 1) && !are_bare_integers(lines, 0, field);
    if (rows == 0)
        return !is_set_apart || heading.start || warn_of_unnamed(lines, "last");
    return is_set_apart && !heading.start ? refuse_unnamed(lines, "last")
                                          : warn_of_unnamed(lines, "last");
}

bool settle_row_numbers(const struct lines *lines, int64_t rows, spd_dense *table)
{
    const int64_t last_field = table->columns - 1;
    return settle_first_column(lines, rows, table) &&
           settle_last_column(lines, rows, last_field, table);
}
