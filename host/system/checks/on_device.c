#include "system/checks/on_device.h"

#include "base/memory.h"
#include "base/random.h"
#include "passes/entry_rules.h"
#include "system/checks/definite.h"
#include "system/checks/rounding.h"
#include "system/checks/spanning_tree.h"

#include <float.h>

/* The search for weakly attached components needs the host. Its result is scaled to the new values
 * instead, while the links have fallen behind the diagonal by no more than this. */
#define MOST_FALL 16.0

/* The part of a random vector that the projector removes. The second pass takes out its rounding.
 */
static double *mix_null_vectors(struct numeric_phase *r, const struct projector *null_space)
{
    struct backend *on = r->on;
    struct vector v = {numeric_vector(r, r->a.rows), r->a.rows};
    struct vector rest = {r->magnitude, r->a.rows};
    double *host = v.data ? allocate(v.size, sizeof *host, on->failure) : NULL;
    for (int64_t i = 0; host && i < v.size; i++)
        host[i] = 1 + random_at((uint64_t)i);
    for (int pass = 0; host && pass < 2 && (pass > 0 || vector_upload(on, v, host)); pass++) {
        vector_copy(on, rest, v);
        clear_scalars(on);
        project(null_space, rest);
        vector_combine(on, v, -1, rest, 1);
    }
    free(host);
    return v.data;
}

void plan_checks(struct numeric_phase *r, struct device_system *device, const struct csr *a,
                 const double *diagonal, struct device_checks *checks)
{
    struct method_system *s = &device->system;
    struct link *links = strongest_links(a, diagonal, s->null_space != NULL, r->on->failure);
    checks->links = numeric_clone(r, links, a->rows, sizeof *links);
    free(links);
    checks->diagonal_then = numeric_clone(r, diagonal, a->rows, sizeof *diagonal);
    checks->weak_components_then = s->contrast.weak_components;
    checks->sums = numeric_vector(r, a->rows);
    checks->inverse = numeric_vector(r, a->rows);
    checks->penalty_weights = numeric_vector(r, a->rows);
    checks->null_vector = s->null_space ? mix_null_vectors(r, s->null_space) : NULL;
    checks->inspected = numeric_report(r, PASS_inspect);
    checks->energy = numeric_report(r, PASS_energy);
    checks->penalties = numeric_report(r, PASS_penalties);
    checks->worst_penalty = numeric_report(r, PASS_worst_penalty);
    checks->linked = numeric_report(r, PASS_links);
    checks->annihilated = numeric_report(r, PASS_annihilate);
    numeric_add_diagonal(r, &device->space, &s->inverse_diagonal,
                         (struct vector){checks->inverse, a->rows});
    numeric_add_diagonal(r, &device->space, &s->penalty_weights,
                         (struct vector){checks->penalty_weights, a->rows});
}

void enqueue_checks(struct numeric_phase *r, const struct device_system *device,
                    const struct device_checks *checks)
{
    const int32_t rows = r->a.rows;
    RUN_ON_ROWS(r, diagonal, r->diagonal_report, r->a, r->diagonal, r->magnitude);
    RUN_ON_ROWS(r, inspect, checks->inspected, r->a, r->diagonal, device->system.null_space != NULL,
                checks->sums, checks->inverse);
    RUN_PASS(r, energy, rows, checks->energy, checks->sums, r->magnitude);
    RUN_ON_ROWS(r, penalties, checks->penalties, r->a, r->diagonal,
                r->reductions + r->diagonal_report + MINUS_LEAST_DIAGONAL, checks->penalty_weights);
    RUN_PASS(r, worst_penalty, rows, checks->worst_penalty, checks->penalty_weights, r->diagonal,
             r->reductions + checks->penalties + 1);
    RUN_PASS(r, links, rows, checks->linked, r->a, r->diagonal, checks->sums, checks->links,
             checks->diagonal_then);
    if (checks->null_vector)
        RUN_ON_ROWS(r, annihilate, checks->annihilated, r->a, r->diagonal, checks->null_vector);
}

/* Without a weakly attached component so far, and with diagonals that are alike, only a link that
 * is weak can make one.
 */
static bool judge_weak_components(const double *seen, const struct device_checks *checks,
                                  struct gain *weak_components)
{
    const double *inspected = seen + checks->inspected;
    const double *linked = seen + checks->linked;
    const struct gain then = checks->weak_components_then;
    bool is_graded = -inspected[MINUS_LEAST_LOOSE] <= WEAK * inspected[LARGEST_LOOSE];
    double fall =
        fmax(0, linked[is_graded || then.scaled > 0 ? FALL_OF_LINKS : FALL_OF_WEAK_LINKS]);
    *weak_components = (struct gain){0};
    if (!is_graded && !(inspected[HAS_WEAK_ROWS] > 0))
        return true;
    if (then.scaled > 0)
        *weak_components = (struct gain){then.plain * fall,
                                         then.scaled * fall * linked[GROWTH_OF_DIAGONAL], then.row};
    return fall * linked[GROWTH_OF_DIAGONAL] <= MOST_FALL;
}

static bool keeps_null_space(const double *seen, const struct device_checks *checks,
                             double defect_then)
{
    const double *terms = seen + checks->annihilated;
    return !(seen[checks->linked + HAS_LOST_LINKS] > 0) &&
           terms[0] <=
               (defect_then > EXACT_NULL_DEFECT ? 4 * defect_then : EXACT_NULL_DEFECT) * terms[1];
}

bool judge_checks(const struct numeric_phase *r, const struct device_system *device,
                  const struct device_checks *checks, struct row_names names, struct findings *out)
{
    const double *seen = r->seen;
    if (!(-seen[r->diagonal_report + MINUS_LEAST_DIAGONAL] >= DBL_MIN) ||
        !(seen[checks->inspected + ASYMMETRY] <= SYMMETRY_TOLERANCE) ||
        (checks->null_vector && !keeps_null_space(seen, checks, device->null_defect)))
        return false;
    const double *sums = seen + checks->energy;
    out->rows_sum_to_zero = seen[checks->inspected + LARGEST_ROW_SUM] <= ZERO_ROW_SUM &&
                            !is_definite_along((struct energy){sums[0], sums[1], sums[2]}, 0);
    if (checks->null_vector && device->rows_sum_to_zero && !out->rows_sum_to_zero)
        return false;
    out->contrast.penalties = (struct gain){0};
    if (seen[checks->penalties + 1] > 0) {
        int64_t row = (int64_t)-seen[checks->worst_penalty];
        out->contrast.penalties =
            (struct gain){seen[checks->penalties], seen[checks->penalties + 1],
                          row_name(names, r->on->old_row ? r->on->old_row[row] : row)};
    }
    return judge_weak_components(seen, checks, &out->contrast.weak_components);
}
