/* The residual of each iteration, for --history and --plot. */
#ifndef CLI_HISTORY_H
#define CLI_HISTORY_H

#include "cli/cli.h"

struct point {
    int64_t iteration;
    double residual;
};

/* Starts zeroed. */
struct history {
    struct point *points;
    int64_t count;
    bool out_of_memory;
    char method[32], precond[32];
    spd_status status;
    double rate, bound_constant, bound_slope; /* as in spd_report */
};

static inline bool wants_history(const struct arguments *arguments)
{
    return arguments->flags[FLAG_HISTORY] || arguments->flags[FLAG_PLOT];
}

void history_take(struct history *history, const spd_report *report);
void history_free(struct history *history);

/* Writes whichever of the two files were asked for. `comparison` names the run on each line of the
 * table, and leaves the bounds out of the plot. */
enum exit_code write_histories(const struct arguments *arguments, const struct history *histories,
                               int count, bool comparison);

/* plot.c */
void draw_svg(FILE *to, const char *title, const struct history *histories, int count,
              bool with_bound);

#endif
