#include "cli/progress.h"

#include "cli/format.h"
#include "cli/team.h"

#include <signal.h>
#include <unistd.h>

#define QUIET_SECONDS 0.5
#define REFRESH_SECONDS 0.1

static volatile sig_atomic_t signalled;

static void on_signal(int number)
{
    (void)number;
    signalled = 1;
}

bool interrupted(void)
{
    return signalled;
}

/* A signal that the shell has set to be ignored, as for a background job, stays so. */
static void catch_once(int number)
{
    struct sigaction action;
    if (signalled || sigaction(number, NULL, &action) != 0 || action.sa_handler == SIG_IGN)
        return;
    action = (struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESETHAND | SA_RESTART};
    sigaction(number, &action, NULL);
}

static int show(void *context, int64_t column, int64_t iteration, double relative_residual)
{
    struct progress *progress = context;
    (void)column;
    double now = progress->on_terminal ? seconds_now() : 0;
    if (now >= progress->due) {
        fprintf(stderr, "\riteration %s, residual %.1e, %.1f s\033[K", grouped(iteration).chars,
                relative_residual, now - progress->started);
        progress->due = now + REFRESH_SECONDS;
        progress->shown = true;
    }
    return signalled;
}

void progress_begin(struct progress *progress, spd_solver *solver)
{
    double now = seconds_now();
    *progress = (struct progress){.on_terminal = team_member() == 0 && isatty(STDERR_FILENO),
                                  .started = now,
                                  .due = now + QUIET_SECONDS};
    spd_set_monitor(solver, show, progress);
    catch_once(SIGINT);
    catch_once(SIGTERM);
}

void progress_end(const struct progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
}
