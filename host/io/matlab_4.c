/* MATLAB's version 4: variables one after another, each a header of five words, a name and the
 * values. The file has no mark of its own. */
#include "io/matlab_versions.h"

#include "io/matlab_array.h"
#include "io/unpack.h"

#include <math.h>

enum { HEADER = 20 };
enum header_word { TYPE, ROWS, COLUMNS, IS_COMPLEX, NAME_LENGTH };
/* The last decimal digit of the type. The one before it is the precision. */
enum storage { FULL, TEXT, SPARSE };

static const struct number_type precisions[] = {{'f', 8}, {'f', 4}, {'i', 4},
                                                {'i', 2}, {'u', 2}, {'u', 1}};

static int64_t word_of(const char *header, enum header_word which)
{
    return whole_at(header, (struct number_type){'u', 4}, which);
}

/* Of the variable that starts at `at`, or 0 if none does. */
static double bytes_of_variable(const char *at, size_t left)
{
    if (left <= HEADER || word_of(at, TYPE) > 52 || word_of(at, IS_COMPLEX) > 1 ||
        word_of(at, NAME_LENGTH) < 2 || word_of(at, NAME_LENGTH) > 64)
        return 0;
    const int64_t each = precisions[word_of(at, TYPE) / 10].size * (1 + word_of(at, IS_COMPLEX));
    return (double)(HEADER + word_of(at, NAME_LENGTH)) +
           (double)word_of(at, ROWS) * (double)word_of(at, COLUMNS) * (double)each;
}

bool is_matlab_4(const struct source *source)
{
    return bytes_of_variable(source->bytes, source->size) > 0;
}

/* `length` values, from the `first`. */
static struct numbers numbers_of(const char *header, int64_t first, int64_t length)
{
    const struct number_type type = precisions[word_of(header, TYPE) / 10];
    return (struct numbers){header + HEADER + word_of(header, NAME_LENGTH) + first * type.size,
                            type, length};
}

/* A sparse matrix is a table of row, column, value and perhaps imaginary part, whose last line has
 * the size. */
static double table_at(const char *header, int64_t line, int64_t column)
{
    const struct numbers table = numbers_of(header, column * word_of(header, ROWS), 0);
    return real_at(table.bytes, table.type, line);
}

static bool is_whole_within(double value, double least, double most)
{
    return value >= least && value <= most && value == floor(value);
}

static bool load_sparse(const struct source *source, const struct variable *v, struct contents *c)
{
    const char *header = v->place;
    const int width = width_of(v->is_complex);
    if (!contents_allocate(source, v, word_of(header, ROWS) - 1, c))
        return false;
    for (int64_t k = 0; k < c->entries; k++) {
        if (!is_whole_within(table_at(header, k, 0), 1, (double)v->rows) ||
            !is_whole_within(table_at(header, k, 1), 1, (double)v->columns))
            return refuse_variable(source, v);
        c->rows[k] = (int32_t)table_at(header, k, 0);
        c->columns[k] = (int32_t)table_at(header, k, 1);
        for (int part = 0; part < width; part++)
            c->values[k * width + part] = table_at(header, k, 2 + part);
    }
    return true;
}

static bool load(const struct catalog *catalog, const struct variable *v, struct contents *c)
{
    if (v->kind == SPARSE_VARIABLE)
        return load_sparse(catalog->source, v, c);
    const int64_t size = v->rows * v->columns;
    const struct stored_array array = {.real = numbers_of(v->place, 0, size),
                                       .imaginary = numbers_of(v->place, size, size)};
    return matlab_take_contents(catalog->source, v, &array, c);
}

static bool measure_sparse(const char *header, struct variable *v)
{
    const int64_t last = v->rows - 1;
    if (last < 0 || v->columns < 3 || v->columns > 4 ||
        !is_whole_within(table_at(header, last, 0), 0, 1e18) ||
        !is_whole_within(table_at(header, last, 1), 0, 1e18))
        return false;
    v->kind = SPARSE_VARIABLE;
    v->is_complex = v->columns == 4;
    v->rows = (int64_t)table_at(header, last, 0);
    v->columns = (int64_t)table_at(header, last, 1);
    return true;
}

bool matlab_4_list(struct catalog *catalog)
{
    const struct source *source = catalog->source;
    catalog->load = load;
    for (size_t at = 0; at < source->size;) {
        const char *header = source->bytes + at;
        const double bytes = bytes_of_variable(header, source->size - at);
        if (bytes == 0 || bytes > (double)(source->size - at))
            return refuse_damage(source, "the sizes of a MATLAB variable do not fit its bytes");
        const int64_t storage = word_of(header, TYPE) % 10;
        struct variable v =
            variable_named(NULL, header + HEADER, (size_t)word_of(header, NAME_LENGTH));
        v.kind = storage == FULL ? DENSE_VARIABLE : OTHER_VARIABLE;
        v.rows = word_of(header, ROWS);
        v.columns = word_of(header, COLUMNS);
        v.is_complex = word_of(header, IS_COMPLEX);
        v.place = header;
        if (storage == SPARSE && !measure_sparse(header, &v))
            return refuse_variable(source, &v);
        if (!catalog_add(catalog, &v))
            return false;
        at += (size_t)bytes;
    }
    return true;
}
