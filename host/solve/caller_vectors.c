#include "solve/caller_vectors.h"

#include "base/team.h"
#include "solve/scaling.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* One of b and x, in bytes. */
struct placing {
    intptr_t start, size, step, stride, length;
};

static struct placing placing_of(const void *data, spd_value_type type, int64_t step,
                                 int64_t stride, int64_t rows, int64_t count)
{
    const intptr_t size = (intptr_t)value_size(type);
    return (struct placing){(intptr_t)data, size, step * size, stride * size,
                            ((count - 1) * stride + (rows - 1) * step + 1) * size};
}

/* A column of x may lie on its own column of b, but must not spoil another before that is read. */
static bool columns_collide(const struct system *system, const spd_vectors *v, int64_t rows)
{
    const struct placing b = placing_of(v->b, v->b_type, v->b_step, v->b_stride, rows, v->count);
    const struct placing x = placing_of(v->x, v->x_type, v->x_step, v->x_stride, rows, v->count);
    const intptr_t gap = x.start - b.start;
    if (column_count(system, v) == 1 || rows == 0 || gap >= b.length || -gap >= x.length)
        return false;
    if (x.stride != b.stride)
        return true;
    if (v->b_step > 1 || v->x_step > 1 || (gap == 0 && solves_by_parts(system, v)))
        return gap != 0 || x.step != b.step || x.size != b.size;
    const intptr_t within = (gap % b.stride + b.stride) % b.stride;
    return gap != 0 && (within < rows * b.size || within + rows * x.size > b.stride);
}

static bool check_types(const struct system *system, const spd_vectors *v)
{
    struct failure *failure = system->inputs.failure;
    const bool has_complex_a = system->inputs.layout.names.is_complex;
    if ((unsigned)v->b_type > SPD_COMPLEX64 || (unsigned)v->x_type > SPD_COMPLEX64 ||
        (unsigned)v->memory > SPD_DEVICE)
        return FAIL(failure, SPD_ERROR_USAGE, "the vectors' types or memory hold an unknown value");
    if (is_complex_type(v->x_type))
        return has_complex_a || is_complex_type(v->b_type) ||
               FAIL(failure, SPD_ERROR_USAGE, "x cannot be complex, since A and b are real");
    return !(has_complex_a || is_complex_type(v->b_type)) ||
           FAIL(failure, SPD_ERROR_USAGE,
                "%s is complex, so x must be too: describe it in an spd_vectors",
                has_complex_a ? "A" : "b");
}

/* The columns lie one after another, or the rows do. */
static bool check_spacing(int64_t rows, int64_t count, int64_t *step, int64_t *stride,
                          struct failure *failure)
{
    const int64_t most = INT64_MAX / 64;
    *step += *step == 0;
    if (*step < 1 || *step > most / larger(rows, 1))
        return FAIL(failure, SPD_ERROR_USAGE, "there cannot be a step of %" PRId64 " between rows",
                    *step);
    *stride = *stride ? *stride : rows * *step;
    if (count < 1 || count > most / larger(1, *stride))
        return FAIL(failure, SPD_ERROR_USAGE, "there cannot be %" PRId64 " right-hand sides",
                    count);
    if (*step == 1)
        return *stride >= rows ||
               FAIL(failure, SPD_ERROR_USAGE,
                    "a stride of %" PRId64 " is less than the %" PRId64 " rows", *stride, rows);
    return *stride > (rows - 1) * *step || (*stride > 0 && *step > (count - 1) * *stride) ||
           FAIL(failure, SPD_ERROR_USAGE,
                "with a step of %" PRId64 " and a stride of %" PRId64
                ", neither the columns nor the rows lie apart",
                *step, *stride);
}

bool check_vectors(const struct system *system, spd_vectors *v)
{
    static const double never_used[2] = {0, 0};
    struct failure *failure = system->inputs.failure;
    int64_t rows = caller_rows(system->inputs.layout.names, system_rows(system));
    if (rows == 0) {
        v->b = v->x = (double *)never_used;
        v->b_stride = v->x_stride = v->b_step = v->x_step = 0;
    }
    if (!v->b || !v->x)
        return FAIL(failure, SPD_ERROR_USAGE, "b and x must not be NULL");
    return check_types(system, v) &&
           check_spacing(rows, v->count, &v->b_step, &v->b_stride, failure) &&
           check_spacing(rows, v->count, &v->x_step, &v->x_stride, failure) &&
           (!columns_collide(system, v, rows) ||
            FAIL(failure, SPD_ERROR_USAGE, "b and x overlap, but are not the same columns"));
}

static struct array column_in(const struct system *system, const spd_vectors *v, bool of_x,
                              int64_t k)
{
    const spd_value_type type = of_x ? v->x_type : v->b_type;
    const bool in_pairs = system->inputs.layout.names.is_complex;
    const int64_t width = is_complex_type(type) ? 2 : 1;
    const int64_t parts = solves_by_parts(system, v) ? 2 : 1;
    const int64_t first = k / parts * (of_x ? v->x_stride : v->b_stride) * width + k % parts;
    return (struct array){.data = (char *)(of_x ? v->x : v->b) +
                                  (size_t)first * real_size(part_type(type)),
                          .single = part_type(type) == SPD_FLOAT32,
                          .on_device = v->memory == SPD_DEVICE,
                          .skip = (of_x ? v->x_step : v->b_step) * width - (in_pairs ? 2 : 1),
                          .in_pairs = in_pairs,
                          .is_real = in_pairs && width == 1};
}

struct array b_column(const struct system *system, const spd_vectors *v, int64_t k)
{
    return column_in(system, v, false, k);
}

struct array x_column(const struct system *system, const spd_vectors *v, int64_t k)
{
    return column_in(system, v, true, k);
}

/* A new array with the column as it lies on the device, gaps and all; or NULL. It has rows. */
static void *fetch_column(const struct system *system, struct array a, const char *name)
{
    return cuda_fetch(a.data, name, place_in(a, system_rows(system) - 1 - a.is_real) + 1,
                      real_size(a.single), system->inputs.stream, system->inputs.failure);
}

static int64_t first_not_finite(const void *array, int64_t begin, int64_t end)
{
    const struct array a = *(const struct array *)array;
    for (int64_t i = begin; i < end; i++)
        if (!isfinite(array_at(a, i)))
            return i;
    return INT64_MAX;
}

static bool check_on_host(const struct system *system, struct array a, const char *name,
                          int64_t column, bool *zero)
{
    const struct setup_inputs *inputs = &system->inputs;
    int64_t rows = system_rows(system);
    int64_t bad = share_rows(team_size(rows), rows, first_not_finite, &a);
    int64_t zeros = 0;
    while (zeros < rows && array_at(a, zeros) == 0)
        zeros++;
    *zero = ranks_all(inputs->ranks, zeros == rows);
    if (bad == INT64_MAX)
        return true;
    char where[48] = "";
    if (column >= 0)
        snprintf(where, sizeof where, ", column %" PRId64 ",", column + inputs->layout.base);
    return FAIL(inputs->failure, SPD_ERROR_INPUT, "row %" PRId64 "%s of %s is not finite: %g",
                row_name(inputs->layout.names, bad), where, name, array_at(a, bad));
}

/* With weights of 0, the second norm is 0 for finite entries of any size, and otherwise NaN. */
static bool measure_on_device(struct method_system s, struct array a, bool *finite, bool *zero)
{
    struct norms norms;
    s.inverse_diagonal = uniform_diagonal(0);
    if (!vector_load(s.on, s.r, a) || !measure_norms(&s, s.r, &norms))
        return false;
    *finite = norms.ww == 0;
    if (norms.rr == 0) { /* the squares may have underflowed */
        shift_vector(s.on, s.r, 1000);
        if (!measure_norms(&s, s.r, &norms))
            return false;
    }
    *zero = norms.rr == 0;
    return true;
}

bool check_column(const struct system *system, const struct method_system *s, const spd_vectors *v,
                  int64_t k, bool of_x, bool *zero)
{
    const struct setup_inputs *inputs = &system->inputs;
    const char *name = of_x ? "the guess" : "b";
    struct array a = column_in(system, v, of_x, k);
    bool finite = false;
    void *fetched = NULL;
    if (a.on_device && !measure_on_device(*s, a, &finite, zero))
        return false;
    if (a.on_device && !finite && s->r.size > 0) /* to name the row */
        a.data = fetched = fetch_column(system, a, name);
    if (!finite && a.data)
        check_on_host(system, a, name, v->count > 1 ? k >> solves_by_parts(system, v) : -1, zero);
    free(fetched);
    return ranks_agree(inputs->ranks, inputs->failure);
}

bool check_empty_rows(const struct system *system, const spd_vectors *v)
{
    const struct setup_inputs *inputs = &system->inputs;
    const int8_t *empty = system->setup->device->repairs.empty.of_row;
    int64_t rows = system_rows(system);
    if (!empty || has_named_null_space(system->setup))
        return true;
    for (int64_t k = 0; rows > 0 && k < column_count(system, v) && inputs->failure->code == SPD_OK;
         k++) {
        struct array b = b_column(system, v, k);
        if (b.on_device)
            b.data = fetch_column(system, b, "b");
        for (int64_t i = 0; b.data && i < rows; i++)
            if (empty[i] && array_at(b, i) != 0)
                failure_record(
                    inputs->failure, SPD_ERROR_NOT_DEFINITE,
                    "the matrix is not positive definite: the diagonal entry of row %" PRId64
                    " is %s, in an empty row, and b is not 0 there. Look for an unknown that no "
                    "element touches",
                    row_name(inputs->layout.names, i),
                    empty[i] == DIAGONAL_MISSING ? "missing" : "zero");
        free(b.on_device ? b.data : NULL);
    }
    return ranks_agree(inputs->ranks, inputs->failure);
}
