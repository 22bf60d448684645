/* PETSc's binary format: big-endian objects one after another. It does not say how wide its numbers
 * are. The integers' width shows in the first word, and the scalars' in where the object ends. */
#include "io/formats.h"

#include "base/integers.h"
#include "base/memory.h"
#include "io/binary.h"
#include "io/part.h"

#include <inttypes.h>
#include <math.h>

enum { MATRIX_ID = 1211216, VECTOR_ID = 1211214 };

struct cursor {
    const struct source *source;
    const char *at;
    struct number_type whole, real;
    bool is_complex;
};

static int64_t bytes_left(const struct cursor *c, const char *at)
{
    return c->source->bytes + c->source->size - at;
}

/* 0 unless an object starts there. */
static int64_t id_at(const struct cursor *c, const char *at)
{
    int64_t id = bytes_left(c, at) >= 2L * c->whole.size ? whole_at(at, c->whole, 0) : 0;
    return id == MATRIX_ID || id == VECTOR_ID ? id : 0;
}

static struct cursor cursor_of(const struct source *source)
{
    struct cursor c = {source, source->bytes, {'i', 4, true}, {'f', 0, true}};
    c.whole.size = id_at(&c, c.at) ? 4 : 8;
    return c;
}

bool is_petsc(const struct source *source)
{
    struct cursor c = cursor_of(source);
    return id_at(&c, c.at) != 0;
}

static bool ends_object(const struct cursor *c, int64_t count, int size)
{
    int64_t left = bytes_left(c, c->at);
    return count <= left / size && (count * size == left || id_at(c, c->at + count * size));
}

/* Quadruple precision takes 16 bytes too. The first half of such a number, read as a double, lies
 * between 1 and 4 unless it is huge or tiny, and the second half is 0 or any bits at all. */
static bool looks_quadruple(const struct cursor *c, int64_t count)
{
    const struct number_type half = {'f', 8, true};
    bool has_value = false;
    bool has_second = false;
    bool is_wild = false;
    for (int64_t k = 0; k < count; k++) {
        double first = fabs(real_at(c->at, half, 2 * k));
        double second = fabs(real_at(c->at, half, 2 * k + 1));
        if (first != 0 && !(first > 1 && first < 4))
            return false;
        has_value |= first != 0;
        has_second |= second != 0;
        is_wild |= second != 0 && !(second > 1e-50 && second < 1e50);
    }
    return has_value && (is_wild || !has_second);
}

/* The first object settles the scalars, of which it has `count`. */
static bool settle_scalars(struct cursor *c, int64_t count)
{
    if (c->real.size > 0)
        return true;
    c->real.size = ends_object(c, count, 4) ? 4 : 8; /* the nearer end is no coincidence */
    c->is_complex = !ends_object(c, count, c->real.size) && ends_object(c, count, 16);
    return !c->is_complex || !looks_quadruple(c, count) ||
           REFUSE(c->source, NULL,
                  "the values are complex or of quadruple precision, and the file does not say "
                  "which; write it as Matrix Market");
}

/* Passes the `total` scalars of an object, and stores those of the span. */
static bool take_scalars(struct cursor *c, spd_row_span span, double *values)
{
    const int width = width_of(c->is_complex);
    if (!ends_object(c, span.total, width * c->real.size))
        return REFUSE(c->source, NULL,
                      "an object of %" PRId64
                      " entries does not end where the file or the next one "
                      "begins; it may be cut short",
                      span.total);
    for (int64_t k = 0; k < span.count * width; k++)
        values[k] = real_at(c->at, c->real, span.first * width + k);
    c->at += span.total * width * c->real.size;
    return true;
}

/* Takes the vectors that come next, as long as they have one length, and at most `most`. */
static bool take_vectors(struct cursor *c, int64_t most, const spd_row_span *wanted,
                         spd_dense *dense)
{
    int64_t rows = whole_at(c->at, c->whole, 1);
    if (rows < 1)
        return REFUSE(c->source, NULL, "a vector has %" PRId64 " entries", rows);
    spd_row_span span = wanted ? *wanted : (spd_row_span){rows, 0, rows};
    if (!fit_dense(c->source, NULL, span.total, &(spd_dense){rows}))
        return false;
    struct cursor ahead = *c;
    int64_t count = 0;
    for (; count < most && id_at(&ahead, ahead.at) == VECTOR_ID &&
           whole_at(ahead.at, c->whole, 1) == rows;
         count++) {
        ahead.at += 2L * c->whole.size;
        if (!settle_scalars(&ahead, rows) || !take_scalars(&ahead, (spd_row_span){rows}, NULL))
            return false;
    }
    ahead.at = c->at;
    *c = ahead;
    *dense = (spd_dense){span.count, count, NULL, c->is_complex};
    dense->values = allocate(numbers_in(dense), sizeof(double), c->source->failure);
    for (int64_t k = 0; dense->values && k < count; k++) {
        c->at += 2L * c->whole.size;
        take_scalars(c, span, dense->values + k * span.count * width_of(c->is_complex));
    }
    return dense->values != NULL;
}

bool petsc_read_dense(const struct source *source, const spd_row_span *span, spd_dense *dense)
{
    struct cursor c = cursor_of(source);
    if (id_at(&c, c.at) != VECTOR_ID)
        return REFUSE(source, NULL,
                      "this is a PETSc matrix, where a vector is wanted; a b that follows "
                      "the matrix is used when no other is given");
    return take_vectors(&c, INT64_MAX, span, dense);
}

/* Takes the offsets and columns of `rows`, and finds their span among the `entries`. */
static bool take_pattern(struct cursor *c, spd_row_span rows, spd_row_span *entries, spd_matrix *m)
{
    int64_t *offsets = allocate_zeroed(rows.count + 1, sizeof *offsets, c->source->failure);
    int64_t sum = 0;
    m->row_data = offsets;
    for (int64_t i = 0; offsets && i < rows.total; i++) {
        int64_t length = whole_at(c->at, c->whole, i);
        if (length < 0 || length > entries->total - sum ||
            (i == rows.total - 1 && sum + length != entries->total))
            return REFUSE(c->source, NULL,
                          "the length of row %" PRId64 ", %" PRId64 ", does not fit the entries", i,
                          length);
        sum += length;
        if (i < rows.first)
            entries->first = sum;
        else if (i < rows.first + rows.count)
            offsets[i + 1 - rows.first] = entries->count = sum - entries->first;
    }
    int64_t *columns =
        offsets ? allocate(entries->count, sizeof *columns, c->source->failure) : NULL;
    m->columns = columns;
    for (int64_t k = 0; columns && k < entries->count; k++)
        columns[k] = whole_at(c->at, c->whole, rows.total + entries->first + k);
    c->at += (rows.total + entries->total) * c->whole.size;
    return columns != NULL;
}

/* Passes the matrices that come next, such as the one that the preconditioner was built from. */
static void skip_matrices(struct cursor *c)
{
    const int64_t scalar = (int64_t)width_of(c->is_complex) * c->real.size;
    while (id_at(c, c->at) == MATRIX_ID && bytes_left(c, c->at) >= 4L * c->whole.size) {
        const int64_t rows = whole_at(c->at, c->whole, 1);
        const int64_t entries = whole_at(c->at, c->whole, 3);
        const int64_t left = bytes_left(c, c->at);
        if (rows < 0 || rows > left || entries < 0 || entries > left)
            return;
        c->at += smaller(left, (4 + rows + entries) * c->whole.size + entries * scalar);
    }
}

/* For objects after the matrix that do not start with a vector of its length. */
static void warn_of_unused_rhs(struct cursor *c, int64_t rows)
{
    skip_matrices(c);
    if (bytes_left(c, c->at) == 0 || c->source->request->skips_rhs)
        return;
    if (id_at(c, c->at) == VECTOR_ID && whole_at(c->at, c->whole, 1) != rows)
        source_warn(c->source, NULL,
                    "its vector of %" PRId64 " entries is not used, since the matrix has %" PRId64
                    " rows; if it is b, write it with as many",
                    whole_at(c->at, c->whole, 1), rows);
    else
        source_warn(c->source, NULL,
                    "what follows its second matrix is not used; if that is b, write it right "
                    "after the first, or to a file of its own");
}

bool petsc_read_matrix(const struct source *source, struct problem *problem)
{
    struct cursor c = cursor_of(source);
    if (id_at(&c, c.at) != MATRIX_ID || bytes_left(&c, c.at) < 4L * c.whole.size)
        return REFUSE(
            source, NULL,
            "this PETSc file does not start with a matrix; give the matrix first, then b");
    int64_t rows = whole_at(c.at, c.whole, 1);
    int64_t entries = whole_at(c.at, c.whole, 3);
    if (entries == -1)
        return REFUSE(source, NULL, "this is PETSc's dense format; write the matrix as MATAIJ");
    int64_t columns = whole_at(c.at, c.whole, 2);
    bool fits_in_parts = problem->part.count > 1 && rows > 0 && rows == columns && rows <= entries;
    if (!fits_in_parts && !check_matrix_size(source, NULL, rows, columns, entries))
        return false;
    c.at += 4L * c.whole.size;
    if (entries > bytes_left(&c, c.at) / c.whole.size - rows)
        return REFUSE(source, NULL,
                      "the header calls for %" PRId64 " entries, more than the file can hold",
                      entries);
    spd_matrix *m = &problem->matrix;
    spd_row_span span = problem->shown.rows = span_of(problem->part, rows);
    spd_row_span own_entries = {entries};
    *m = (spd_matrix){
        .size = sizeof *m, .rows = span.count, .row_type = SPD_INT64, .column_type = SPD_INT64};
    if (!take_pattern(&c, span, &own_entries, m) || !settle_scalars(&c, entries))
        return false;
    m->value_type = type_for(c.is_complex);
    double *values =
        allocate(own_entries.count * width_of(c.is_complex), sizeof *values, source->failure);
    m->values = values;
    if (!values || !take_scalars(&c, own_entries, values))
        return false;
    /* By PETSc's custom the first vector is b, and a second would be a solution or a guess. */
    if (id_at(&c, c.at) == VECTOR_ID && whole_at(c.at, c.whole, 1) == rows)
        return take_vectors(&c, 1, &span, &problem->rhs);
    warn_of_unused_rhs(&c, rows);
    return true;
}

void petsc_write_matrix(FILE *file, const spd_matrix *model)
{
    const int64_t *offsets = model->row_data;
    int64_t entries = offsets[model->rows];
    int size = entries > INT32_MAX ? 8 : 4;
    const int64_t header[] = {MATRIX_ID, model->rows, model->rows, entries};
    for (int k = 0; k < 4; k++)
        put_bits(file, (uint64_t)header[k], size, true);
    for (int64_t i = 0; i < model->rows; i++)
        put_bits(file, (uint64_t)(offsets[i + 1] - offsets[i]), size, true);
    for (int64_t k = 0; k < entries; k++)
        put_bits(file, (uint64_t)((const int32_t *)model->columns)[k], size, true);
    put_reals(file, model->values, entries, true);
}

void petsc_write_dense(FILE *file, const spd_dense *dense)
{
    const int64_t each = dense->rows * width_of(dense->is_complex);
    for (int64_t k = 0; k < dense->columns; k++) {
        put_bits(file, VECTOR_ID, 4, true);
        put_bits(file, (uint64_t)dense->rows, 4, true);
        put_reals(file, dense->values + k * each, each, true);
    }
}
