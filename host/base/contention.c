#include "base/contention.h"

#include "base/clock.h"
#include "base/integers.h"

#include <fcntl.h>
#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

/* An interval spans a few of the scheduler's time slices. A thread that shares its core waits for
 * half of it. So may one that gives way to a daemon, but only once: the excess has to add up. */
#define INTERVAL 0.01
#define TOLERATED_WAITING 0.3
#define MOST_EXCESS_WAITING 0.45

/* Waking up counts as waiting, and in a large team that would add up. */
#define LEAST_SHARE 0.15

/* Each trial of the whole team that fails costs an interval, so the next limit lasts longer. */
#define FIRST_HOLD 0.1
#define HOLD_GROWTH 3
#define LONGEST_HOLD 1.0

/* Of the thread that opens the teams. Intervals run on from call to call, so that short solves are
 * covered. */
static _Thread_local struct contention state;
static _Thread_local double interval_end;

/* The share of its time that this thread has spent on a run queue since it last asked. Without
 * Linux's scheduler statistics it is 0. */
static double share_waited(void)
{
    static _Thread_local double ran_before, waited_before;
    char text[96] = {0}; /* nanoseconds on a core, nanoseconds waiting, time slices */
    const int file = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const bool is_read = read(file, text, sizeof text - 1) > 0;
    close(file);
    if (!is_read)
        return 0;
    char *rest = NULL;
    const double ran = 1e-9 * (double)strtoull(text, &rest, 10) - ran_before;
    const double waited = 1e-9 * (double)strtoull(rest, NULL, 10) - waited_before;
    ran_before += ran;
    waited_before += waited;
    return waited / fmax(ran + waited, INTERVAL);
}

/* OpenMP lets waiting threads sleep if it is told to, or if they outnumber the cores. */
static bool threads_spin(int team)
{
    const char *policy = getenv("OMP_WAIT_POLICY");
    return !(policy && strcasecmp(policy, "passive") == 0) && team <= omp_get_num_procs();
}

void contention_note(struct contention *c, double now, int team, double waiting)
{
    c->excess = fmax(0, c->excess + waiting - TOLERATED_WAITING);
    if (c->excess > MOST_EXCESS_WAITING) {
        c->excess = 0;
        c->limit = (int)larger(1, team - (int)ceil(waiting - TOLERATED_WAITING));
        c->hold = fmin(fmax(HOLD_GROWTH * c->hold, FIRST_HOLD), LONGEST_HOLD);
        c->expiry = now + c->hold;
    } else if (c->limit == 0 && c->excess == 0) {
        c->hold = 0;
    }
}

static double threads_waiting(int team)
{
    double waiting = 0;
#pragma omp parallel num_threads(team) reduction(+ : waiting)
    {
        const double share = share_waited();
        waiting += share >= LEAST_SHARE ? share : 0;
    }
    return waiting;
}

int uncontended_team(int running, int wanted)
{
    const double now = clock_seconds();
    const bool expires = state.limit > 0 && now > state.expiry;
    if (expires || interval_end == 0) {
        state.limit = 0;
        (void)share_waited();
        interval_end = now + INTERVAL;
    } else if (running > 1 && now > interval_end) {
        if (threads_spin(running))
            contention_note(&state, now, running, threads_waiting(running));
        interval_end = clock_seconds() + INTERVAL;
    }
    return state.limit > 0 ? (int)smaller(state.limit, wanted) : wanted;
}
