/* Puts the outcome of a solve into words. */
#ifndef SOLVE_REPORT_H
#define SOLVE_REPORT_H

#include "solve/history.h"
#include "solve/warnings.h"

/* Starts zeroed. */
struct report {
    spd_report shown; /* of the worst column */
    spd_column *columns;
    double *b_norms; /* of each column, while those are the parts of complex ones; else NULL */
    int64_t column_room;
    int64_t column_count; /* 0 unless the last solve returned SPD_OK */
    struct concerns concerns;
    struct history history;
    spd_level levels[MAX_LEVELS];
    spd_phase phases[PHASE_COUNT];
    char reason[MESSAGE_SIZE], precond_reason[MESSAGE_SIZE], backend_reason[MESSAGE_SIZE + 64];
    char device[256];
    struct warnings warnings;
};

/* How one column ended. */
struct result {
    int64_t column;
    const struct task *task;
    const struct history *history;
    int64_t earlier_iterations, earlier_matvecs; /* with other preconditioners */
    double b_norm, nullspace_removed;
    bool ignored_guess;
    const char *reason; /* when the usual one would mislead; otherwise NULL */
};

/* Describes the set-up alone. It copies, since a later column may replace the set-up. */
void report_setup(struct report *report, const struct system *system);

/* The part of that which a later column may have added to. */
void report_times(struct report *report, const struct setup *setup);

/* With `by_parts`, two columns are added for each, and joined at the end. */
bool report_begin(struct report *report, int64_t columns, bool by_parts, struct failure *failure);
/* All ranks call it together, inside the back end. */
bool report_add(struct report *report, const struct system *system, const struct result *result);
void report_end(struct report *report, const struct system *system, int64_t columns);
void report_free(struct report *report);

#endif
