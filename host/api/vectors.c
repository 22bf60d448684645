#include "api/vectors.h"

#include "api/device.h"
#include "api/scaling.h"
#include "base/team.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A column of x may lie on its own column of b, but must not spoil another before that is read. */
static bool columns_collide(const spd_vectors *v, int64_t rows)
{
    intptr_t b_size = (intptr_t)value_size(v->b_type);
    intptr_t x_size = (intptr_t)value_size(v->x_type);
    intptr_t stride = v->b_stride * b_size;
    intptr_t gap = (intptr_t)v->x - (intptr_t)v->b;
    if (v->count == 1 || rows == 0 || gap >= ((v->count - 1) * v->b_stride + rows) * b_size ||
        -gap >= ((v->count - 1) * v->x_stride + rows) * x_size)
        return false;
    intptr_t within = (gap % stride + stride) % stride;
    return v->x_stride * x_size != stride ||
           (gap != 0 && (within < rows * b_size || within + rows * x_size > stride));
}

bool take_vectors(spd_solver *solver, enum call_kind kind, const spd_vectors *given, spd_vectors *v)
{
    struct failure *failure = &solver->failure;
    if (!given || given->size != sizeof *given)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the vectors must be an spd_vectors whose size field is sizeof(spd_vectors)");
    *v = *given;
    if (solver->setup && solver->setup->slots[0].b.size == 0) { /* they are never used */
        v->b = v->x = solver->obstacle;
        v->b_stride = v->x_stride = 0;
    }
    if (!v->b || !v->x)
        return FAIL(failure, SPD_ERROR_USAGE, "b and x must not be NULL");
    if ((unsigned)v->b_type > SPD_FLOAT32 || (unsigned)v->x_type > SPD_FLOAT32 ||
        (unsigned)v->memory > SPD_DEVICE)
        return FAIL(failure, SPD_ERROR_USAGE, "the vectors' types or memory hold an unknown value");
    if (!has_setup(solver))
        return false;
    int64_t rows = solver->setup->slots[0].b.size;
    v->b_stride = v->b_stride ? v->b_stride : rows;
    v->x_stride = v->x_stride ? v->x_stride : rows;
    if (smaller(v->b_stride, v->x_stride) < rows)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "a stride of %" PRId64 " is less than the %" PRId64 " rows",
                    smaller(v->b_stride, v->x_stride), rows);
    if (v->count < 1 || v->count > INT64_MAX / 16 / larger(1, larger(v->b_stride, v->x_stride)))
        return FAIL(failure, SPD_ERROR_USAGE, "there cannot be %" PRId64 " right-hand sides",
                    v->count);
    if (columns_collide(v, rows))
        return FAIL(failure, SPD_ERROR_USAGE, "b and x overlap, but are not the same columns");
    const struct trait traits[] = {{"the number of right-hand sides", (double)v->count},
                                   {"the memory of b and x", v->memory},
                                   {"the type of x", v->x_type}};
    if (!in_step(solver, kind, 3, traits))
        return false;
    return v->memory == SPD_DEVICE ? make_ready_on_device(solver, v) : make_ready(solver);
}

static struct array column_in(const void *all, int64_t first, spd_value_type type,
                              spd_memory memory)
{
    return (struct array){(char *)all + (size_t)first * value_size(type), type == SPD_FLOAT32,
                          memory == SPD_DEVICE};
}

struct array b_column(const spd_vectors *v, int64_t k)
{
    return column_in(v->b, k * v->b_stride, v->b_type, v->memory);
}

struct array x_column(const spd_vectors *v, int64_t k)
{
    return column_in(v->x, k * v->x_stride, v->x_type, v->memory);
}

static int64_t first_not_finite(const void *array, int64_t begin, int64_t end)
{
    const struct array a = *(const struct array *)array;
    for (int64_t i = begin; i < end; i++)
        if (!isfinite(array_at(a, i)))
            return i;
    return INT64_MAX;
}

static bool check_on_host(spd_solver *solver, struct array a, const char *name, int64_t column,
                          bool *zero)
{
    int64_t rows = solver->setup->slots[0].b.size;
    int64_t bad =
        share_rows(team_size((int)solver->options.setup.threads, rows), rows, first_not_finite, &a);
    int64_t zeros = 0;
    while (zeros < rows && array_at(a, zeros) == 0)
        zeros++;
    *zero = ranks_all(solver->ranks, zeros == rows);
    if (bad == INT64_MAX)
        return true;
    char where[48] = "";
    if (column >= 0)
        snprintf(where, sizeof where, ", column %" PRId64 ",", column + solver->origin.base);
    return FAIL(&solver->failure, SPD_ERROR_INPUT, "row %" PRId64 "%s of %s is not finite: %g",
                bad + solver->origin.first_row, where, name, array_at(a, bad));
}

/* With weights of 0, the second norm is 0 for finite entries of any size, and otherwise NaN. */
static bool measure_on_device(const struct slot *slot, struct array a, bool *finite, bool *zero)
{
    struct system s = slot->system;
    struct norms norms;
    s.inverse_diagonal = uniform_diagonal(0);
    if (!s.on->load(s.on, slot->b, a) || !measure_norms(&s, slot->b, &norms))
        return false;
    *finite = norms.ww == 0;
    if (norms.rr == 0) { /* the squares may have underflowed */
        shift_vector(s.on, slot->b, 1000);
        if (!measure_norms(&s, slot->b, &norms))
            return false;
    }
    *zero = norms.rr == 0;
    return true;
}

bool check_column(spd_solver *solver, const spd_vectors *v, int64_t k, bool of_x, bool *zero)
{
    const struct slot *slot = &solver->setup->slots[0];
    const char *name = of_x ? "the guess" : "b";
    struct array a = of_x ? x_column(v, k) : b_column(v, k);
    void *fetched = NULL;
    if (a.on_device) {
        bool finite = false;
        if (!measure_on_device(slot, a, &finite, zero) || finite)
            return finite && solver->failure.code == SPD_OK;
        if (slot->b.size > 0)
            a.data = fetched =
                cuda_fetch(a.data, name, slot->b.size, value_size(of_x ? v->x_type : v->b_type),
                           solver->stream, &solver->failure);
    }
    bool ok = a.data && check_on_host(solver, a, name, v->count > 1 ? k : -1, zero);
    free(fetched);
    return ok;
}
