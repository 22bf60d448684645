#include "cli/progress.h"

#include "cli/format.h"
#include "cli/signals.h"
#include "cli/team.h"

#include <unistd.h>

#define QUIET_SECONDS 0.5
#define REFRESH_SECONDS 0.1

static void show(struct progress *progress, const char *text)
{
    double now = seconds_now();
    fprintf(stderr, "\r%s, %.1f s\033[K", text, now - progress->started);
    progress->due = now + REFRESH_SECONDS;
    progress->shown = true;
}

static bool is_due(const struct progress *progress)
{
    return progress->on_terminal && seconds_now() >= progress->due;
}

static int show_iteration(void *progress, int64_t column, int64_t iteration,
                          double relative_residual)
{
    char text[96];
    (void)column;
    if (is_due(progress)) {
        snprintf(text, sizeof text, "iteration %s, residual %.1e", grouped(iteration).chars,
                 relative_residual);
        show(progress, text);
    }
    return interrupted();
}

static int show_setup(void *progress, const char *phase)
{
    char text[96];
    if (is_due(progress)) {
        snprintf(text, sizeof text, "set-up: %s", phase);
        show(progress, text);
    }
    return interrupted();
}

void progress_begin(struct progress *progress, spd_solver *solver)
{
    double now = seconds_now();
    *progress = (struct progress){.on_terminal = team_member() == 0 && isatty(STDERR_FILENO),
                                  .started = now,
                                  .due = now + QUIET_SECONDS};
    spd_set_monitor(solver, show_iteration, progress);
    spd_set_setup_monitor(solver, show_setup, progress);
    catch_interrupts();
}

void progress_end(const struct progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
}
