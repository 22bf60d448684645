#include "backend/host_steps.h"

#include "base/team.h"

#include <math.h>
#include <string.h>

void host_store_direction(struct backend *on, const struct directions *stored, int64_t j,
                          struct vector p, struct vector q)
{
    on->steps->combine(on, column_of(stored, stored->p, j), 1, p, 0);
    on->steps->combine(on, column_of(stored, stored->q, j), direction_scale(host_scalars(on)->pq),
                       q, 0);
}

void host_add_multiple(struct backend *on, struct vector y, double a, struct vector x)
{
    on->steps->combine(on, y, a, x, 1);
}

double host_inner(struct backend *on, struct vector x, struct vector y)
{
    double sum = NAN;
    on->steps->dot_columns(
        on, &(struct directions){.q = x, .coefficients = {&sum, 1}, .rows = x.size}, 1, y);
    return sum;
}

/* Without its sign, a double's bits are in the order of its size, and NaN comes last. */
static int64_t minus_largest_bits(const void *values, int64_t begin, int64_t end)
{
    int64_t most[4] = {0}; /* so that the comparisons need not wait for each other */
    for (int64_t i = begin; i < end; i += 4) {
        for (int k = 0; k < 4; k++) {
            int64_t bits = 0;
            memcpy(&bits, (const double *)values + smaller(i + k, end - 1), sizeof bits);
            most[k] = larger(most[k], bits & INT64_MAX);
        }
    }
    return -larger(larger(most[0], most[1]), larger(most[2], most[3]));
}

double host_largest(struct backend *on, struct vector x)
{
    (void)on;
    int64_t bits = -share_rows(team_size(2 * x.size), x.size, minus_largest_bits, x.data);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

struct quotient {
    double *y;
    const double *x;
    double least;
};

static int64_t divide_rows(const void *context, int64_t begin, int64_t end)
{
    const struct quotient q = *(const struct quotient *)context;
    for (int64_t i = begin; i < end; i++)
        q.y[i] = q.x[i] / (fabs(q.y[i]) > q.least ? fabs(q.y[i]) : q.least);
    return 0;
}

void host_divide(struct backend *on, struct vector y, struct vector x, double least)
{
    (void)on;
    share_rows(team_size(2 * y.size), y.size, divide_rows,
               &(struct quotient){y.data, x.data, least});
}

/* Each part of the off-diagonal block has its own sum, so that the bits do not depend on the
 * threads. */
enum { PARTS = 64 };

struct parts {
    const struct offd_step *step;
    double *sums;
};

static int64_t run_parts(const void *context, int64_t begin, int64_t end)
{
    const struct parts *parts = context;
    const struct offd_step step = *parts->step;
    for (int64_t part = begin; part < end; part++) {
        double sum = 0;
        for (int64_t k = step.a.count * part / PARTS; k < step.a.count * (part + 1) / PARTS; k++)
            sum += offd_row(&step, k);
        parts->sums[part] = sum;
    }
    return 0;
}

void host_offd(struct backend *on, const struct offd_step *step, const double *staged)
{
    double of_part[PARTS];
    double sums[MAX_SUMS] = {0};
    (void)staged;
    share_rows(team_size(step->a.offsets[step->a.count]), PARTS, run_parts,
               &(struct parts){step, of_part});
    for (int part = 0; part < PARTS; part++)
        sums[0] += of_part[part];
    host_conclude(on, step->p ? RULE_STEP_LENGTH : RULE_NONE, sums);
}
