/* Octave's text format, the default of its `save`. A variable is "# name:", "# type:", further
 * keywords of that form, and its values. The members of a cell or a struct follow it in the same
 * form, and only their count tells where they end. */
#include "io/catalog.h"

#include "base/memory.h"
#include "io/scan.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

enum storage { BY_ROWS, BY_COLUMNS, DIAGONAL, RANGE, TRIPLETS };

/* Cells and structs may lie this deep in each other. */
enum { MOST_NESTING = 256 };

struct header {
    const char *name, *type;
    const char *values;
    int64_t rows, columns;
    double elements;    /* over all dimensions */
    int64_t entries;    /* of a sparse matrix */
    int64_t length;     /* the fields of a struct */
    int64_t dimensions; /* 0 unless they are listed, and then the values go column after column */
};

/* The value of "# keyword: value", if the line at `at` is that. */
static const char *keyword(const char *at, const char *word)
{
    at = skip_blanks(at);
    if (*at != '#' && *at != '%')
        return NULL;
    at = skip_blanks(at + 1);
    const size_t length = strlen(word);
    return strncmp(at, word, length) == 0 && at[length] == ':' ? skip_blanks(at + length + 1)
                                                               : NULL;
}

static const char *next_filled_line(const char *at)
{
    at = next_line(at);
    return at + strspn(at, " \t\n");
}

static bool starts_variable(const char *line)
{
    return keyword(line, "name") && keyword(next_filled_line(line), "type");
}

/* The first line from the one at `at` that starts a variable, or the end of the text. */
static const char *find_variable(const char *at)
{
    while (*at && !starts_variable(at))
        at = next_line(at);
    return at;
}

/* A name and a type alone may as well be someone's comments on a table. */
bool is_octave(const struct source *source)
{
    const char *data = next_data(source->bytes);
    const char *at = source->bytes;
    while (at < data && !starts_variable(at))
        at = next_line(at);
    if (at >= data)
        return false;
    const char *third = next_filled_line(next_filled_line(at));
    return memmem(source->bytes, (size_t)(at - source->bytes), "Created by Octave", 17) ||
           keyword(third, "rows") || keyword(third, "nnz") || keyword(third, "ndims") ||
           *find_variable(third);
}

static bool type_has(const struct header *h, const char *word)
{
    return memmem(h->type, strcspn(h->type, "\n"), word, strlen(word)) != NULL;
}

static bool read_count(const struct source *source, const char **at, int64_t *count)
{
    const char *end = scan_whole(*at, count);
    if (!end || *count < 0)
        return refuse_word(source, *at, "a size");
    *at = skip_blanks(end);
    return true;
}

static bool read_dimensions(const struct source *source, const char *at, struct header *h)
{
    for (int64_t axis = 0; axis < h->dimensions; axis++) {
        int64_t size = 0;
        if (!read_count(source, &at, &size))
            return false;
        h->rows = axis == 0 ? size : h->rows;
        h->columns = axis == 1 ? size : h->columns;
        h->elements *= (double)size;
    }
    return true;
}

/* Of a string it reads no more than the name and the type. */
static bool read_header(const struct source *source, const char *line, struct header *h)
{
    const char *at = next_filled_line(line);
    *h = (struct header){keyword(line, "name"), keyword(at, "type"), .rows = 1, .columns = 1,
                         .elements = 1};
    if (!h->name || !h->type)
        return REFUSE(source, line, "expected a variable's \"# name:\" and \"# type:\"");
    const struct {
        const char *word;
        int64_t *count;
    } counts[] = {{"rows", &h->rows},
                  {"columns", &h->columns},
                  {"nnz", &h->entries},
                  {"length", &h->length},
                  {"ndims", &h->dimensions}};
    for (at = next_line(at); *at && !type_has(h, "string"); at = next_line(at)) {
        if (!ends_line(*skip_blanks(at)) || starts_variable(at))
            break;
        for (size_t k = 0; k < sizeof counts / sizeof *counts; k++) {
            const char *value = keyword(at, counts[k].word);
            if (value && !read_count(source, &value, counts[k].count))
                return false;
        }
        if (keyword(at, "ndims") && !read_dimensions(source, at = next_filled_line(at), h))
            return false;
    }
    h->values = at;
    h->elements = h->dimensions ? h->elements : (double)h->rows * (double)h->columns;
    return true;
}

static enum storage storage_of(const struct header *h)
{
    if (type_has(h, "sparse"))
        return TRIPLETS;
    if (type_has(h, "diagonal"))
        return DIAGONAL;
    if (type_has(h, "range"))
        return RANGE;
    return h->dimensions ? BY_COLUMNS : BY_ROWS;
}

static enum variable_kind kind_of(const struct header *h)
{
    if (type_has(h, "struct"))
        return STRUCT_VARIABLE;
    if (type_has(h, "bool") || type_has(h, "permutation") || h->dimensions > 2 ||
        !(type_has(h, "matrix") || type_has(h, "scalar") || type_has(h, "range")))
        return OTHER_VARIABLE;
    return storage_of(h) == TRIPLETS || storage_of(h) == DIAGONAL ? SPARSE_VARIABLE
                                                                  : DENSE_VARIABLE;
}

/* The values of one variable. */
struct cursor {
    const struct source *source;
    const struct variable *v;
    const char *at, *end;
};

static bool find_word(struct cursor *c)
{
    c->at = next_data(c->at);
    return c->at < c->end || REFUSE(c->source, c->v->place,
                                    "the variable %s has fewer values than its size calls for; the "
                                    "file may be cut short",
                                    c->v->name);
}

/* A complex one is written as (1,2). */
static bool take_value(struct cursor *c, bool is_complex, double *value)
{
    if (!find_word(c))
        return false;
    const bool is_pair = is_complex && *c->at == '(';
    const char *end = scan_real(c->at + is_pair, value);
    if (is_complex)
        value[1] = 0;
    if (is_pair) {
        end = end && *end == ',' ? scan_real(end + 1, value + 1) : NULL;
        if (!end || *end != ')')
            return REFUSE(c->source, c->at, "expected a finite complex number such as (1,2)");
        end++;
    }
    if (!end || !ends_word(*end))
        return refuse_word(c->source, c->at, "a number");
    c->at = end;
    return true;
}

static bool take_index(struct cursor *c, int64_t most, int32_t *index)
{
    int64_t whole = 0;
    if (!find_word(c))
        return false;
    const char *end = scan_whole(c->at, &whole);
    if (!end)
        return refuse_word(c->source, c->at, "an index");
    if (whole < 1 || whole > most)
        return REFUSE(c->source, c->at, "the index %" PRId64 " is outside %s, 1 to %" PRId64, whole,
                      c->v->name, most);
    *index = (int32_t)whole;
    c->at = end;
    return true;
}

/* base:step:limit */
struct range {
    double base, limit, step;
};

static bool scan_range(const char *at, struct range *r)
{
    at = scan_real(next_data(at), &r->base);
    at = at ? scan_real(skip_blanks(at), &r->limit) : NULL;
    return at && scan_real(skip_blanks(at), &r->step);
}

/* As in Octave, a limit that is missed by rounding alone is still reached. */
static int64_t range_length(const struct range *r)
{
    const double slack = 3 * DBL_EPSILON * fmax(fabs(r->base), fabs(r->limit));
    const double steps = floor((r->limit - r->base) / r->step + slack / fabs(r->step));
    return steps >= 0 && steps < SPD_MAX_ROWS ? (int64_t)steps + 1 : 0;
}

static void expand_range(const char *at, struct contents *out)
{
    struct range r = {0};
    scan_range(at, &r);
    for (int64_t k = 0; k < out->entries; k++)
        out->values[k] = (r.step > 0 ? fmin : fmax)(r.base + (double)k * r.step, r.limit);
}

static bool take_entry(struct cursor *c, enum storage storage, int64_t k, struct contents *out)
{
    const struct variable *v = c->v;
    if (storage == DIAGONAL)
        out->rows[k] = out->columns[k] = (int32_t)k + 1;
    if (storage == TRIPLETS &&
        !(take_index(c, v->rows, &out->rows[k]) && take_index(c, v->columns, &out->columns[k])))
        return false;
    const int64_t place = storage == BY_ROWS ? k % v->columns * v->rows + k / v->columns : k;
    return take_value(c, v->is_complex, out->values + place * width_of(v->is_complex));
}

static bool load(const struct catalog *catalog, const struct variable *v, struct contents *out)
{
    struct header h;
    if (!read_header(catalog->source, v->place, &h))
        return false;
    struct cursor c = {catalog->source, v, h.values, (const char *)v->place + v->size};
    const enum storage storage = storage_of(&h);
    int64_t count = storage == TRIPLETS ? h.entries : v->rows * v->columns;
    if (storage == DIAGONAL)
        count = v->rows < v->columns ? v->rows : v->columns;
    if (storage != RANGE && count > c.end - c.at) {
        c.at = c.end;
        return find_word(&c);
    }
    bool ok = contents_allocate(catalog->source, v, count, out);
    if (ok && storage == RANGE) {
        expand_range(h.values, out);
        return true;
    }
    for (int64_t k = 0; ok && k < count; k++)
        ok = take_entry(&c, storage, k, out);
    return ok && (next_data(c.at) >= c.end ||
                  REFUSE(catalog->source, next_data(c.at),
                         "the variable %s has more values than its size calls for", v->name));
}

/* A string is "# length:" and so many bytes, which may look like a variable. The count is trusted
 * only if it ends where it should: a string has shrunk if it held a carriage return. */
static const char *skip_strings(const struct source *source, const char *at)
{
    for (; *at && !starts_variable(at); at = next_line(at)) {
        const char *value = keyword(at, "length");
        const char *text = next_line(at);
        int64_t length = 0;
        if (value && scan_whole(value, &length) && length > 0 &&
            length < source->bytes + source->size - text && text[length] == '\n' &&
            (text[length + 1] == '\n' || keyword(text + length + 1, "length")))
            at = text + length;
    }
    return at;
}

/* How many variables follow as its members. Those of a function are the values that it captured. */
static double count_members(const struct header *h, const char *end)
{
    int64_t length = h->length;
    if (type_has(h, "cell"))
        return h->elements;
    if (type_has(h, "string"))
        return 0;
    for (const char *at = h->values; type_has(h, "function") && at < end; at = next_line(at))
        if (keyword(at, "length"))
            scan_whole(keyword(at, "length"), &length);
    return (double)length;
}

/* What a variable's place makes of it. */
struct position {
    const struct variable *parent; /* the struct that it is a field of, or NULL */
    const char *name;              /* that stands for its own, or NULL */
    bool is_listed;
    bool wraps_field; /* in an array of structs, a field is a cell of its values in each */
    int nesting;
};

static struct variable variable_of(const struct header *h, struct position where)
{
    const char *name = where.name ? where.name : h->name;
    struct variable v = variable_named(where.parent, name, strcspn(name, " \t\n"));
    struct range range;
    v.kind = kind_of(h);
    v.rows = h->rows;
    v.columns = h->columns;
    v.is_complex = type_has(h, "complex") && storage_of(h) != RANGE;
    if (storage_of(h) == RANGE) {
        v.rows = 1;
        v.columns = scan_range(h->values, &range) ? range_length(&range) : 0;
    }
    return v;
}

/* Lists the variable at `*at` with its members, and moves on to the next. */
static bool list_variable(struct catalog *catalog, const char **at, struct position where)
{
    struct header h;
    if (where.nesting > MOST_NESTING)
        return REFUSE(catalog->source, *at, "cells and structs are nested more than %d deep",
                      MOST_NESTING);
    if (!read_header(catalog->source, *at, &h))
        return false;
    struct variable v = variable_of(&h, where);
    v.place = *at;
    *at =
        type_has(&h, "string") ? skip_strings(catalog->source, h.values) : find_variable(h.values);
    v.size = (size_t)(*at - (const char *)v.place);
    const bool is_wrapper = where.wraps_field && type_has(&h, "cell");
    if (where.is_listed && !is_wrapper && !catalog_add(catalog, &v))
        return false;
    const double members = count_members(&h, *at);
    for (int64_t k = 0; (double)k < members; k++) {
        struct position inner = {.nesting = where.nesting + 1};
        if (is_wrapper && k == 0)
            inner = (struct position){where.parent, h.name, where.is_listed, false, inner.nesting};
        else if (v.kind == STRUCT_VARIABLE && v.depth < MOST_DEPTH)
            inner = (struct position){&v, NULL, where.is_listed, !type_has(&h, "scalar"),
                                      inner.nesting};
        if (!**at)
            return REFUSE(catalog->source, v.place,
                          "the variable %s has fewer members than it calls for; the file may be "
                          "cut short",
                          v.name);
        if (!list_variable(catalog, at, inner))
            return false;
    }
    return true;
}

static bool list_variables(struct catalog *catalog)
{
    bool ok = true;
    for (const char *at = find_variable(catalog->source->bytes); ok && *at;)
        ok = list_variable(catalog, &at, (struct position){.is_listed = true});
    return ok;
}

/* `save` of [i j v] alone gives a file that is a table of entries under some comments. */
static bool could_be_table(const struct catalog *catalog)
{
    const struct variable *v = catalog->variables;
    struct header h;
    return catalog->count == 1 && v->kind == DENSE_VARIABLE && !v->is_complex &&
           (v->columns == 3 || v->columns == 5) && !catalog->source->request->wanted &&
           read_header(catalog->source, v->place, &h) && storage_of(&h) == BY_ROWS;
}

bool octave_read_matrix(const struct source *source, struct problem *problem)
{
    struct catalog catalog = {source, .load = load};
    bool ok = list_variables(&catalog);
    if (ok && could_be_table(&catalog)) {
        memcpy(source->request->variable, catalog.variables->name, NAME_SIZE);
        ok = text_read_matrix(source, &problem->matrix);
    } else {
        ok = ok && catalog_read_matrix(&catalog, problem);
    }
    free(catalog.variables);
    return ok;
}

bool octave_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    struct catalog catalog = {source, .load = load};
    bool ok = list_variables(&catalog) && catalog_read_dense(&catalog, rows, dense);
    free(catalog.variables);
    return ok;
}
