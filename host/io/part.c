#include "io/part.h"

#include "base/memory.h"
#include "sparse/caller.h"

#include <inttypes.h>
#include <string.h>

/* Nodes of up to six unknowns divide this, so they stay whole without our knowing their size. */
enum { ANY_NODE = 60 };

spd_row_span span_of(struct part part, int64_t total)
{
    if (part.count <= 1)
        return (spd_row_span){total, 0, total};
    int64_t unit = part.block > 0 ? part.block : ANY_NODE;
    while (total % unit != 0 || (part.block == 0 && ANY_NODE % unit != 0))
        unit--;
    int64_t each = total / unit / part.count;
    int64_t longer = total / unit % part.count;
    int64_t before = each * part.index + (part.index < longer ? part.index : longer);
    return (spd_row_span){total, unit * before, unit * (each + (part.index < longer))};
}

void keep_span(spd_dense *dense, spd_row_span span)
{
    const int width = width_of(dense->is_complex);
    for (int64_t k = 0; k < dense->columns; k++)
        memmove(dense->values + k * span.count * width,
                dense->values + (k * dense->rows + span.first) * width,
                (size_t)(span.count * width) * sizeof *dense->values);
    dense->rows = span.count;
}

bool span_of_nodes(const char *name, int64_t nodes, spd_row_span *span, struct failure *failure)
{
    int64_t each = span->total % nodes == 0 ? span->total / nodes : 0;
    if (span->count == span->total) /* the solver judges whether they fit */
        each = 0;
    else if (each == 0 || span->first % each != 0 || span->count % each != 0)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "%.800s: its %" PRId64 " nodes do not fit the %" PRId64 " rows of the matrix",
                    name, nodes, span->total);
    *span = each ? (spd_row_span){nodes, span->first / each, span->count / each}
                 : (spd_row_span){nodes, 0, nodes};
    return true;
}

/* Without arrays it only counts. A row outside the matrix goes to the first part, to be refused. */
static int64_t pick_entries(const spd_matrix *m, spd_row_span span, int64_t *rows, int64_t *columns,
                            double *values)
{
    const int width = width_of(m->value_type == SPD_COMPLEX128);
    spd_matrix of_parts = *m; /* for the places alone */
    of_parts.value_type = SPD_FLOAT64;
    int64_t count = 0;
    for (int64_t group = 0; group < group_count(m); group++) {
        for (int64_t k = group_start(m, group); k < group_start(m, group + 1); k++) {
            struct entry e = entry_at(&of_parts, group, k);
            int64_t row = e.row < m->base || e.row - m->base >= span.total ? 0 : e.row - m->base;
            if (row < span.first || row >= span.first + span.count)
                continue;
            if (rows) {
                rows[count] = e.row;
                columns[count] = e.column;
                memcpy(values + count * width, (const double *)m->values + k * width,
                       (size_t)width * sizeof *values);
            }
            count++;
        }
    }
    return count;
}

bool keep_part(struct problem *problem, struct failure *failure)
{
    spd_matrix *m = &problem->matrix;
    spd_row_span span = problem->shown.rows = span_of(problem->part, m->rows);
    if (span.count == span.total)
        return true;
    if (problem->rhs.values)
        keep_span(&problem->rhs, span);
    int64_t count = pick_entries(m, span, NULL, NULL, NULL);
    int64_t *rows = allocate(count, sizeof *rows, failure);
    int64_t *columns = allocate(count, sizeof *columns, failure);
    double *values =
        allocate(count * width_of(m->value_type == SPD_COMPLEX128), sizeof *values, failure);
    bool ok = rows && columns && values;
    if (ok)
        pick_entries(m, span, rows, columns, values);
    free((void *)m->row_data);
    free((void *)m->columns);
    free((void *)m->values);
    *m = (spd_matrix){sizeof *m,    span.count, count,     rows,          columns,     values,
                      SPD_TRIPLETS, SPD_INT64,  SPD_INT64, m->value_type, m->triangle, m->base};
    return ok;
}
