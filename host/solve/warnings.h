/* The warnings of a report. Those about a solve cover all of its right-hand sides. */
#ifndef SOLVE_WARNINGS_H
#define SOLVE_WARNINGS_H

#include "methods/rounds.h"
#include "system/system.h"

enum { MAX_WARNINGS = 16 };

/* A share of b in the null space up to this passes for the rounding of b. */
#define TOLERATED_NULL_SHARE 1e-6

/* The largest value of a figure so far, and the right-hand side that had it. */
struct worst {
    double value;
    int64_t column;
};

/* What the columns of one call have given cause to warn of. Starts zeroed. */
struct concerns {
    struct worst nullspace_removed;
    struct worst condition; /* of the columns whose residual may hide a large error */
    struct worst excess;    /* of the error indicator */
    struct error_indicator indicator;
    bool ignored_guess;
    char advice[MESSAGE_SIZE / 2]; /* of a method */
};

struct warnings {
    char texts[MAX_WARNINGS][MESSAGE_SIZE];
    const char *all[MAX_WARNINGS], *of_accuracy[MAX_WARNINGS];
};

/* Notes how a column has ended. */
void concerns_add(struct concerns *concerns, const struct task *task, int64_t column,
                  const spd_column *figures);

/* The first starts the report's lists, in `room`, and the others add to them. */
void warn_of_setup(struct warnings *room, const struct system *system, spd_report *r);
void warn_of_options(struct warnings *room, const struct system *system,
                     const struct tuning *tuning, spd_report *r);
void warn_of_columns(struct warnings *room, const struct system *system,
                     const struct concerns *concerns, int64_t columns, spd_report *r);

#endif
