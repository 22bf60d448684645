#include "io/models/model.h"

#include "base/memory.h"
#include "base/team.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const struct model models[] = {
    {{"poisson2d", "5-point Laplacian on M x M interior points"}, 2, poisson2d_row},
    {{"poisson3d", "7-point Laplacian on M x M x M interior points"}, 3, poisson3d_row},
};

enum { MODEL_COUNT = sizeof models / sizeof *models };

const spd_model_info *spd_io_model_at(int index)
{
    return index >= 0 && index < MODEL_COUNT ? &models[index].info : NULL;
}

const struct model *model_named(const char *name)
{
    size_t length = strcspn(name, ":");
    for (int k = 0; k < MODEL_COUNT; k++)
        if (strlen(models[k].info.name) == length && memcmp(name, models[k].info.name, length) == 0)
            return &models[k];
    return NULL;
}

static bool refuse_name(const char *name, struct failure *failure)
{
    char names[MESSAGE_SIZE / 2] = "";
    for (int k = 0; k < MODEL_COUNT; k++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s:M", k ? ", " : "",
                 models[k].info.name);
    return FAIL(failure, SPD_ERROR_INPUT, "%.300s: there is no such file or model problem (%s)",
                name, names);
}

static bool read_side(const struct model *model, const char *name, int32_t *m, int32_t *rows,
                      struct failure *failure)
{
    const char *colon = strchr(name, ':');
    const char *digits = colon ? colon + 1 : "";
    double side = strspn(digits, "0123456789") == strlen(digits) ? strtod(digits, NULL) : 0;
    if (side < 1)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "%.300s: the size must be a whole number from 1 up, as in %s:64", name,
                    model->info.name);
    double count = pow(side, model->dimensions);
    if (count > SPD_MAX_ROWS)
        return FAIL(failure, SPD_ERROR_INPUT, "%.300s: %.4g rows are beyond the limit of %d", name,
                    count, SPD_MAX_ROWS);
    *m = (int32_t)side;
    *rows = (int32_t)lround(count);
    return true;
}

/* Without `columns`, it stores each row's length in offsets[i + 1]. */
static void visit_rows(const struct model *model, int32_t m, int32_t rows, int threads,
                       int64_t *offsets, int32_t *columns, double *values)
{
#pragma omp parallel for num_threads(team_size(threads, 8 * (int64_t)rows))
    for (int32_t i = 0; i < rows; i++) {
        struct model_row row;
        row.length = 0;
        model->row(m, i, &row);
        if (!columns)
            offsets[i + 1] = row.length;
        for (int k = 0; columns && k < row.length; k++) {
            columns[offsets[i] + k] = row.columns[k];
            values[offsets[i] + k] = row.values[k];
        }
    }
}

bool model_assemble(const char *name, int threads, struct problem *problem, struct failure *failure)
{
    const struct model *model = model_named(name);
    int32_t m = 0;
    int32_t rows = 0;
    if (!model)
        return refuse_name(name, failure);
    if (!read_side(model, name, &m, &rows, failure))
        return false;
    int64_t *offsets = allocate((int64_t)rows + 1, sizeof *offsets, failure);
    if (!offsets)
        return false;
    offsets[0] = 0;
    visit_rows(model, m, rows, threads, offsets, NULL, NULL);
    for (int32_t i = 0; i < rows; i++)
        offsets[i + 1] += offsets[i];
    int32_t *columns = allocate(offsets[rows], sizeof *columns, failure);
    double *values = allocate(offsets[rows], sizeof *values, failure);
    problem->matrix = (spd_matrix){.size = sizeof(spd_matrix),
                                   .rows = rows,
                                   .row_data = offsets,
                                   .columns = columns,
                                   .values = values,
                                   .row_type = SPD_INT64};
    if (!columns || !values)
        return false;
    visit_rows(model, m, rows, threads, offsets, columns, values);
    return true;
}
