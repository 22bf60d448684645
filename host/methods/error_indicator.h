/* Whether a residual that passes the stop rule is also small enough for the structures of
 * methods/contrast.h, and for the condition number. If not, the solve goes on, if need be with
 * corrections that see past the rounding floor, and warns if that does not help. */
#ifndef METHODS_ERROR_INDICATOR_H
#define METHODS_ERROR_INDICATOR_H

#include "methods/stop_rule.h"
#include "methods/system.h"

/* The bounds behind a doubt are seldom sharp, so an excess up to this draws no warning. */
#define TOLERATED_EXCESS 10.0

enum cause { PENALTY_COUPLING, WEAK_ATTACHMENT, LARGE_CONDITION };

/* Zeroed when there is none. */
struct error_indicator {
    double excess; /* the factor by which one norm of the residual must still fall */
    bool of_scaled_norm;
    enum cause cause;
    int64_t row;
};

/* The doubt that a condition estimate leaves: whether x can be off by more than 1%. */
struct error_indicator indicator_of_condition(const struct goal *goal, double condition,
                                              struct norms residual);

/* The system's r must hold the residual of x. It may reset the scalars. */
bool evaluate_indicator(const struct method_system *s, const struct goal *goal, struct vector x,
                        struct norms residual, struct error_indicator *out);

/* Tightens `aim` so that a residual that meets it leaves no doubt. */
void aim_past_indicator(struct goal *aim, struct error_indicator indicator, struct norms residual);

#endif
