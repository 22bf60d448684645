#include "methods/refinement.h"

#include "passes/entry_rules.h"

#include <math.h>

/* The true residual of a correction may lag the method's own by this factor. */
#define TOLERATED_LAG 10.0

/* No iteration gets a tiny entry of x right to its own last digit. So, much as Arioli, Demmel and
 * Duff (1989) do, a row of |A||x| counts as at least this share of the largest. */
#define LEAST_SHARE_OF_ROW 1e-6

void lift_dirichlet_residual(const struct method_system *s, int64_t *matvecs)
{
    if (s->checked == s->a || s->null_space)
        return;
    clear_scalars(s->on);
    vector_scale(s->on, s->d, 1, s->inverse_diagonal, s->r);
    matrix_multiply_add(s->a, s->d, 1, s->r, s->r); /* the two differ in those columns alone */
    matrix_multiply_add(s->checked, s->d, -1, s->r, s->r);
    *matvecs += 2;
}

/* v'Av against |v|'|A||v|. It leaves |A||v| in `scratch`. */
static bool measure_energy(const struct method_system *s, struct vector v, struct vector scratch,
                           double *energy, bool *is_null_vector)
{
    double terms = 0;
    clear_scalars(s->on);
    matrix_multiply_add(s->a, v, 1, (struct vector){0}, scratch);
    if (!measure_dot(s, v, scratch, energy))
        return false;
    clear_scalars(s->on);
    matrix_magnitudes(s->checked, v, scratch);
    if (!measure_dot(s, v, scratch, &terms))
        return false;
    *is_null_vector = terms > 0 && !(*energy > fmax(ROUNDING_OF_ENERGY, s->rounding) * terms);
    return true;
}

bool examine_correction(const struct method_system *s, const struct goal *goal, struct vector x,
                        struct vector b, struct correction *out, int64_t *matvecs)
{
    struct norms before;
    *out = (struct correction){.backward_error = NAN};
    remove_null_part(s, s->d);
    if (!measure_residual(s, x, b, &before) || !measure_residual(s, s->d, s->r, &out->residual))
        return false;
    *matvecs += 2;
    if (!isfinite(out->residual.rr))
        return true;
    if (!evaluate_indicator(s, goal, x, out->residual, &out->indicator) ||
        !measure_energy(s, s->d, s->r, &out->energy, &out->is_null_vector))
        return false;
    *matvecs += 2;
    out->is_known = true;
    out->is_solved = sqrt(out->residual.rr) <= TOLERATED_LAG * CORRECTION_RTOL * sqrt(before.rr);
    double largest_change = measure_largest(s, s->d);
    out->size = largest_change / measure_largest(s, x);
    return true;
}

bool confirms_solution(const struct correction *c, const struct goal *goal)
{
    struct goal at_most_default = *goal;
    at_most_default.rtol = fmax(goal->rtol, DEFAULT_RTOL);
    at_most_default.scaled_rtol = fmax(goal->scaled_rtol, SCALED_SLACK * DEFAULT_RTOL);
    return c->is_solved && !c->is_null_vector && c->size <= DEFAULT_RTOL &&
           goal_met(&at_most_default, c->residual);
}

bool examine_solution(const struct method_system *s, struct vector x, struct vector scratch,
                      struct correction *c, int64_t *matvecs)
{
    double energy = 0;
    if (!measure_energy(s, x, scratch, &energy, &c->is_null_vector))
        return false;
    *matvecs += 2;
    vector_divide(s->on, scratch, s->r, LEAST_SHARE_OF_ROW * measure_largest(s, scratch));
    c->backward_error = measure_largest(s, scratch);
    return true;
}
