#include "methods/error_indicator.h"

#include <math.h>

/* The penalty rows are held to the scaled rule at the scale of their soft neighbours, with this
 * slack.
 */
#define PENALTY_SLACK 1e3

/* A weakly attached component may be off by this times √rtol of x: 0.1% at the default. */
#define WEAK_COMPONENT_SHARE 10.0

/* Of x, by the condition estimate times the residual. Below that estimate, only a loose tolerance
 * can be the cause, and the caller has chosen that. */
#define TOLERATED_ERROR 1e-2
#define LEAST_WORRYING_CONDITION 1e4

/* Either bound will do, so the nearer one counts. */
static struct error_indicator indicator_of(struct gain gain, struct norms residual, double allowed,
                                           enum cause cause)
{
    double plain = gain.plain * sqrt(residual.rr);
    double scaled = gain.scaled * sqrt(residual.ww);
    double hidden = fmin(plain, scaled);
    return hidden > allowed
               ? (struct error_indicator){hidden / allowed, scaled < plain, cause, gain.row}
               : (struct error_indicator){0};
}

/* The gain supposes that the whole residual lies in the worst penalty coupling. Where that leaves a
 * doubt, the penalty rows are looked at. */
static bool weigh_penalties(const struct method_system *s, const struct goal *goal,
                            struct norms residual, struct error_indicator *out)
{
    double allowed = PENALTY_SLACK * goal->rtol * sqrt(goal->b.ww);
    struct norms penalty_rows;
    *out = indicator_of(s->contrast.penalties, residual, allowed, PENALTY_COUPLING);
    if (out->excess == 0)
        return true;
    if (!measure_penalty_rows(s, &penalty_rows))
        return false;
    out->excess = fmin(out->excess, sqrt(penalty_rows.ww) / allowed);
    if (out->excess <= 1)
        *out = (struct error_indicator){0};
    return true;
}

struct error_indicator indicator_of_condition(const struct goal *goal, double condition,
                                              struct norms residual)
{
    const double plain = sqrt(residual.rr) / sqrt(goal->b.rr);
    const double scaled = sqrt(residual.ww) / sqrt(goal->b.ww);
    const double excess = condition * fmax(plain, scaled) / TOLERATED_ERROR;
    return condition >= LEAST_WORRYING_CONDITION && excess > 1
               ? (struct error_indicator){excess, scaled > plain, LARGE_CONDITION}
               : (struct error_indicator){0};
}

/* Replaces *out if the weakly attached components leave more doubt. */
static bool weigh_weak_components(const struct method_system *s, const struct goal *goal,
                                  struct vector x, struct norms residual,
                                  struct error_indicator *out)
{
    struct norms of_x;
    if (s->contrast.weak_components.scaled == 0)
        return true;
    if (!measure_norms(s, x, &of_x))
        return false;
    double size = sqrt(of_x.rr / (double)s->global.rows);
    struct error_indicator weak_component =
        indicator_of(s->contrast.weak_components, residual,
                     WEAK_COMPONENT_SHARE * sqrt(goal->rtol) * size, WEAK_ATTACHMENT);
    if (weak_component.excess > out->excess)
        *out = weak_component;
    return true;
}

bool evaluate_indicator(const struct method_system *s, const struct goal *goal, struct vector x,
                        struct norms residual, struct error_indicator *out)
{
    if (!weigh_penalties(s, goal, residual, out) ||
        !weigh_weak_components(s, goal, x, residual, out))
        return false;
    if (out->excess == 0)
        *out = indicator_of_condition(goal, goal->condition, residual);
    return true;
}

void aim_past_indicator(struct goal *aim, struct error_indicator indicator, struct norms residual)
{
    double factor = 0.5 / indicator.excess;
    if (indicator.of_scaled_norm)
        aim->scaled_rtol = fmin(aim->scaled_rtol, factor * sqrt(residual.ww / aim->b.ww));
    else
        aim->rtol = fmin(aim->rtol, factor * sqrt(residual.rr / aim->b.rr));
    aim->atol = 0;
}
