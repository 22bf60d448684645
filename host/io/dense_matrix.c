/* Text or an array that does not say whether it is a dense matrix or a table of entries. The shape
 * tells, but for a square of three columns, or of Abaqus's five. There the numbers must. */
#include "io/formats.h"

#include "base/integers.h"
#include "io/row_numbers.h"
#include "io/triplets.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Of an entry from its mirror image, relative to the two: enough for values written to 4 digits. */
#define MOST_ASYMMETRY 1e-3

/* Its real part. */
static double value_at(const spd_dense *a, int64_t row, int64_t column)
{
    return a->values[(column * a->rows + row) * width_of(a->is_complex)];
}

/* Whether a square array is symmetric, or holds one triangle. */
static bool has_symmetric_form(const spd_dense *a)
{
    bool symmetric = true;
    bool lower = true;
    bool upper = true;
    for (int64_t j = 0; j < a->rows; j++) {
        for (int64_t i = j + 1; i < a->rows; i++) {
            const double below = value_at(a, i, j);
            const double above = value_at(a, j, i);
            symmetric &= fabs(below - above) <= MOST_ASYMMETRY * (fabs(below) + fabs(above));
            lower &= above == 0;
            upper &= below == 0;
        }
    }
    return symmetric || lower || upper;
}

static bool has_positive_diagonal(const spd_dense *a)
{
    for (int64_t i = 0; i < a->rows; i++)
        if (!(value_at(a, i, i) > 0))
            return false;
    return true;
}

/* Whether all columns but the last hold whole numbers. Abaqus's nodes may be negative. */
static bool has_indices(const spd_dense *a)
{
    for (int64_t j = 0; j < a->columns - 1; j++) {
        const double least = a->columns != ABAQUS ? 0 : j % 2 == 1 ? 1 : -INFINITY;
        for (int64_t i = 0; i < a->rows; i++)
            if (value_at(a, i, j) != floor(value_at(a, i, j)) || value_at(a, i, j) < least)
                return false;
    }
    return true;
}

/* An entry names two unknowns, its `sides` 0 and 1, each by one number or by a node and a dof. */
static bool same_unknown(const spd_dense *a, int64_t i, int side, int64_t k, int other_side)
{
    const int64_t numbers = a->columns / 2;
    for (int64_t j = 0; j < numbers; j++)
        if (value_at(a, i, side * numbers + j) != value_at(a, k, other_side * numbers + j))
            return false;
    return true;
}

/* Whether a few lines could be the entries of a definite matrix: each unknown that they name then
 * has a diagonal entry. */
static bool could_be_entries(const spd_dense *a)
{
    if ((a->columns != PLAIN && a->columns != ABAQUS) || !has_indices(a))
        return false;
    for (int64_t end = 0; end < 2 * a->rows; end++) {
        bool found = false;
        for (int64_t k = 0; k < a->rows; k++)
            found |= same_unknown(a, k, 0, k, 1) && same_unknown(a, end / 2, (int)end % 2, k, 0);
        if (!found)
            return false;
    }
    return true;
}

enum reading { AS_DENSE, AS_ENTRIES, EITHER, NEITHER };

/* `square` is the table, without any labels. */
static enum reading judge(bool as_entries, const spd_dense *square)
{
    if (!as_entries)
        return has_symmetric_form(square) ? AS_DENSE : NEITHER;
    return has_symmetric_form(square) && has_positive_diagonal(square) ? EITHER : AS_ENTRIES;
}

bool matrix_from_array(const struct source *source, spd_dense array, spd_matrix *matrix)
{
    if (array.columns != PLAIN && array.rows == PLAIN && array.columns > PLAIN) {
        free(array.values);
        return REFUSE(source, NULL,
                      "the array is 3 x %" PRId64 ", not square; if its rows are row, column and "
                      "value, save its transpose",
                      array.columns);
    }
    if (array.columns != PLAIN)
        return matrix_from_dense(source, array, matrix);
    const enum reading reading =
        array.rows == PLAIN ? judge(could_be_entries(&array), &array) : AS_ENTRIES;
    if (reading == EITHER)
        source_warn(source, NULL,
                    "the 3 x 3 array is taken for a dense matrix, but could be three entries of "
                    "row, column and value; scipy.sparse.save_npz leaves no doubt");
    return (reading == AS_ENTRIES ? triplets_from_array : matrix_from_dense)(source, array, matrix);
}

static void drop_first_row(spd_dense *table)
{
    const int64_t rows = --table->rows;
    for (int64_t j = 0; j < table->columns; j++)
        memmove(table->values + j * rows, table->values + j * (rows + 1) + 1,
                (size_t)rows * sizeof(double));
}

/* pandas and R number the rows under a heading, and pandas without those the columns. False if no
 * square is left. */
static bool drop_labels(const struct lines *lines, spd_dense *table)
{
    if (lines->heading && table->rows > 1 && table->columns == table->rows + 1 &&
        counts_up(table->values, table->rows, 1))
        drop_first_column(table);
    else if (table->columns > 1 && table->rows == table->columns + 1 &&
             counts_up(table->values, table->columns, table->rows))
        drop_first_row(table);
    return table->rows == table->columns;
}

/* Whether the lines are about as many as the first has numbers. A table of entries may have another
 * length in some line, as hypre's has, and is left to its own reader to judge. */
static bool is_nearly_square(const struct lines *lines, int64_t width)
{
    int64_t count = 0;
    for (const char *at = lines->first; *at && count <= width + 1; at = line_after(at), count++)
        if (width <= ABAQUS && read_line(lines, at, NULL, 0, 0) != width)
            return false;
    return width > 0 && llabs(count - width) <= 1;
}

static enum verdict read_if_dense(const struct lines *lines, spd_matrix *matrix)
{
    const struct source *source = lines->source;
    const int64_t width = read_line(lines, lines->first, NULL, 0, 0);
    spd_dense table = {0};
    if (!is_nearly_square(lines, width) || (width == PLAIN && names_row_and_column(lines)) ||
        !read_table(lines, &table)) {
        free(table.values);
        return verdict_of(false, source->failure);
    }
    /* Four numbers may be an entry with a decimal comma. */
    const bool suits_entries =
        width == PLAIN || width == ABAQUS || (width == RANGES && has_indices(&table));
    const bool as_entries = could_be_entries(&table);
    const enum reading reading =
        drop_labels(lines, &table) ? judge(as_entries, &table) : AS_ENTRIES;
    if (reading == AS_DENSE || (reading == NEITHER && !suits_entries))
        return verdict_of(matrix_from_dense(source, table, matrix), source->failure);
    if (reading == EITHER)
        source_warn(source, lines->first,
                    "these lines are taken for entries of %s, but could be a dense matrix; Matrix "
                    "Market leaves no doubt",
                    width == PLAIN ? "row, column and value" : "node, dof, node, dof and value");
    free(table.values);
    return DECLINED;
}

static bool is_petsc_text(const struct source *source)
{
    const char *top = source->bytes;
    size_t size = (size_t)smaller((int64_t)source->size, 512);
    return memmem(top, size, "Mat Object:", 11) || memmem(top, size, "Matrix Object:", 14) ||
           memmem(top, size, "zzz = ", 6) || memmem(top, size, "row 0: (", 8);
}

bool text_read_matrix(const struct source *source, spd_matrix *matrix)
{
    if (is_petsc_text(source))
        return REFUSE(source, NULL,
                      "this is PETSc's text dump, which may have lost digits. Write a binary one: "
                      "-ksp_view_mat binary:A.petsc -ksp_view_rhs binary:b.petsc, or MatView with "
                      "PetscViewerBinaryOpen");
    struct lines lines;
    if (!lines_open(source, &lines))
        return false;
    const enum verdict dense = read_if_dense(&lines, matrix);
    return dense == DECLINED ? triplets_read_matrix(&lines, matrix) : dense == DONE;
}
