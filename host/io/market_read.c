/* From the entries of a Matrix Market file to a matrix or to vectors. */
#include "io/market.h"

#include "base/memory.h"
#include "io/scan.h"

#include <inttypes.h>
#include <math.h>

/* Gives an array's values their indices. With `sparse`, zeros are dropped. */
static bool index_array(const struct source *source, struct market_header *h, bool sparse,
                        struct market_entries *e)
{
    e->rows = allocate(h->entries, sizeof *e->rows, source->failure);
    e->columns = allocate(h->entries, sizeof *e->columns, source->failure);
    if (!e->rows || !e->columns)
        return false;
    int64_t kept = 0;
    for (int64_t column = 1, k = 0; column <= h->columns; column++) {
        for (int64_t row = h->symmetric ? column : 1; row <= h->rows; row++, k++) {
            e->rows[kept] = (int32_t)row;
            e->columns[kept] = (int32_t)column;
            kept += move_value(e->values, h->is_complex, k, kept) || !sparse;
        }
    }
    h->entries = kept;
    return true;
}

static int64_t key_of(int32_t row, int32_t column)
{
    return (int64_t)row << 32 | column;
}

static int compare_keys(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

static const char *line_of_entry(const struct market_header *h, int64_t k)
{
    const char *at = next_data(h->body);
    while (k-- > 0 && *at)
        at = next_data(next_line(at));
    return at;
}

/* With both a_ij and a_ji in a symmetric file, nothing tells whether to add them or keep one. */
static bool check_no_pair(const struct source *source, const struct market_header *h,
                          const struct market_entries *e, int64_t above)
{
    int64_t *keys = allocate(above, sizeof *keys, source->failure);
    if (!keys)
        return false;
    for (int64_t k = 0, count = 0; k < h->entries; k++)
        if (e->columns[k] > e->rows[k])
            keys[count++] = key_of(e->columns[k], e->rows[k]);
    qsort(keys, (size_t)above, sizeof *keys, compare_keys);
    int64_t k = 0;
    for (; k < h->entries; k++) {
        int64_t key = key_of(e->rows[k], e->columns[k]);
        if (bsearch(&key, keys, (size_t)above, sizeof *keys, compare_keys))
            break;
    }
    free(keys);
    return k == h->entries ||
           REFUSE(source, line_of_entry(h, k),
                  "both (%d,%d) and (%d,%d) are given, but a symmetric file holds one triangle; "
                  "if it holds the whole matrix, write \"general\" in its first line",
                  e->rows[k], e->columns[k], e->columns[k], e->rows[k]);
}

static bool move_to_lower_triangle(const struct source *source, const struct market_header *h,
                                   const struct market_entries *e)
{
    int64_t above = 0;
    int64_t below = 0;
    for (int64_t k = 0; k < h->entries; k++) {
        above += e->columns[k] > e->rows[k];
        below += e->columns[k] < e->rows[k];
    }
    if (above > 0 && below > 0 && !check_no_pair(source, h, e, above))
        return false;
    for (int64_t k = 0; above > 0 && k < h->entries; k++) {
        int32_t row = e->rows[k];
        if (e->columns[k] > row) {
            e->rows[k] = e->columns[k];
            e->columns[k] = row;
            if (h->is_complex && h->conjugates)
                e->values[2 * k + 1] *= -1;
        }
    }
    return true;
}

bool market_read_matrix(const struct source *source, struct problem *problem)
{
    spd_matrix *matrix = &problem->matrix;
    struct market_header h;
    if (!market_read_header(source, &h) ||
        !check_matrix_size(source, h.size_line, h.rows, h.columns, h.entries))
        return false;
    struct market_entries e;
    struct source entries = *source;
    bool has_appendix = h.has_rhs || h.has_solution;
    if (has_appendix)
        entries.size = (size_t)(line_of_entry(&h, h.entries) - source->bytes);
    bool ok = market_read_entries(&entries, &h, &e) &&
              (!has_appendix ||
               market_read_appendix(source, &h, source->bytes + entries.size, &problem->rhs)) &&
              (h.coordinate || index_array(source, &h, true, &e)) &&
              (!h.symmetric || move_to_lower_triangle(source, &h, &e));
    *matrix = (spd_matrix){.size = sizeof *matrix,
                           .rows = h.rows,
                           .entries = h.entries,
                           .row_data = e.rows,
                           .columns = e.columns,
                           .values = e.values,
                           .layout = SPD_TRIPLETS,
                           .value_type = type_for(h.is_complex),
                           .triangle = h.symmetric ? SPD_LOWER : SPD_FULL,
                           .base = 1};
    return ok && (!h.symmetric || h.conjugates || check_plain_mirror(source, NULL, matrix));
}

static bool scatter(const struct source *source, const struct market_header *h,
                    const struct market_entries *e, spd_dense *dense)
{
    const int width = width_of(h->is_complex);
    dense->values = allocate_zeroed(numbers_in(dense), sizeof(double), source->failure);
    for (int64_t k = 0; dense->values && k < h->entries * width; k++) {
        int64_t row = e->rows[k / width] - 1;
        int64_t column = e->columns[k / width] - 1;
        int64_t part = k % width;
        dense->values[(column * h->rows + row) * width + part] += e->values[k];
        if (h->symmetric && row != column)
            dense->values[(row * h->rows + column) * width + part] +=
                part == 1 && h->conjugates ? -e->values[k] : e->values[k];
    }
    return dense->values != NULL;
}

bool market_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    struct market_header h;
    if (!market_read_header(source, &h))
        return false;
    if (rows == 0 && h.rows > UNBACKED_LIMIT && h.rows > h.entries)
        return REFUSE(source, h.size_line, "it has more rows than entries");
    *dense = (spd_dense){h.rows, h.columns, NULL, h.is_complex};
    if (!fit_dense(source, h.size_line, rows, dense))
        return false;
    if (dense->columns > 1 && h.rows * h.columns > UNBACKED_LIMIT &&
        (h.columns > h.entries || rows == 0) && h.coordinate)
        return REFUSE(source, h.size_line,
                      "it has too few entries for its size; save it as an array");
    struct market_entries e;
    bool ok = market_read_entries(source, &h, &e);
    if (ok && !h.coordinate && !h.symmetric) {
        dense->values = e.values;
        return true;
    }
    ok = ok && (h.coordinate || index_array(source, &h, false, &e)) &&
         (!h.symmetric || move_to_lower_triangle(source, &h, &e)) && scatter(source, &h, &e, dense);
    free(e.rows);
    free(e.columns);
    free(e.values);
    return ok;
}
