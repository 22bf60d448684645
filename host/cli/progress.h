/* Follows a set-up and a solve: a line on the terminal if it takes long, and Ctrl-C, which cancels
 * it. A second Ctrl-C ends the program. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "cli/cli.h"

struct progress {
    bool on_terminal, shown;
    double started, due;
};

void progress_begin(struct progress *progress, spd_solver *solver);
void progress_end(const struct progress *progress);

#endif
