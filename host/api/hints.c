#include "api/together.h"

#include "base/memory.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static bool keep(spd_solver *solver, const char *name, struct columns given, struct columns *kept)
{
    struct failure *failure = &solver->failure;
    int64_t size = given.rows * given.count;
    for (int64_t k = 0; k < size; k++)
        if (!isfinite(given.values[k]))
            return FAIL(failure, SPD_ERROR_INPUT, "entry %" PRId64 " of the %s is not finite", k,
                        name);
    double *copy = given.count > 0 ? allocate(size, sizeof *copy, failure) : NULL;
    if (!ranks_agree(solver->ranks, failure)) {
        free(copy);
        return false;
    }
    if (size > 0)
        memcpy(copy, given.values, (size_t)size * sizeof *copy);
    free(kept->values);
    *kept = (struct columns){given.rows, given.count, copy};
    solver->options.setup.hints_version++;
    return true;
}

/* The most vectors of a null space. Each costs a vector of memory. */
enum { MAX_NULL_VECTORS = 1000 };

static spd_error set_hint(spd_solver *solver, const char *name, int least, int most, size_t offset,
                          int64_t rows, int count, const double *values)
{
    if (!begin_call(solver))
        return end_call(solver);
    if (count != 0 && (count < least || count > most))
        failure_record(&solver->failure, SPD_ERROR_INPUT,
                       "the %s have %d columns; %d to %d are possible", name, count, least, most);
    else if (count != 0 && (!values || rows < 1 || rows > SPD_MAX_ROWS) &&
             !(solver->ranks && rows == 0))
        failure_record(&solver->failure, SPD_ERROR_USAGE,
                       "the %s are NULL, or their length is out of range", name);
    else
        keep(solver, name, (struct columns){rows, count, (double *)values},
             (struct columns *)((char *)&solver->hints + offset));
    return end_together(solver);
}

spd_error spd_set_near_nullspace(spd_solver *solver, int64_t rows, int count, const double *vectors)
{
    return set_hint(solver, "near-null vectors", 1, MAX_MODES,
                    offsetof(struct hints, near_nullspace), rows, count, vectors);
}

spd_error spd_set_coordinates(spd_solver *solver, int64_t nodes, int dimensions,
                              const double *coordinates)
{
    return set_hint(solver, "coordinates", 2, 3, offsetof(struct hints, coordinates), nodes,
                    dimensions, coordinates);
}

spd_error spd_set_nullspace(spd_solver *solver, int64_t rows, int count, const double *vectors)
{
    return set_hint(solver, "null vectors", 1, MAX_NULL_VECTORS, offsetof(struct hints, nullspace),
                    rows, count, vectors);
}

/* A node has one unknown, its displacements, or those and its rotations. */
static bool check_coordinates(const struct columns *points, int64_t block, int64_t rows,
                              struct failure *failure)
{
    if (rows == 0 && points->rows == 0)
        return true;
    int64_t each = points->rows > 0 && rows % points->rows == 0 ? rows / points->rows : 0;
    int rigid = 3 * points->count - 3;
    if (each != 1 && each != points->count && each != rigid)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the coordinates are for %" PRId64 " nodes, but %" PRId64
                    " rows are not 1, %d or "
                    "%d unknowns for each; give one line a node, and leave out the fixed ones",
                    points->rows, rows, points->count, rigid);
    return block == 0 || block == each ||
           FAIL(failure, SPD_ERROR_INPUT,
                "block-size is %" PRId64 ", but the coordinates make it %" PRId64, block, each);
}

bool resolve_hints(const struct hints *hints, const struct setup_options *options, int64_t rows,
                   struct amg_options *amg, struct failure *failure)
{
    *amg = (struct amg_options){(int)options->block_size, options->amg_precision != 0,
                                hints->near_nullspace, hints->coordinates};
    if (amg->block > 0 && rows % amg->block != 0)
        return FAIL(failure, SPD_ERROR_INPUT, "block-size %d does not divide the %" PRId64 " rows",
                    amg->block, rows);
    if (hints->nullspace.values && hints->nullspace.rows != rows)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the null vectors have %" PRId64 " rows, but the matrix has %" PRId64,
                    hints->nullspace.rows, rows);
    if (amg->near_nullspace.values && amg->near_nullspace.rows != rows)
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the near-null vectors have %" PRId64 " rows, but the matrix has %" PRId64,
                    amg->near_nullspace.rows, rows);
    return !amg->coordinates.values ||
           check_coordinates(&amg->coordinates, amg->block, rows, failure);
}

static bool permute_columns(struct columns from, int64_t rows, const int32_t *old_row,
                            struct columns *to, struct failure *failure)
{
    if (!from.values)
        return true;
    int64_t each = from.rows > 0 ? rows / from.rows : 1;
    *to = (struct columns){from.rows, from.count,
                           allocate(from.rows * from.count, sizeof(double), failure)};
    for (int64_t k = 0; to->values && k < from.count; k++)
        for (int64_t i = 0; i < from.rows; i++)
            to->values[k * from.rows + i] = from.values[k * from.rows + old_row[i * each] / each];
    return to->values != NULL;
}

bool permute_hints(const struct amg_options *amg, int64_t rows, const int32_t *old_row,
                   struct hints *out, struct failure *failure)
{
    return permute_columns(amg->near_nullspace, rows, old_row, &out->near_nullspace, failure) &&
           permute_columns(amg->coordinates, rows, old_row, &out->coordinates, failure);
}

void hints_free(struct hints *hints)
{
    free(hints->near_nullspace.values);
    free(hints->coordinates.values);
    free(hints->nullspace.values);
}
