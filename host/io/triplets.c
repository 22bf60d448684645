/* Matrices as lines of entries, with no banner: row, column and value, as MATLAB's spconvert and
 * CSV have them; the same under hypre's ranges; or Abaqus's node, dof, node, dof and value. */
#include "io/triplets.h"

#include "base/integers.h"
#include "base/memory.h"
#include "io/formats.h"

#include <inttypes.h>
#include <math.h>

enum { MOST_DOFS = 1 << 10 };

struct reading {
    struct lines lines;
    int64_t width;     /* of a line of an entry */
    int places[PLAIN]; /* of the row, the column and the value in a plain one */
    int64_t count;
    int64_t *rows, *columns;
    double *values;
    int64_t least, most; /* index; with ranges, those that they cover */
};

static bool check_index(const struct reading *r, const char *at, double index, double least,
                        double most)
{
    return (index == floor(index) && index >= least && index <= most) ||
           REFUSE(r->lines.source, at,
                  "%.15g is no valid index, in a file that has no Matrix Market banner and so is "
                  "read as %s",
                  index, r->width == ABAQUS ? "node, dof, node, dof, value" : "row, column, value");
}

/* hypre writes a file for each rank, which starts with the rank's first and last row and column. */
static bool take_ranges(struct reading *r, const char *at, const double *numbers)
{
    if (!check_index(r, at, numbers[0], 0, SPD_MAX_ROWS) ||
        !check_index(r, at, numbers[1], numbers[0] - 1, SPD_MAX_ROWS))
        return false;
    bool is_first = at == r->lines.first;
    if (is_first ? numbers[0] > 1 : numbers[0] != (double)r->most + 1)
        return REFUSE(r->lines.source, at,
                      "hypre's rows before %.0f are missing or out of order; join the files of all "
                      "ranks with cat",
                      numbers[0]);
    r->least = is_first ? (int64_t)numbers[0] : r->least;
    r->most = (int64_t)numbers[1];
    return true;
}

/* For Abaqus an index is at first a key that sorts by node, and then by dof. */
static bool take_entry(struct reading *r, const char *at, const double *numbers)
{
    int64_t *indices[] = {&r->rows[r->count], &r->columns[r->count]};
    for (int64_t k = 0; k < 2; k++) {
        if (r->width == PLAIN ? !check_index(r, at, numbers[r->places[k]], 0, SPD_MAX_ROWS)
                              : !check_index(r, at, numbers[2 * k], -1e12, 1e12) ||
                                    !check_index(r, at, numbers[2 * k + 1], 1, MOST_DOFS - 1))
            return false;
        *indices[k] =
            (int64_t)(r->width == PLAIN ? numbers[r->places[k]]
                                        : numbers[2 * k] * MOST_DOFS + numbers[2 * k + 1]);
    }
    r->values[r->count++] = numbers[r->width == PLAIN ? r->places[2] : ABAQUS - 1];
    return true;
}

static bool read_entries(struct reading *r, bool has_ranges)
{
    struct failure *failure = r->lines.source->failure;
    int64_t lines = 0;
    for (const char *at = r->lines.first; *at; at = line_after(at))
        lines++;
    r->rows = allocate(lines, sizeof *r->rows, failure);
    r->columns = allocate(lines, sizeof *r->columns, failure);
    r->values = allocate(lines, sizeof *r->values, failure);
    bool ok = r->rows && r->columns && r->values;
    for (const char *at = r->lines.first; ok && *at; at = line_after(at)) {
        double numbers[ABAQUS];
        int64_t length = read_line(&r->lines, at, numbers, ABAQUS, 1);
        ok = length == r->width ? take_entry(r, at, numbers)
             : length == RANGES && has_ranges
                 ? take_ranges(r, at, numbers)
                 : length >= 0 && refuse_length(&r->lines, at, length, r->width);
    }
    return ok;
}

static int ascending(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* Turns the keys into rows from 1, in their order, with no gaps. */
static bool number_unknowns(struct reading *r)
{
    int64_t *keys = allocate(2 * r->count, sizeof *keys, r->lines.source->failure);
    int64_t *lists[] = {r->rows, r->columns};
    size_t count = 0;
    if (!keys)
        return false;
    for (int list = 0; list < 2; list++)
        for (int64_t k = 0; k < r->count; k++)
            if (count == 0 || keys[count - 1] != lists[list][k])
                keys[count++] = lists[list][k];
    qsort(keys, count, sizeof *keys, ascending);
    size_t distinct = 0;
    for (size_t k = 0; k < count; k++)
        if (distinct == 0 || keys[distinct - 1] != keys[k])
            keys[distinct++] = keys[k];
    for (int list = 0; list < 2; list++)
        for (int64_t k = 0; k < r->count; k++)
            lists[list][k] =
                1 + ((int64_t *)bsearch(&lists[list][k], keys, distinct, sizeof *keys, ascending) -
                     keys);
    free(keys);
    return true;
}

static spd_triangle triangle_of(const struct reading *r)
{
    bool above = false;
    bool below = false;
    for (int64_t k = 0; k < r->count; k++) {
        above = above || r->columns[k] > r->rows[k];
        below = below || r->columns[k] < r->rows[k];
    }
    return above == below ? SPD_FULL : above ? SPD_UPPER : SPD_LOWER;
}

/* "n n count" on top, from Matrix Market without its banner, must not pass for an entry. It is told
 * from one by A(n,n) coming again, or by no other index reaching n. */
static bool drop_size_line(struct reading *r)
{
    int64_t n = r->rows[0];
    bool comes_again = false;
    int64_t most = 0;
    for (int64_t k = 1; k < r->count; k++) {
        comes_again = comes_again || (r->rows[k] == n && r->columns[k] == n);
        most = larger(most, larger(r->rows[k], r->columns[k]));
    }
    if (r->count == 1 || r->columns[0] != n || r->values[0] < (double)n ||
        r->values[0] != floor(r->values[0]) || !(most < n || (most == n && comes_again)))
        return true;
    if (r->values[0] != (double)r->count - 1)
        return REFUSE(
            r->lines.source, r->lines.first,
            "this looks like a size line that calls for %.0f entries, but the file has %" PRId64,
            r->values[0], r->count - 1);
    r->count--;
    memmove(r->rows, r->rows + 1, (size_t)r->count * sizeof *r->rows);
    memmove(r->columns, r->columns + 1, (size_t)r->count * sizeof *r->columns);
    memmove(r->values, r->values + 1, (size_t)r->count * sizeof *r->values);
    return true;
}

/* The indices count from 0 if one is 0, and the largest gives the size. */
static bool find_extent(struct reading *r, bool has_ranges)
{
    int64_t least = 1;
    int64_t most = 0;
    for (int64_t k = 0; k < r->count; k++) {
        least = smaller(least, smaller(r->rows[k], r->columns[k]));
        most = larger(most, larger(r->rows[k], r->columns[k]));
    }
    if (has_ranges)
        return (least >= r->least && most <= r->most) ||
               REFUSE(r->lines.source, NULL,
                      "it has indices outside its rows, %" PRId64 " to %" PRId64
                      "; if hypre wrote a file for each rank, join them with cat",
                      r->least, r->most);
    r->least = least;
    r->most = most;
    return true;
}

/* A heading that names the row and the column may give them in any order. */
static bool read_heading(struct reading *r)
{
    static const char *const names[2][5] = {{"row", "rows", "r", "i"},
                                            {"column", "columns", "col", "j"}};
    const char *splits = r->lines.separator == ' ' ? " \t\n" : ",;\n";
    int found[2] = {-1, -1};
    const char *at = r->lines.heading;
    for (int place = 0; at && place < PLAIN && !ends_line(*at); place++) {
        for (int k = 0; k < 2; k++)
            found[k] = is_named(at, names[k]) ? place : found[k];
        at += strcspn(at, splits);
        at += strspn(at, " \t,;");
    }
    if (found[0] >= 0 && found[1] >= 0)
        memcpy(r->places, (int[]){found[0], found[1], PLAIN - found[0] - found[1]},
               sizeof r->places);
    return found[0] >= 0 && found[1] >= 0;
}

bool names_row_and_column(const struct lines *lines)
{
    return read_heading(&(struct reading){*lines});
}

static bool refuse_format(const struct reading *r)
{
    if (r->width == 0)
        return REFUSE(
            r->lines.source, next_data(r->lines.source->bytes),
            "this is not a Matrix Market file, which starts with a line such as \"%%%%MatrixMarket "
            "matrix coordinate real symmetric\", and it has no lines of numbers either");
    return REFUSE(r->lines.source, r->lines.first,
                  "this line has %" PRId64 " numbers%s. A file without a Matrix Market banner "
                  "needs 3 on each: row, column and real value; or, for a dense matrix, as many "
                  "lines as each has numbers",
                  r->width,
                  r->lines.separator == ',' && r->width == RANGES
                      ? ", since a comma is no decimal mark"
                      : "");
}

static spd_matrix matrix_of(const struct reading *r)
{
    return (spd_matrix){.size = sizeof(spd_matrix),
                        .rows = r->most - r->least + 1,
                        .entries = r->count,
                        .row_data = r->rows,
                        .columns = r->columns,
                        .values = r->values,
                        .layout = SPD_TRIPLETS,
                        .row_type = SPD_INT64,
                        .column_type = SPD_INT64,
                        .base = (int)r->least};
}

bool triplets_read_matrix(const struct lines *lines, spd_matrix *matrix)
{
    const struct source *source = lines->source;
    struct reading r = {*lines, .places = {0, 1, 2}};
    double top[RANGES];
    read_heading(&r);
    r.width = read_line(&r.lines, r.lines.first, top, RANGES, 1);
    bool has_ranges =
        r.width == RANGES && r.lines.separator == ' ' && top[0] == top[2] && top[1] == top[3];
    r.width = has_ranges ? PLAIN : r.width;
    if (r.width != PLAIN && r.width != ABAQUS)
        return r.width >= 0 && refuse_format(&r);
    bool ok = read_entries(&r, has_ranges) &&
              (r.width == ABAQUS ? number_unknowns(&r) : has_ranges || drop_size_line(&r)) &&
              find_extent(&r, has_ranges);
    *matrix = matrix_of(&r);
    matrix->triangle = ok && r.width == ABAQUS ? triangle_of(&r) : SPD_FULL;
    return ok && check_matrix_size(source, NULL, matrix->rows, matrix->rows, matrix->entries);
}

static bool take_array_index(const struct source *source, const spd_dense *array, int64_t entry,
                             int64_t column, int64_t *index)
{
    const double *at = array->values + (column * array->rows + entry) * width_of(array->is_complex);
    if (!(*at >= 0 && *at <= SPD_MAX_ROWS && *at == floor(*at)) ||
        (array->is_complex && at[1] != 0))
        return REFUSE(source, NULL,
                      "%.15g at [%" PRId64 ", %" PRId64
                      "] is no valid index, in an array of three columns that is read as row, "
                      "column, value; save numpy.c_[A.row, A.col, A.data]",
                      *at, entry, column);
    *index = (int64_t)*at;
    return true;
}

bool triplets_from_array(const struct source *source, spd_dense array, spd_matrix *matrix)
{
    struct reading r = {{source}, .count = array.rows, .values = array.values};
    r.rows = allocate(r.count, sizeof *r.rows, source->failure);
    r.columns = allocate(r.count, sizeof *r.columns, source->failure);
    bool ok = r.rows && r.columns;
    for (int64_t k = 0; ok && k < r.count; k++)
        ok = take_array_index(source, &array, k, 0, &r.rows[k]) &&
             take_array_index(source, &array, k, 1, &r.columns[k]);
    const int64_t doubles = r.count * width_of(array.is_complex);
    memmove(r.values, r.values + 2 * doubles, (size_t)doubles * sizeof *r.values);
    ok = ok && (array.is_complex || drop_size_line(&r)) && find_extent(&r, false);
    *matrix = matrix_of(&r);
    matrix->value_type = type_for(array.is_complex);
    return ok && check_matrix_size(source, NULL, matrix->rows, matrix->rows, matrix->entries);
}
