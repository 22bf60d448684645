/* What the versions of MATLAB's files share. */
#include "io/matlab.h"

#include "base/memory.h"
#include "io/unpack.h"

enum { VERSION_5 = 0x100, VERSION_7_3 = 0x200 };

bool has_matlab_header(const struct source *source)
{
    return source->size >= MATLAB_HEADER && source_starts_with(source, "MATLAB", 6) &&
           (memcmp(source->bytes + MATLAB_HEADER - 2, "IM", 2) == 0 ||
            memcmp(source->bytes + MATLAB_HEADER - 2, "MI", 2) == 0);
}

bool is_matlab(const struct source *source)
{
    return has_matlab_header(source) || is_matlab_4(source);
}

static int64_t index_at(const struct numbers *indices, int64_t k)
{
    return whole_at(indices->bytes, indices->type, k);
}

/* The entries of a sparse variable, or -1 if its column pointers are no good. */
static int64_t count_entries(const struct variable *v, const struct stored_array *a)
{
    if (a->starts.count != v->columns + 1 || index_at(&a->starts, 0) != 0)
        return -1;
    for (int64_t j = 0; j < v->columns; j++)
        if (index_at(&a->starts, j + 1) < index_at(&a->starts, j))
            return -1;
    const int64_t entries = index_at(&a->starts, v->columns);
    return entries <= a->rows.count ? entries : -1;
}

static bool take_indices(const struct variable *v, const struct stored_array *a, struct contents *c)
{
    for (int64_t j = 0, k = 0; j < v->columns; j++) {
        for (const int64_t end = index_at(&a->starts, j + 1); k < end; k++) {
            const int64_t row = index_at(&a->rows, k);
            if (row < 0 || row >= v->rows)
                return false;
            c->rows[k] = (int32_t)row + 1;
            c->columns[k] = (int32_t)j + 1;
        }
    }
    return true;
}

bool matlab_take_contents(const struct source *source, const struct variable *v,
                          const struct stored_array *a, struct contents *c)
{
    const bool is_sparse = v->kind == SPARSE_VARIABLE;
    const int64_t entries = is_sparse ? count_entries(v, a) : v->rows * v->columns;
    const struct numbers *parts[] = {&a->real, &a->imaginary};
    const int width = v->is_complex ? 2 : 1;
    for (int part = 0; part < width; part++) /* a sparse one may have room to spare */
        if (entries < 0 || parts[part]->count < entries ||
            (!is_sparse && parts[part]->count > entries))
            return refuse_variable(source, v);
    if (!contents_allocate(source, v, entries, c))
        return false;
    for (int part = 0; part < width; part++)
        for (int64_t k = 0; k < entries; k++)
            c->values[k * width + part] = real_at(parts[part]->bytes, parts[part]->type, k);
    return !is_sparse || take_indices(v, a, c) || refuse_variable(source, v);
}

static uint64_t version_of(const struct source *source)
{
    const struct number_type type = {'u', 2, source->bytes[MATLAB_HEADER - 2] == 'M'};
    return bits_at(source->bytes + MATLAB_HEADER - 4, type, 0);
}

static bool list_variables(struct catalog *catalog)
{
    if (!has_matlab_header(catalog->source))
        return matlab_4_list(catalog);
    if (version_of(catalog->source) == VERSION_5)
        return matlab_5_list(catalog);
    if (version_of(catalog->source) == VERSION_7_3)
        return matlab_73_list(catalog);
    return refuse_damage(catalog->source, "it is no MATLAB file of version 4, 5 or 7.3");
}

static void close_catalog(struct catalog *catalog)
{
    if (catalog->file)
        matlab_73_close(catalog);
    free(catalog->variables);
}

bool matlab_read_matrix(const struct source *source, struct problem *problem)
{
    struct catalog catalog = {source};
    bool ok = list_variables(&catalog) && catalog_read_matrix(&catalog, problem);
    close_catalog(&catalog);
    return ok;
}

bool matlab_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    struct catalog catalog = {source};
    bool ok = list_variables(&catalog) && catalog_read_dense(&catalog, rows, dense);
    close_catalog(&catalog);
    return ok;
}
