#include "methods/error_indicator.h"

#include <math.h>

/* The tied rows are held to the scaled rule at the scale of their soft neighbours, with this slack.
 */
#define TIE_SLACK 1e3

/* A walled part may be off by this times √rtol of x: 0.1% at the default. */
#define WALL_SHARE 10.0

/* Of x, by the condition estimate times the residual. Below that estimate, only a loose tolerance
 * can be the cause, and the caller has chosen that. */
#define TOLERATED_ERROR 1e-2
#define LEAST_WORRYING_CONDITION 1e4

/* Either bound will do, so the nearer one counts. */
static struct doubt doubt_of(struct gain gain, struct norms residual, double allowed,
                             enum cause cause)
{
    double plain = gain.plain * sqrt(residual.rr);
    double scaled = gain.scaled * sqrt(residual.ww);
    double hidden = fmin(plain, scaled);
    return hidden > allowed ? (struct doubt){hidden / allowed, scaled < plain, cause, gain.row}
                            : (struct doubt){0};
}

/* The gain supposes that the whole residual lies in the worst tie. Where that leaves a doubt, the
 * tied rows are looked at. */
static bool weigh_ties(const struct method_system *s, const struct goal *goal,
                       struct norms residual, struct doubt *out)
{
    double allowed = TIE_SLACK * goal->rtol * sqrt(goal->b.ww);
    struct norms tied;
    *out = doubt_of(s->contrast.ties, residual, allowed, PENALTY_COUPLING);
    if (out->excess == 0)
        return true;
    if (!measure_tied_rows(s, &tied))
        return false;
    out->excess = fmin(out->excess, sqrt(tied.ww) / allowed);
    if (out->excess <= 1)
        *out = (struct doubt){0};
    return true;
}

struct doubt doubt_of_condition(const struct goal *goal, double condition, struct norms residual)
{
    const double plain = sqrt(residual.rr) / sqrt(goal->b.rr);
    const double scaled = sqrt(residual.ww) / sqrt(goal->b.ww);
    const double excess = condition * fmax(plain, scaled) / TOLERATED_ERROR;
    return condition >= LEAST_WORRYING_CONDITION && excess > 1
               ? (struct doubt){excess, scaled > plain, LARGE_CONDITION}
               : (struct doubt){0};
}

/* Replaces *out if the walls leave more doubt. */
static bool weigh_walls(const struct method_system *s, const struct goal *goal, struct vector x,
                        struct norms residual, struct doubt *out)
{
    struct norms of_x;
    if (s->contrast.walls.scaled == 0)
        return true;
    if (!measure_norms(s, x, &of_x))
        return false;
    double size = sqrt(of_x.rr / (double)s->global.rows);
    struct doubt wall = doubt_of(s->contrast.walls, residual, WALL_SHARE * sqrt(goal->rtol) * size,
                                 WEAK_ATTACHMENT);
    if (wall.excess > out->excess)
        *out = wall;
    return true;
}

bool weigh_doubt(const struct method_system *s, const struct goal *goal, struct vector x,
                 struct norms residual, struct doubt *out)
{
    if (!weigh_ties(s, goal, residual, out) || !weigh_walls(s, goal, x, residual, out))
        return false;
    if (out->excess == 0)
        *out = doubt_of_condition(goal, goal->condition, residual);
    return true;
}

void aim_past_doubt(struct goal *aim, struct doubt doubt, struct norms residual)
{
    double factor = 0.5 / doubt.excess;
    if (doubt.of_scaled_norm)
        aim->scaled_rtol = fmin(aim->scaled_rtol, factor * sqrt(residual.ww / aim->b.ww));
    else
        aim->rtol = fmin(aim->rtol, factor * sqrt(residual.rr / aim->b.rr));
    aim->atol = 0;
}
