#include "system/input_layout.h"

#include "backend/backend.h"
#include "base/memory.h"
#include "system/staging.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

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
              rank_rows_border(&layout->rows, &a->border);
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

bool layout_read_matrix(struct reading with, const spd_matrix *matrix, struct input_layout *layout,
                        struct csr *a)
{
    struct staged_matrix staged = {{.size = sizeof staged.host, .layout = SPD_TRIPLETS}, -1};
    bool ok = stage_part(with, matrix, &staged) &&
              (!with.ranks                           ? convert_whole
               : matrix->layout == SPD_CONTRIBUTIONS ? convert_contributions
                                                     : convert_rows)(with, &staged.host, layout, a);
    for (int k = 0; k < 3; k++)
        csr_adopt(a, staged.copies[k]);
    layout->base = matrix->base;
    layout->first_row = layout->rows.first_row + matrix->base;
    layout->device = staged.device;
    return ok;
}

bool layout_read_values(struct reading with, const void *values, struct input_layout *layout,
                        struct csr *a)
{
    const struct entry_map *map = &layout->map;
    void *fetched = NULL;
    double *of_block = NULL;
    const struct contributions *sent = layout->contributions.order ? &layout->contributions : NULL;
    double *received = NULL;
    spd_value_type type = sent         ? sent->value_type
                          : with.ranks ? layout->rows.value_type
                                       : map->value_type;
    if (layout->device >= 0)
        values = fetched = cuda_fetch(values, "the values", layout_value_count(layout),
                                      real_size(type == SPD_FLOAT32), with.stream, with.failure);
    if (sent && with.failure->code == SPD_OK)
        values = received = contributions_update(with.ranks, sent, values);
    if (with.ranks && with.failure->code == SPD_OK)
        values = of_block = rank_rows_update(&layout->rows, values);
    *a = csr_view(&layout->pattern);
    a->borrowed &= ~(unsigned)CSR_BORDER;
    bool ok = with.failure->code == SPD_OK && values &&
              entry_map_apply(map, values, a, with.failure) &&
              (!with.ranks || rank_rows_border(&layout->rows, &a->border));
    csr_adopt(a, fetched);
    csr_adopt(a, of_block);
    free(received);
    return ok;
}

static bool check_diagonal(const struct input_layout *layout, struct failure *failure)
{
    for (int64_t i = 0; i < layout->op.rows; i++) {
        double entry = layout->op.diagonal[i];
        if (!isfinite(entry))
            return FAIL(failure, SPD_ERROR_INPUT, "row %" PRId64 " of the diagonal is not finite",
                        layout->first_row + i);
        if (entry < DBL_MIN)
            return FAIL(failure, SPD_ERROR_NOT_DEFINITE,
                        "the operator is not positive definite: the diagonal entry of row %" PRId64
                        " is %g",
                        layout->first_row + i, entry);
    }
    return true;
}

bool layout_read_operator(struct reading with, const spd_operator *op, bool has_diagonal,
                          struct input_layout *layout)
{
    double *copy = NULL;
    *layout = (struct input_layout){
        .first_row = ranks_before(with.ranks, op->rows), .device = -1, .op = *op};
    if (has_diagonal && (op->memory == SPD_HOST || op->rows == 0)) {
        copy = allocate(op->rows, sizeof *copy, with.failure);
        if (copy && op->rows > 0)
            memcpy(copy, op->diagonal, (size_t)op->rows * sizeof *copy);
    } else if (has_diagonal &&
               cuda_locate(op->diagonal, "the diagonal", &layout->device, with.failure)) {
        copy = cuda_fetch(op->diagonal, "the diagonal", op->rows, sizeof *copy, with.stream,
                          with.failure);
    }
    layout->op.diagonal = copy;
    return !has_diagonal || (copy && check_diagonal(layout, with.failure));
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
