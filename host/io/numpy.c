/* NumPy's .npy, and the .npz of scipy.sparse.save_npz in CSR, CSC or COO form. */
#include "io/formats.h"

#include "base/memory.h"
#include "io/binary.h"
#include "io/scan.h"

#include <inttypes.h>

struct array {
    struct number_type type; /* of kind 'S' or 'U' for text, whose size is then in bytes */
    bool is_complex;         /* then the type is that of one part */
    bool fortran_order;
    int64_t rows, columns; /* 1 where the array has no such axis */
    const char *data;
};

bool is_npy(const struct source *source)
{
    return source_starts_with(source, "\x93NUMPY", 6);
}

/* The start of a key's value in the header's dictionary, or "". */
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    at = at ? strchr(at, ':') : NULL;
    return at ? skip_blanks(at + 1) : "";
}

static bool read_type(const struct source *source, const char *text, struct array *array)
{
    if (strlen(text) < 4 || !strchr("'\"", text[0]) || !strchr("<>|=", text[1]))
        return REFUSE(source, NULL, "the array holds records or objects, not plain numbers");
    array->is_complex = text[2] == 'c';
    long size = strtol(text + 3, NULL, 10) / width_of(array->is_complex);
    int kind = array->is_complex ? 'f' : text[2];
    bool whole = (kind == 'i' || kind == 'u') && (size == 1 || size == 2 || size == 4 || size == 8);
    bool word = (kind == 'S' || kind == 'U') && size > 0 && size < 16;
    if (!whole && !word && !(kind == 'f' && (size == 4 || size == 8)))
        return REFUSE(source, NULL,
                      "the array's values are of another type; spdsolve takes float32, float64, "
                      "complex64, complex128 and integers");
    array->type = (struct number_type){kind, (int)size * (kind == 'U' ? 4 : 1), text[1] == '>'};
    return true;
}

static bool read_shape(const struct source *source, const char *at, struct array *array)
{
    int64_t *axes[] = {&array->rows, &array->columns};
    array->rows = array->columns = 1;
    if (*at != '(')
        return REFUSE(source, NULL, "the array's header has no shape");
    at = skip_blanks(at + 1);
    for (int axis = 0; *at != ')'; axis++) {
        char *end = NULL;
        if (axis == 2 || !is_digit(*at))
            return REFUSE(source, NULL, "the array must have one or two axes");
        *axes[axis] = strtoll(at, &end, 10);
        at = end + strspn(end, "L, ");
    }
    return true;
}

static bool read_array(const struct source *source, struct array *array)
{
    char header[1024] = "";
    struct number_type length_type = {'u', source->size > 6 && source->bytes[6] == 1 ? 2 : 4};
    size_t start = 8 + (size_t)length_type.size;
    size_t length = source->size >= start ? bits_at(source->bytes + 8, length_type, 0) : 0;
    if (!is_npy(source) || source->size < start + length)
        return REFUSE(source, NULL, "an array's header is cut short or damaged");
    memcpy(header, source->bytes + start, length < sizeof header ? length : sizeof header - 1);
    array->fortran_order = *value_of(header, "fortran_order") == 'T';
    array->data = source->bytes + start + length;
    if (!read_type(source, value_of(header, "descr"), array) ||
        !read_shape(source, value_of(header, "shape"), array))
        return false;
    int64_t present =
        (int64_t)(source->size - start - length) / array->type.size / width_of(array->is_complex);
    return (array->columns > 0 && array->rows <= present / array->columns) ||
           REFUSE(source, NULL,
                  "an array of %" PRId64 " x %" PRId64 " is announced, but the file has %" PRId64
                  " entries",
                  array->rows, array->columns, present);
}

static bool is_text(const struct array *array)
{
    return array->type.kind == 'S' || array->type.kind == 'U';
}

/* Column after column, or NULL. */
static double *values_of(const struct source *source, const struct array *a)
{
    if (is_text(a)) {
        source_complain(source, NULL, "an array holds text, where numbers are wanted");
        return NULL;
    }
    const int width = width_of(a->is_complex);
    double *values = allocate(a->rows * a->columns * width, sizeof *values, source->failure);
    for (int64_t k = 0; values && k < a->rows * a->columns; k++) {
        int64_t at = a->fortran_order ? k : k % a->rows * a->columns + k / a->rows;
        for (int part = 0; part < width; part++)
            values[k * width + part] = real_at(a->data, a->type, at * width + part);
    }
    return values;
}

bool npy_read_dense(const struct source *source, spd_dense *dense)
{
    struct array array;
    if (!read_array(source, &array) ||
        (array.rows == 0 && !REFUSE(source, NULL, "the array is empty")))
        return false;
    *dense = (spd_dense){array.rows, array.columns, values_of(source, &array), array.is_complex};
    return dense->values != NULL;
}

static bool read_member(const struct source *npz, const char *name, struct source *member,
                        struct array *array)
{
    return (archive_member(npz, name, member) == DONE ||
            REFUSE(npz, NULL, "the archive has no %s", name)) &&
           read_array(member, array);
}

/* A member with `count` whole numbers, or NULL. */
static int64_t *read_indices(const struct source *npz, const char *name, int64_t count)
{
    struct source member = {0};
    struct array array;
    int64_t *indices = NULL;
    if (read_member(npz, name, &member, &array) &&
        ((array.rows * array.columns == count && strchr("iu", array.type.kind)) ||
         REFUSE(npz, NULL, "%s should hold %" PRId64 " whole numbers", name, count)))
        indices = allocate(count, sizeof *indices, npz->failure);
    for (int64_t k = 0; indices && k < count; k++)
        indices[k] = whole_at(array.data, array.type, k);
    source_free(&member);
    return indices;
}

static bool read_format(const struct source *npz, char format[4])
{
    struct source member = {0};
    struct array array;
    bool ok = read_member(npz, "format.npy", &member, &array);
    for (int k = 0, used = 0;
         ok && is_text(&array) && array.rows > 0 && k < array.type.size && used < 3; k++)
        if (array.data[k] >= 'a' && array.data[k] <= 'z')
            format[used++] = array.data[k];
    source_free(&member);
    return ok &&
           (!strcmp(format, "csr") || !strcmp(format, "csc") || !strcmp(format, "coo") ||
            REFUSE(npz, NULL, "the sparse format \"%s\" is not supported; save A.tocsr() instead",
                   format));
}

bool npz_read_matrix(const struct source *npz, spd_matrix *m)
{
    char format[4] = "";
    struct source member = {0};
    struct array data;
    int64_t *shape = read_format(npz, format) ? read_indices(npz, "shape.npy", 2) : NULL;
    bool ok = shape && read_member(npz, "data.npy", &member, &data) &&
              check_matrix_size(npz, NULL, shape[0], shape[1], data.rows * data.columns);
    if (ok)
        *m = (spd_matrix){.size = sizeof *m,
                          .rows = shape[0],
                          .entries = data.rows * data.columns,
                          .values = values_of(npz, &data),
                          .layout = SPD_TRIPLETS,
                          .row_type = SPD_INT64,
                          .column_type = SPD_INT64,
                          .value_type = type_for(data.is_complex)};
    free(shape);
    source_free(&member);
    if (!ok || !m->values)
        return false;
    if (strcmp(format, "coo") == 0) {
        m->row_data = read_indices(npz, "row.npy", m->entries);
        m->columns = read_indices(npz, "col.npy", m->entries);
        return m->row_data && m->columns;
    }
    int64_t *starts = read_indices(npz, "indptr.npy", m->rows + 1);
    m->columns = read_indices(npz, "indices.npy", m->entries);
    ok = starts && m->columns && expand_starts(npz, starts, strcmp(format, "csc") == 0, m);
    free(starts);
    return ok;
}

void npy_write_dense(FILE *file, const spd_dense *dense)
{
    const int64_t columns = dense->columns;
    enum { HEADER = 118 }; /* so that the data starts at a multiple of 64 */
    char second[32] = "";
    char header[HEADER];
    if (columns > 1)
        snprintf(second, sizeof second, " %" PRId64, columns);
    snprintf(header, sizeof header,
             "{'descr': '<%s', 'fortran_order': %s, 'shape': (%" PRId64 ",%s), }",
             dense->is_complex ? "c16" : "f8", columns > 1 ? "True" : "False", dense->rows, second);
    fprintf(file, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER, 0, HEADER - 1, header);
    put_reals(file, dense->values, numbers_in(dense), false);
}
