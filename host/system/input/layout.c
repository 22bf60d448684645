#include "system/input/layout.h"

#include "backend/backend.h"
#include "base/memory.h"
#include "system/input/staging.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

static bool convert_whole(struct reading with, const spd_matrix *m, struct input_layout *layout,
                          struct csr *a)
{
    return csr_from_caller(m, a, with.failure) &&
           entry_map_create(m, a, &layout->map, with.failure);
}

static bool convert_rows(struct reading with, const spd_matrix *m, struct input_layout *layout,
                         struct csr *a)
{
    spd_matrix block = {0};
    bool ok = rank_rows_split(with.ranks, m, &layout->rows, &block) &&
              (m->rows > 0 ? convert_whole(with, &block, layout, a)
                           : csr_begin(a, 0, 0, with.failure) && csr_reserve(a, with.failure)) &&
              rank_rows_offd(&layout->rows, &a->offd);
    csr_adopt(a, block.row_data);
    csr_adopt(a, block.columns);
    csr_adopt(a, block.values);
    return ok;
}

static bool convert_contributions(struct reading with, const spd_matrix *m,
                                  struct input_layout *layout, struct csr *a)
{
    spd_matrix own = {0};
    bool ok = contributions_send(with.ranks, m, &layout->contributions, &own) &&
              convert_rows(with, &own, layout, a);
    free((void *)own.row_data);
    free((void *)own.columns);
    free((void *)own.values);
    return ok;
}

/* Over ranks, one may own no rows, and one that contributes may have no entries. */
static bool stage_part(struct reading with, const spd_matrix *matrix, struct staged_matrix *staged)
{
    spd_matrix m = *matrix;
    const bool contributes =
        with.ranks && m.layout == SPD_CONTRIBUTIONS && m.rows >= 0 && m.rows <= SPD_MAX_ROWS;
    if (with.ranks && m.layout == SPD_CSC)
        return FAIL(with.failure, SPD_ERROR_USAGE,
                    "ranks hold rows, so the layout cannot be SPD_CSC");
    if (with.ranks && !contributes && m.rows == 0 && (m.layout == SPD_CSR || m.entries == 0))
        return true;
    m.rows += contributes && m.rows == 0;
    if (contributes && m.entries == 0) {
        m.row_data = m.columns = m.values = matrix; /* never read */
        m.memory = SPD_HOST;
    }
    bool ok = stage_matrix(&m, with.stream, staged, with.failure);
    staged->host.rows = matrix->rows;
    return ok;
}

void layout_keep_pattern(struct input_layout *layout, struct csr a)
{
    offd_free(&a.offd);
    if (entry_map_is_plain(&layout->map)) {
        free(a.values);
        a.values = NULL;
    }
    layout->pattern = a;
}

/* Real values on the host, or one part of complex ones. The result lasts until the next call. */
static bool fill_pattern(struct reading with, const void *values, struct input_layout *layout,
                         struct csr *a)
{
    double *of_block = NULL;
    double *received = NULL;
    if (layout->contributions.order)
        values = received = contributions_update(with.ranks, &layout->contributions, values);
    if (with.ranks && with.failure->code == SPD_OK)
        values = of_block = rank_rows_update(&layout->rows, values);
    *a = csr_view(&layout->pattern);
    a->borrowed &= ~(unsigned)CSR_OFFD;
    bool ok = with.failure->code == SPD_OK && values &&
              entry_map_apply(&layout->map, values, a, with.failure) &&
              (!with.ranks || rank_rows_offd(&layout->rows, &a->offd));
    csr_adopt(a, of_block);
    free(received);
    return ok;
}

/* `real_parts` is on the layout's pattern, and is used up. */
static bool join_parts(struct reading with, struct csr *real_parts, const double *imaginary_parts,
                       struct input_layout *layout, struct csr *a)
{
    struct csr part = {0};
    bool ok = real_form_create(real_parts, a, with.failure);
    csr_free(real_parts);
    ok = ok && fill_pattern(with, imaginary_parts, layout, &part);
    if (ok)
        real_form_complete(&part, layout->map.triangle, layout->rows.first_row, a);
    csr_free(&part);
    return ok;
}

/* From the real parts in `a`. */
static bool make_complex(struct reading with, const double *imaginary_parts,
                         struct input_layout *layout, struct csr *a)
{
    struct csr real_parts = *a;
    struct csr copy = {0};
    *a = (struct csr){0};
    bool ok = csr_copy(&real_parts, &copy, with.failure);
    layout_keep_pattern(layout, copy);
    ok = ok && join_parts(with, &real_parts, imaginary_parts, layout, a);
    csr_free(&real_parts);
    return ok;
}

bool layout_read_matrix(struct reading with, const spd_matrix *matrix, struct input_layout *layout,
                        struct csr *a)
{
    const bool is_complex = is_complex_type(matrix->value_type);
    struct staged_matrix staged = {{.size = sizeof staged.host, .layout = SPD_TRIPLETS},
                                   .device = -1};
    bool ok =
        stage_part(with, matrix, &staged) &&
        (!with.ranks                           ? convert_whole
         : matrix->layout == SPD_CONTRIBUTIONS ? convert_contributions
                                               : convert_rows)(with, &staged.host, layout, a) &&
        (!is_complex || make_complex(with, staged.imaginary_parts, layout, a));
    for (int k = 0; k < 3; k++)
        csr_adopt(a, staged.copies[k]);
    layout->base = matrix->base;
    layout->names = (struct row_names){layout->rows.first_row + matrix->base, is_complex};
    layout->value_type = matrix->value_type;
    layout->device = staged.device;
    return ok;
}

static bool read_complex_values(struct reading with, const void *values,
                                struct input_layout *layout, struct csr *a)
{
    const int64_t count = layout_value_count(layout);
    double *parts = split_parts(values, layout->value_type, count, with.failure);
    struct csr real_parts = {0};
    bool ok = parts && fill_pattern(with, parts, layout, &real_parts) &&
              join_parts(with, &real_parts, parts + count, layout, a);
    csr_free(&real_parts);
    free(parts);
    return ok;
}

bool layout_read_values(struct reading with, const void *values, struct input_layout *layout,
                        struct csr *a)
{
    void *fetched = NULL;
    if (layout->device >= 0)
        values = fetched = cuda_fetch(values, "the values", layout_value_count(layout),
                                      value_size(layout->value_type), with.stream, with.failure);
    bool ok =
        with.failure->code == SPD_OK &&
        (layout->names.is_complex ? read_complex_values : fill_pattern)(with, values, layout, a);
    csr_adopt(a, fetched);
    return ok;
}

static bool check_diagonal(const struct input_layout *layout, struct failure *failure)
{
    for (int64_t i = 0; i < layout->op.rows; i++) {
        double entry = layout->op.diagonal[i];
        if (!isfinite(entry))
            return FAIL(failure, SPD_ERROR_INPUT, "row %" PRId64 " of the diagonal is not finite",
                        row_name(layout->names, i));
        if (entry < DBL_MIN)
            return FAIL(failure, SPD_ERROR_NOT_DEFINITE,
                        "the operator is not positive definite: the diagonal entry of row %" PRId64
                        " is %g",
                        row_name(layout->names, i), entry);
    }
    return true;
}

bool layout_read_operator(struct reading with, const spd_operator *op, bool has_diagonal,
                          struct input_layout *layout)
{
    const bool is_complex = op->is_complex != 0;
    const int64_t rows = op->rows >> is_complex;
    *layout = (struct input_layout){
        .names = {ranks_before(with.ranks, rows), is_complex}, .device = -1, .op = *op};
    layout->op.diagonal = NULL;
    if (!has_diagonal)
        return true;
    const double *given = op->diagonal;
    double *fetched = NULL;
    if (op->memory == SPD_DEVICE && rows > 0 &&
        cuda_locate(given, "the diagonal", &layout->device, with.failure))
        given = fetched =
            cuda_fetch(given, "the diagonal", rows, sizeof *given, with.stream, with.failure);
    double *copy =
        with.failure->code == SPD_OK ? allocate(op->rows, sizeof *copy, with.failure) : NULL;
    for (int64_t i = 0; copy && i < op->rows; i++)
        copy[i] = given[i >> is_complex];
    free(fetched);
    layout->op.diagonal = copy;
    return copy && check_diagonal(layout, with.failure);
}

void layout_free(struct input_layout *layout)
{
    free(layout->map.positions);
    contributions_free(&layout->contributions);
    rank_rows_free(&layout->rows);
    csr_free(&layout->pattern);
    free((double *)layout->op.diagonal);
    *layout = (struct input_layout){0};
}
