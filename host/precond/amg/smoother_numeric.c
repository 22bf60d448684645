/* The steps of a smoother are arguments of kernels in a graph. So they stay as they are, and a new
 * radius goes into the diagonal, or into G. */
#include "precond/amg/smoother_numeric.h"

#include "operator/lanczos.h"

struct radius_room plan_radius_room(struct numeric_phase *r, bool with_factor)
{
    struct radius_room room = {0};
    double **all[] = {&room.r, &room.z, &room.p, &room.q, &room.half};
    for (int k = 0; k < (with_factor ? 5 : 4); k++)
        *all[k] = numeric_vector(r, r->a.rows);
    return room;
}

void plan_smoother(struct numeric_phase *r, struct smoother *s, struct smoother_numeric *plan)
{
    plan->smoother = s;
    for (int k = 0; k <= RADIUS_STEPS; k++)
        plan->rz[k] = s->pair.g ? numeric_report(r, PASS_multiply) + 1
                                : numeric_report(r, PASS_lanczos_update);
    for (int k = 0; k < RADIUS_STEPS; k++)
        plan->pq[k] = numeric_report(r, PASS_multiply);
    plan->unread = numeric_report(r, PASS_multiply);
    plan->above = numeric_report(r, PASS_count_above);
    if (s->pair.g) {
        plan_pair(r, &s->pair, &plan->pair);
        return;
    }
    plan->inverse_diagonal = numeric_vector(r, s->a->rows);
    numeric_add_diagonal(r, &s->space, &s->inverse_diagonal,
                         (struct vector){plan->inverse_diagonal, s->a->rows});
}

/* The CG of radius.c, with its scalars among the reductions. With G, r·z is the square of G r. */
void enqueue_smoother(struct numeric_phase *r, const struct smoother_numeric *plan,
                      const struct shadow_level *level, struct radius_room room)
{
    const bool has_factor = plan->smoother->pair.g != NULL;
    const double *at = r->reductions;
    const double *bound = has_factor ? NULL : at + level->report + GERSHGORIN;
    const int32_t rows = level->a.rows;
    if (has_factor)
        enqueue_pair(r, &plan->pair);
    for (int k = 0;; k++) {
        const double *rz_before = k > 0 ? at + plan->rz[k - 1] : NULL;
        RUN_PASS(r, lanczos_update, rows, has_factor ? plan->unread : plan->rz[k], bound,
                 level->diagonal, k > 0 ? room.q : NULL, rz_before,
                 k > 0 ? at + plan->pq[k - 1] : NULL, room.r, room.z);
        if (has_factor)
            RUN_ON_ROWS(r, multiply, plan->rz[k] - 1, plan->pair.g, bound, room.r, room.half);
        if (k == RADIUS_STEPS)
            return;
        if (has_factor)
            RUN_ON_ROWS(r, multiply, plan->unread, plan->pair.transposed, bound, room.half, room.z);
        RUN_PASS(r, lanczos_advance, rows, NO_REPORT, bound, room.z, at + plan->rz[k], rz_before,
                 room.p);
        RUN_ON_ROWS(r, multiply, plan->pq[k], level->a, bound, room.p, room.q);
    }
}

static double estimated_radius(const double *seen, const struct smoother_numeric *plan)
{
    struct lanczos_step steps[RADIUS_STEPS];
    int k = 0;
    for (; k < RADIUS_STEPS && seen[plan->rz[k]] > RADIUS_REACH * seen[plan->rz[0]]; k++)
        steps[k] = (struct lanczos_step){seen[plan->rz[k]] / seen[plan->pq[k]],
                                         seen[plan->rz[k + 1]] / seen[plan->rz[k]]};
    return RADIUS_MARGIN * lanczos_extremes(steps, k).max;
}

static void scale_values(struct numeric_phase *r, struct sparse a, double factor)
{
    struct vector values = {a.values, a.entries};
    vector_combine(r->on, values, 0, values, factor);
}

bool finish_smoother(struct numeric_phase *r, const struct smoother_numeric *plan,
                     const struct shadow_level *level, bool cautious)
{
    if (plan->smoother->pair.g) {
        double factor = sqrt(FSAI_DAMPING / estimated_radius(r->seen, plan));
        scale_values(r, plan->pair.g, factor);
        scale_values(r, plan->pair.transposed, factor);
        return isfinite(factor) && (!plan->pair.single || shadow_fits_single(r, level->report));
    }
    const int32_t rows = level->a.rows;
    double bound = r->seen[level->report + GERSHGORIN];
    double radius =
        bound <= BOUND_OF_DOMINANT ? bound : fmin(bound, estimated_radius(r->seen, plan));
    double limit = TOLERATED * radius;
    if (bound > limit)
        RUN_PASS(r, count_above, rows, plan->above, level->diagonal, level->magnitude, limit);
    RUN_PASS(r, invert_diagonal, rows, NO_REPORT, level->diagonal, level->magnitude,
             bound > limit ? r->reductions + plan->above : NULL, limit,
             cautious ? rows : FEW_RAISED_ROWS * rows, plan->smoother->radius / radius,
             plan->inverse_diagonal);
    return isfinite(radius);
}
