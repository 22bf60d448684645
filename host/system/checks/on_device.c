#include "system/checks/on_device.h"

#include "base/memory.h"
#include "base/random.h"
#include "passes/entry_rules.h"
#include "system/checks/definite.h"
#include "system/checks/rounding.h"
#include "system/checks/spanning_tree.h"

#include <float.h>

/* The search for walls needs the host. Its result is scaled to the new values instead, while the
 * links have fallen behind the diagonal by no more than this. */
#define MOST_FALL 16.0

/* The part of a random vector that the projector removes. The second pass takes out its rounding.
 */
static double *mix_null_vectors(struct renewal *r, const struct projector *null_space)
{
    struct backend *on = r->on;
    struct vector v = {renewal_vector(r, r->a.rows), r->a.rows};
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

void plan_checks(struct renewal *r, struct device_system *device, const struct csr *a,
                 const double *diagonal, struct staged_checks *checks)
{
    struct method_system *s = &device->system;
    struct link *links = strongest_links(a, diagonal, s->null_space != NULL, r->on->failure);
    checks->links = renewal_clone(r, links, a->rows, sizeof *links);
    free(links);
    checks->diagonal_then = renewal_clone(r, diagonal, a->rows, sizeof *diagonal);
    checks->walls_then = s->contrast.walls;
    checks->sums = renewal_vector(r, a->rows);
    checks->inverse = renewal_vector(r, a->rows);
    checks->tie_weights = renewal_vector(r, a->rows);
    checks->null_vector = s->null_space ? mix_null_vectors(r, s->null_space) : NULL;
    checks->inspected = renewal_report(r, JOB_inspect);
    checks->energy = renewal_report(r, JOB_energy);
    checks->ties = renewal_report(r, JOB_ties);
    checks->worst_tie = renewal_report(r, JOB_worst_tie);
    checks->linked = renewal_report(r, JOB_links);
    checks->annihilated = renewal_report(r, JOB_annihilate);
    renewal_add_diagonal(r, &device->space, &s->inverse_diagonal,
                         (struct vector){checks->inverse, a->rows});
    renewal_add_diagonal(r, &device->space, &s->tie_weights,
                         (struct vector){checks->tie_weights, a->rows});
}

void stage_checks(struct renewal *r, const struct device_system *device,
                  const struct staged_checks *checks)
{
    const int32_t rows = r->a.rows;
    RUN_ON_ROWS(r, diagonal, r->diagonal_report, r->a, r->diagonal, r->magnitude);
    RUN_ON_ROWS(r, inspect, checks->inspected, r->a, r->diagonal, device->system.null_space != NULL,
                checks->sums, checks->inverse);
    RUN_JOB(r, energy, rows, checks->energy, checks->sums, r->magnitude);
    RUN_ON_ROWS(r, ties, checks->ties, r->a, r->diagonal,
                r->figures + r->diagonal_report + MINUS_LEAST_DIAGONAL, checks->tie_weights);
    RUN_JOB(r, worst_tie, rows, checks->worst_tie, checks->tie_weights, r->diagonal,
            r->figures + checks->ties + 1);
    RUN_JOB(r, links, rows, checks->linked, r->a, r->diagonal, checks->sums, checks->links,
            checks->diagonal_then);
    if (checks->null_vector)
        RUN_ON_ROWS(r, annihilate, checks->annihilated, r->a, r->diagonal, checks->null_vector);
}

/* Without a wall so far, and with diagonals that are alike, only a link that is weak can make one.
 */
static bool judge_walls(const double *seen, const struct staged_checks *checks, struct gain *walls)
{
    const double *inspected = seen + checks->inspected;
    const double *linked = seen + checks->linked;
    const struct gain then = checks->walls_then;
    bool is_graded = -inspected[MINUS_LEAST_LOOSE] <= WEAK * inspected[LARGEST_LOOSE];
    double fall =
        fmax(0, linked[is_graded || then.scaled > 0 ? FALL_OF_LINKS : FALL_OF_WEAK_LINKS]);
    *walls = (struct gain){0};
    if (!is_graded && !(inspected[HAS_WEAK_ROWS] > 0))
        return true;
    if (then.scaled > 0)
        *walls = (struct gain){then.plain * fall, then.scaled * fall * linked[GROWTH_OF_DIAGONAL],
                               then.row};
    return fall * linked[GROWTH_OF_DIAGONAL] <= MOST_FALL;
}

static bool keeps_null_space(const double *seen, const struct staged_checks *checks,
                             double defect_then)
{
    const double *terms = seen + checks->annihilated;
    return !(seen[checks->linked + HAS_LOST_LINKS] > 0) &&
           terms[0] <=
               (defect_then > EXACT_NULL_DEFECT ? 4 * defect_then : EXACT_NULL_DEFECT) * terms[1];
}

bool judge_checks(const struct renewal *r, const struct device_system *device,
                  const struct staged_checks *checks, struct row_names names, struct findings *out)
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
    out->contrast.ties = (struct gain){0};
    if (seen[checks->ties + 1] > 0) {
        int64_t row = (int64_t)-seen[checks->worst_tie];
        out->contrast.ties =
            (struct gain){seen[checks->ties], seen[checks->ties + 1],
                          row_name(names, r->on->old_row ? r->on->old_row[row] : row)};
    }
    return judge_walls(seen, checks, &out->contrast.walls);
}
