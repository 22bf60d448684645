#include "io/models/model.h"

#include "base/guest.h"
#include "base/memory.h"
#include "base/scan.h"
#include "base/team.h"
#include "io/part.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static double square(double m)
{
    return m * m;
}

static double cube(double m)
{
    return m * m * m;
}

static const struct model models[] = {
    {{"poisson2d", "5-point Laplacian on M x M interior points"}, square, poisson2d_row},
    {{"poisson3d", "7-point Laplacian on M x M x M interior points"}, cube, poisson3d_row},
    {{"stencil27", "27-point Laplacian on the same points"}, cube, stencil27_row},
    {{"diffusion3d", "7 points, with a different coefficient on every face"},
     cube,
     diffusion3d_row},
    {{"inclusions3d", "7 points, with inclusions that conduct 10,000 times better"},
     cube,
     inclusions3d_row},
    {{"anisotropic2d", "5 points, 1,000 times weaker along y"}, square, anisotropic2d_row},
    {{"mesh2d", "linear triangles on M x M irregular points, numbered at random"},
     square,
     mesh2d_row},
    {{"elasticity", "M x M x M trilinear cubes of varying stiffness, one face clamped"},
     elasticity_rows,
     elasticity_row,
     elasticity_position},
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
    double count = model->rows(side);
    if (count > SPD_MAX_ROWS)
        return FAIL(failure, SPD_ERROR_INPUT, "%.300s: %.4g rows are beyond the limit of %d", name,
                    count, SPD_MAX_ROWS);
    *m = (int32_t)side;
    *rows = (int32_t)lround(count);
    return true;
}

/* Without `columns`, it stores each row's length in offsets[i + 1]. */
static void visit_rows(const struct model *model, int32_t m, int32_t first, int32_t rows,
                       int64_t *offsets, int32_t *columns, double *values)
{
#pragma omp parallel for num_threads(team_size(8 * (int64_t)rows))
    for (int32_t i = 0; i < rows; i++) {
        struct model_row row;
        row.length = 0;
        model->row(m, first + i, &row);
        if (!columns)
            offsets[i + 1] = row.length;
        for (int k = 0; columns && k < row.length; k++) {
            columns[offsets[i] + k] = row.columns[k];
            values[offsets[i] + k] = row.values[k];
        }
    }
}

bool model_assemble(const char *name, struct problem *problem, struct failure *failure)
{
    const struct model *model = model_named(name);
    int32_t m = 0;
    int32_t rows = 0;
    if (!model)
        return refuse_name(name, failure);
    if (!read_side(model, name, &m, &rows, failure))
        return false;
    problem->shown.rows = span_of(problem->part, rows);
    int32_t first = (int32_t)problem->shown.rows.first;
    rows = (int32_t)problem->shown.rows.count;
    int64_t *offsets = allocate((int64_t)rows + 1, sizeof *offsets, failure);
    if (!offsets)
        return false;
    offsets[0] = 0;
    guest_expect_work(2 * (int64_t)rows);
    visit_rows(model, m, first, rows, offsets, NULL, NULL);
    inclusive_scan(offsets, rows + 1L);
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
    visit_rows(model, m, first, rows, offsets, columns, values);
    return true;
}

bool model_coordinates(const char *name, const spd_row_span *wanted, spd_dense *coordinates,
                       struct failure *failure)
{
    const struct model *model = model_named(name);
    int32_t m = 0;
    int32_t rows = 0;
    if (!model)
        return refuse_name(name, failure);
    if (!model->position)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "%.300s has one unknown a node, and needs no coordinates", name);
    if (!read_side(model, name, &m, &rows, failure))
        return false;
    spd_row_span span = wanted ? *wanted : (spd_row_span){rows, 0, rows};
    if (!span_of_nodes(name, rows / 3, &span, failure))
        return false;
    int64_t nodes = span.count;
    *coordinates = (spd_dense){nodes, 3, allocate(3 * nodes, sizeof(double), failure)};
    for (int32_t node = 0; coordinates->values && node < nodes; node++) {
        double at[3];
        model->position(m, (int32_t)span.first + node, at);
        for (int axis = 0; axis < 3; axis++)
            coordinates->values[axis * nodes + node] = at[axis];
    }
    return coordinates->values != NULL;
}
