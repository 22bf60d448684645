/* Changes the preconditioner in the course of a solve. Under `--precond auto` one is given up when
 * the next would be cheaper. Under any option, a set-up that breaks down is made again in its
 * cautious form, if it has one. */
#ifndef SOLVE_FALLBACK_H
#define SOLVE_FALLBACK_H

#include "methods/rounds.h"
#include "system/system.h"

/* For one column with one preconditioner. */
struct fallback {
    bool may_move_on;
    struct candidate candidate; /* the one that is taken */
    double remaining;           /* iterations, as predicted then */
    int64_t next_review;
    bool has_cautious_form;
    bool is_singular, is_cg;
    bool may_float; /* a connected part of A may, unknown to the set-up */
    bool has_floating_component;
    int64_t round_start;
    double best; /* distance from the aim, in this round */
    bool too_slow, broke_down;
};

struct fallback fallback_for(const struct setup *setup, const struct tuning *tuning);

/* After a batch: whether the run should be broken off. `foresight` is that of struct forecast. Sets
 * *cancelled if the caller cancels the survey that this may take. */
bool fallback_review(struct system *system, struct fallback *fallback, const struct task *task,
                     double foresight, bool *cancelled);

/* Whether a run that has ended should go on with another set-up. */
bool fallback_is_due(struct system *system, struct fallback *fallback, const struct task *task);

/* Makes that set-up. If that fails, the present one goes on. False if it was cancelled. */
bool fall_back(struct system *system, const struct fallback *fallback, int64_t iterations);

#endif
