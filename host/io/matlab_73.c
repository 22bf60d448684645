/* MATLAB's version 7.3, which is HDF5, through matio. */
#include "io/matlab_versions.h"

#include "base/memory.h"
#include "io/matio_loader.h"
#include "io/matlab_array.h"
#include "io/unpack.h"

enum { NATIVE_ORDER = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ };

static enum variable_kind kind_of(const matvar_t *info)
{
    if (!info)
        return UNREADABLE_VARIABLE;
    if (info->rank < 2 || !info->dims)
        return OTHER_VARIABLE;
    if (info->class_type == MAT_C_STRUCT)
        return STRUCT_VARIABLE;
    if (info->class_type < MAT_C_SPARSE || info->class_type > MAT_C_UINT64 || info->isLogical ||
        info->rank != 2)
        return OTHER_VARIABLE;
    return info->class_type == MAT_C_SPARSE ? SPARSE_VARIABLE : DENSE_VARIABLE;
}

static int64_t dimension_of(const matvar_t *info, int axis)
{
    return info->dims[axis] > INT64_MAX ? INT64_MAX : (int64_t)info->dims[axis];
}

static struct variable variable_of(const struct variable *parent, const char *name, matvar_t *info)
{
    struct variable v = variable_named(parent, name ? name : "?", NAME_SIZE);
    v.kind = kind_of(info);
    v.place = info;
    if (info && v.kind != OTHER_VARIABLE) {
        v.rows = dimension_of(info, 0);
        v.columns = dimension_of(info, 1);
        v.is_complex = info->isComplex != 0;
    }
    return v;
}

/* Holds the names in the file or in a struct against those that matio has listed. */
struct census {
    struct catalog *catalog;
    const struct variable *parent;
    int64_t first, count; /* of those in the catalog */
    int64_t last_found;   /* the search starts there, since the names mostly come in one order */
};

static int add_if_unlisted(int64_t group, const char *name, const void *link, void *context)
{
    struct census *c = context;
    struct variable v = variable_named(c->parent, name, NAME_SIZE);
    (void)group;
    (void)link;
    if (name[0] == '#') /* what cells and objects refer to */
        return 0;
    for (int64_t k = 0; k < c->count; k++) {
        c->last_found = (c->last_found + 1) % c->count;
        if (strcmp(c->catalog->variables[c->first + c->last_found].name, v.name) == 0)
            return 0;
    }
    v.kind = UNREADABLE_VARIABLE;
    return catalog_add(c->catalog, &v) ? 0 : -1;
}

/* matio returns NULL at a variable that it cannot read as it does at the end, and gets no further.
 * Of a struct without MATLAB's list of fields it finds only the first. HDF5's names show both. The
 * catalog has matio's from `first` on. */
static bool add_unlisted(struct catalog *catalog, const struct variable *parent, int64_t first)
{
    struct mat_file *file = catalog->file;
    struct census census = {catalog, parent, first, catalog->count - first};
    char group[NAME_SIZE + 1];
    snprintf(group, sizeof group, "/%s", parent ? parent->name : "");
    for (char *dot = group; (dot = strchr(dot, '.'));)
        *dot = '/';
    /* Within an array of structs, the groups have other names. */
    if (strchr(group, '(') || strlen(group) > MOST_PARENT_LENGTH)
        return true;
    if (!mat_file_each_name(file, group, add_if_unlisted, &census))
        return refuse_damage(catalog->source, file->cause);
    if (catalog->count > first + census.count && !parent && file->cause[0])
        snprintf(catalog->unreadable, sizeof catalog->unreadable, "matio stops at %.63s (%s)",
                 catalog->variables[first + census.count].name, file->cause);
    return true;
}

static bool list_fields(struct catalog *catalog, const struct variable *parent)
{
    const struct mat_file *file = catalog->file;
    matvar_t *info = (matvar_t *)parent->place;
    if (parent->kind != STRUCT_VARIABLE || !info->data || parent->rows == 0 ||
        parent->columns == 0 || parent->depth == MOST_DEPTH)
        return true;
    const int64_t first = catalog->count;
    char *const *names = file->field_names(info);
    for (unsigned k = 0; names && k < file->field_count(info); k++) {
        const struct variable v = variable_of(parent, names[k], file->field(info, k, 0));
        if (!catalog_add(catalog, &v) || !list_fields(catalog, &v))
            return false;
    }
    return add_unlisted(catalog, parent, first);
}

static struct number_type type_of(const matvar_t *v)
{
    static const struct number_type types[] = {
        [MAT_T_INT8] = {'i', 1},   [MAT_T_UINT8] = {'u', 1},  [MAT_T_INT16] = {'i', 2},
        [MAT_T_UINT16] = {'u', 2}, [MAT_T_INT32] = {'i', 4},  [MAT_T_UINT32] = {'u', 4},
        [MAT_T_SINGLE] = {'f', 4}, [MAT_T_DOUBLE] = {'f', 8}, [MAT_T_INT64] = {'i', 8},
        [MAT_T_UINT64] = {'u', 8}};
    struct number_type type = types[(unsigned)v->data_type <= MAT_T_UINT64 ? v->data_type : 0];
    type.big_endian = NATIVE_ORDER;
    return type;
}

static struct numbers numbers_at(const void *bytes, struct number_type type, size_t count)
{
    return (struct numbers){bytes, type, bytes && type.size ? (int64_t)count : 0};
}

static struct stored_array stored_array_of(const matvar_t *v)
{
    const struct number_type index = {'u', 4, NATIVE_ORDER};
    const struct number_type type = type_of(v);
    const void *data = v->data;
    size_t count = type.size ? v->nbytes / (size_t)type.size : 0;
    struct stored_array a = {0};
    if (data && v->class_type == MAT_C_SPARSE) {
        const mat_sparse_t *sparse = data;
        a.rows = numbers_at(sparse->ir, index, sparse->nir);
        a.starts = numbers_at(sparse->jc, index, sparse->njc);
        data = sparse->data;
        count = sparse->ndata;
    }
    const mat_complex_split_t *split = v->isComplex ? data : NULL;
    a.real = numbers_at(split ? split->Re : data, type, count);
    a.imaginary = numbers_at(split ? split->Im : NULL, type, count);
    return a;
}

static bool load(const struct catalog *catalog, const struct variable *v, struct contents *c)
{
    struct mat_file *file = catalog->file;
    matvar_t *variable = (matvar_t *)v->place;
    file->cause[0] = '\0';
    const int error = file->read_data(file->mat, variable);
    if (error == MATIO_E_OUT_OF_MEMORY)
        return FAIL(catalog->source->failure, SPD_ERROR_MEMORY, "%.480s: out of memory for %s",
                    catalog->source->name, v->name);
    if (error || file->cause[0]) /* matio does not look at every result of HDF5 */
        return REFUSE(catalog->source, NULL,
                      "matio cannot read the variable %s (its error %d; %s); save it again, or "
                      "with -v7",
                      v->name, error, file->cause[0] ? file->cause : "no detail");
    const struct stored_array array = stored_array_of(variable);
    return matlab_take_contents(catalog->source, v, &array, c);
}

bool matlab_73_list(struct catalog *catalog)
{
    struct mat_file *file = catalog->file = allocate(1, sizeof *file, catalog->source->failure);
    catalog->load = load;
    snprintf(catalog->unreadable, sizeof catalog->unreadable, "matio does not find it");
    if (!file || !mat_file_open(catalog->source, file))
        return false;
    for (;;) {
        file->cause[0] = '\0';
        matvar_t *info = file->next_info(file->mat);
        if (!info)
            return add_unlisted(catalog, NULL, 0);
        const struct variable v = variable_of(NULL, info->name, info);
        if (!catalog_add(catalog, &v)) {
            file->free_variable(info);
            return false;
        }
        if (!list_fields(catalog, &v))
            return false;
    }
}

void matlab_73_close(struct catalog *catalog)
{
    struct mat_file *file = catalog->file;
    for (int64_t k = 0; k < catalog->count; k++)
        if (catalog->variables[k].depth == 0 && catalog->variables[k].place)
            file->free_variable((matvar_t *)catalog->variables[k].place);
    mat_file_close(file);
    free(file);
}
