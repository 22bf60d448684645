#include "io/matlab_array.h"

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
