#include "cli/progress.h"

#include "cli/format.h"

#include <unistd.h>

#define QUIET_SECONDS 0.5
#define REFRESH_SECONDS 0.1

static int show(void *context, int64_t iteration, double relative_residual)
{
    struct progress *progress = context;
    if (progress->history)
        history_add(progress->history, iteration, relative_residual);
    double now = progress->on_terminal ? seconds_now() : 0;
    if (now >= progress->due) {
        fprintf(stderr, "\riteration %s, residual %.1e, %.1f s\033[K", grouped(iteration).chars,
                relative_residual, now - progress->started);
        progress->due = now + REFRESH_SECONDS;
        progress->shown = true;
    }
    return 0;
}

void progress_begin(struct progress *progress, spd_solver *solver, struct history *history)
{
    double now = seconds_now();
    *progress = (struct progress){.on_terminal = isatty(STDERR_FILENO),
                                  .started = now,
                                  .due = now + QUIET_SECONDS,
                                  .history = history};
    spd_set_monitor(solver, progress->on_terminal || history ? show : NULL, progress);
}

void progress_end(const struct progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
}
