/* A line on the terminal that follows a long solve. */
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
