/* The scalars of an iteration, and the rules that update them from a step's sums.
 *
 * They live with the back end, so that no step hands a number to the host. The rules are written
 * once, here: host back ends apply one right after the step, and on the GPU the next kernel does.
 */
#ifndef BACKEND_SCALARS_H
#define BACKEND_SCALARS_H

#include "base/portable.h"

#include <float.h>
#include <stddef.h>
#include <stdint.h>

enum stop {
    STOP_NOT_YET,
    STOP_TARGET, /* the running residual passes; the true one may not */
    STOP_LIMIT,
    STOP_CURVATURE, /* p·Ap <= 0 */
    STOP_BLOWUP
};

/* Squared norms of a residual r: r·r, and w·w for w = D⁻¹r. */
struct norms {
    double rr, ww;
};

struct scalars {
    /* Set by the host. The flag goes up at rr <= rr_enough, or when both targets are met. */
    double rr_enough;
    struct norms target;
    int64_t limit;
    /* Updated by the rules. Once the flag is up, nothing here changes but `stepping`. */
    struct norms residual;
    double rz, alpha, beta;
    int64_t iterations;
    int32_t stop;
    int32_t stepping; /* r has taken this iteration's step, so x must take it too */
};

/* A batch is at most this long, so the host sees every entry of the log. */
enum { MAX_BATCH = 32 };

/* Iteration k, counted from 1, leaves its entry at log[k % MAX_BATCH]. */
struct log_entry {
    double rr, alpha, beta;
};

/* What the host reads after a batch. */
struct record {
    struct scalars now;
    struct log_entry log[MAX_BATCH];
};

enum { MAX_SUMS = 3 };

enum rule {
    RULE_NONE,
    RULE_NORMS,             /* rr, ww of a vector, with no decision */
    RULE_STEP_LENGTH,       /* p·q */
    RULE_RESIDUAL,          /* rr, ww after a step */
    RULE_DIRECTION,         /* r·z */
    RULE_RESIDUAL_DIRECTION /* rr, ww, r·z */
};

PORTABLE int rule_sum_count(enum rule rule)
{
    if (rule == RULE_RESIDUAL_DIRECTION)
        return 3;
    return rule == RULE_NORMS || rule == RULE_RESIDUAL ? 2 : 1;
}

PORTABLE int is_finite(double value)
{
    return value >= -DBL_MAX && value <= DBL_MAX;
}

PORTABLE void choose_step_length(struct scalars *s, double pq)
{
    if (!is_finite(pq))
        s->stop = STOP_BLOWUP;
    else if (pq <= 0)
        s->stop = STOP_CURVATURE;
    else
        s->alpha = s->rz / pq;
}

PORTABLE void choose_direction(struct scalars *s, double rz, struct log_entry *log)
{
    s->beta = s->rz > 0 ? rz / s->rz : 0; /* rz starts at 0, so the first direction is z */
    if (log && s->rz > 0)
        log[s->iterations % MAX_BATCH].beta = s->beta;
    s->rz = rz;
}

PORTABLE void count_iteration(struct scalars *s, double rr, double ww, struct log_entry *log)
{
    s->residual.rr = rr;
    s->residual.ww = ww;
    s->iterations++;
    if (log) {
        struct log_entry *entry = &log[s->iterations % MAX_BATCH];
        entry->rr = rr;
        entry->alpha = s->alpha;
        entry->beta = 0;
    }
    if (rr <= s->rr_enough || (rr <= s->target.rr && ww <= s->target.ww))
        s->stop = STOP_TARGET;
    else if (!is_finite(rr) || !is_finite(ww))
        s->stop = STOP_BLOWUP;
    else if (s->iterations >= s->limit)
        s->stop = STOP_LIMIT;
}

/* `sums` is not read once the flag is up. `log` may be NULL. */
PORTABLE void apply_rule(struct scalars *s, enum rule rule, const double *sums,
                         struct log_entry *log)
{
    if (rule == RULE_STEP_LENGTH) {
        if (!s->stop)
            choose_step_length(s, sums[0]);
        s->stepping = !s->stop;
    }
    if (s->stop)
        return;
    if (rule == RULE_NORMS) {
        s->residual.rr = sums[0];
        s->residual.ww = sums[1];
    }
    if (rule == RULE_RESIDUAL || rule == RULE_RESIDUAL_DIRECTION)
        count_iteration(s, sums[0], sums[1], log);
    if (!s->stop && (rule == RULE_DIRECTION || rule == RULE_RESIDUAL_DIRECTION))
        choose_direction(s, rule == RULE_DIRECTION ? sums[0] : sums[2], log);
}

#endif
