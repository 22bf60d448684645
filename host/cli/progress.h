/* Follows a solve: a line on the terminal if it takes long, the history if one is wanted, and
 * Ctrl-C, which cancels it. A second Ctrl-C ends the program. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "cli/history.h"

struct progress {
    bool on_terminal, shown;
    double started, due;
    struct history *history;
};

/* `history` may be NULL. */
void progress_begin(struct progress *progress, spd_solver *solver, struct history *history);
void progress_end(const struct progress *progress);

bool interrupted(void);

#endif
