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

bool layout_read_matrix(struct reading with, const spd_matrix *matrix, struct input_layout *layout,
                        struct csr *a)
{
    struct staged_matrix staged = {{.size = sizeof staged.host, .layout = SPD_TRIPLETS}, -1};
    bool has_no_rows =
        with.ranks && matrix->rows == 0 && (matrix->layout == SPD_CSR || matrix->entries == 0);
    bool ok =
        (!with.ranks || matrix->layout != SPD_CSC ||
         FAIL(with.failure, SPD_ERROR_USAGE, "ranks hold rows, so the layout cannot be SPD_CSC")) &&
        (has_no_rows || stage_matrix(matrix, with.stream, &staged, with.failure)) &&
        (with.ranks ? convert_rows : convert_whole)(with, &staged.host, layout, a);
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
    if (layout->device >= 0)
        values = fetched = cuda_fetch(
            values, "the values", with.ranks ? layout->rows.count : map->count,
            real_size((with.ranks ? layout->rows.value_type : map->value_type) == SPD_FLOAT32),
            with.stream, with.failure);
    if (with.ranks && with.failure->code == SPD_OK)
        values = of_block = rank_rows_update(&layout->rows, values);
    *a = csr_view(&layout->pattern);
    a->borrowed &= ~(unsigned)CSR_BORDER;
    bool ok = values && entry_map_apply(map, values, a, with.failure) &&
              (!with.ranks || rank_rows_border(&layout->rows, &a->border));
    csr_adopt(a, fetched);
    csr_adopt(a, of_block);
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
    rank_rows_free(&layout->rows);
    csr_free(&layout->pattern);
    free((double *)layout->op.diagonal);
    *layout = (struct input_layout){0};
}
