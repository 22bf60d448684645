/* The list of variables, and the way from a variable to a matrix or to vectors. */
#include "io/catalog.h"

#include "base/integers.h"
#include "base/memory.h"

#include <string.h>

/* Against a small packed file whose list would fill the memory. */
enum { MOST_VARIABLES = 1 << 19 };

/* Deflate packs at most about this many bytes into one. */
enum { MOST_VALUES_A_BYTE = 1032 };

struct variable variable_named(const struct variable *parent, const char *name, size_t length)
{
    struct variable v = {.depth = parent ? parent->depth + 1 : 0};
    size_t used = 0;
    if (parent)
        used = (size_t)snprintf(v.name, sizeof v.name, "%.*s%s.", MOST_PARENT_LENGTH, parent->name,
                                parent->rows == 1 && parent->columns == 1 ? "" : "(1)");
    for (size_t k = 0; k < length && name[k] && used < sizeof v.name - 1; k++)
        v.name[used++] = (char)((unsigned char)name[k] < ' ' ? '?' : name[k]);
    return v;
}

bool catalog_add(struct catalog *catalog, const struct variable *v)
{
    if (catalog->count == MOST_VARIABLES)
        return REFUSE(catalog->source, NULL,
                      "it has more than %d variables and fields; save A and b without the others",
                      MOST_VARIABLES);
    if (catalog->count == catalog->capacity) {
        catalog->capacity = larger(16, 2 * catalog->capacity);
        struct variable *grown =
            allocate(catalog->capacity, sizeof *grown, catalog->source->failure);
        if (!grown)
            return false;
        if (catalog->variables)
            memcpy(grown, catalog->variables, (size_t)catalog->count * sizeof *grown);
        free(catalog->variables);
        catalog->variables = grown;
    }
    catalog->variables[catalog->count++] = *v;
    return true;
}

bool contents_allocate(const struct source *source, const struct variable *v, int64_t entries,
                       struct contents *c)
{
    const bool is_sparse = v->kind == SPARSE_VARIABLE;
    c->entries = is_sparse ? entries : v->rows * v->columns;
    c->values = allocate(c->entries * width_of(v->is_complex), sizeof *c->values, source->failure);
    if (!is_sparse)
        return c->values != NULL;
    c->rows = allocate(entries, sizeof *c->rows, source->failure);
    c->columns = allocate(entries, sizeof *c->columns, source->failure);
    return c->values && c->rows && c->columns;
}

static void contents_free(struct contents *c)
{
    free(c->rows);
    free(c->columns);
    free(c->values);
}

bool refuse_variable(const struct source *source, const struct variable *v)
{
    return REFUSE(source, NULL,
                  "the variable %s is damaged: its parts do not fit its size; save it again",
                  v->name);
}

static bool scatter(const struct source *source, const struct contents *c, spd_dense *dense)
{
    const int width = width_of(dense->is_complex);
    dense->values = allocate_zeroed(numbers_in(dense), sizeof(double), source->failure);
    for (int64_t k = 0; dense->values && k < c->entries; k++) {
        int64_t at = (c->columns[k] - 1) * dense->rows + c->rows[k] - 1;
        for (int part = 0; part < width; part++)
            dense->values[at * width + part] += c->values[k * width + part];
    }
    return dense->values != NULL;
}

bool variable_to_dense(const struct catalog *catalog, const struct variable *v, spd_dense *dense)
{
    const int64_t size = v->rows * v->columns;
    if (size > UNBACKED_LIMIT && size / MOST_VALUES_A_BYTE > (int64_t)catalog->source->size)
        return REFUSE(catalog->source, NULL,
                      "the variable %s is too large for the file that holds it", v->name);
    struct contents c = {0};
    *dense = (spd_dense){v->rows, v->columns, NULL, v->is_complex};
    bool ok = catalog->load(catalog, v, &c);
    if (ok && v->kind == DENSE_VARIABLE) {
        dense->values = c.values;
        return true;
    }
    ok = ok && scatter(catalog->source, &c, dense);
    contents_free(&c);
    return ok;
}

bool variable_to_matrix(const struct catalog *catalog, const struct variable *v, spd_matrix *m)
{
    spd_dense dense = {0};
    if (v->kind == DENSE_VARIABLE)
        return variable_to_dense(catalog, v, &dense) &&
               matrix_from_dense(catalog->source, dense, m);
    struct contents c = {0};
    bool ok = catalog->load(catalog, v, &c);
    *m = (spd_matrix){.size = sizeof *m,
                      .rows = v->rows,
                      .entries = c.entries,
                      .row_data = c.rows,
                      .columns = c.columns,
                      .values = c.values,
                      .layout = SPD_TRIPLETS,
                      .value_type = type_for(v->is_complex),
                      .base = 1};
    return ok && check_matrix_size(catalog->source, NULL, v->rows, v->columns, c.entries);
}
