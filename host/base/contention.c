#include "base/contention.h"

#include "base/clock.h"
#include "base/integers.h"

#include <fcntl.h>
#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* An interval spans a few of the scheduler's time slices. One thread that shares its core waits for
 * half of it. */
#define INTERVAL 0.01
#define TOLERATED_WAITING 0.35

/* The first limit is brief, since the cause often is. Each trial of the whole team that fails costs
 * an interval, so the next limit lasts longer. */
#define FIRST_HOLD 0.1
#define HOLD_GROWTH 3
#define LONGEST_HOLD 1.0

/* Of the thread that opens the teams. Intervals run on from call to call, so that short solves are
 * covered. */
static _Thread_local struct contention state;
static _Thread_local double interval_start;
static _Thread_local int measured_team; /* at that start */

/* The seconds that this thread has spent on a run queue since it last asked. Without Linux's
 * scheduler statistics it is 0. */
static double time_waited(void)
{
    static _Thread_local unsigned long long before;
    char text[96] = {0}; /* nanoseconds on a core, nanoseconds waiting, time slices */
    const int file = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *second = read(file, text, sizeof text - 1) > 0 ? strchr(text, ' ') : NULL;
    close(file);
    const unsigned long long total = second ? strtoull(second, NULL, 10) : before;
    const double since = total > before ? 1e-9 * (double)(total - before) : 0;
    before = total;
    return since;
}

/* OpenMP lets waiting threads sleep if it is told to, or if they outnumber the cores. */
static bool threads_spin(int team)
{
    const char *policy = getenv("OMP_WAIT_POLICY");
    return !(policy && strcasecmp(policy, "passive") == 0) && team <= omp_get_num_procs();
}

void contention_note(struct contention *c, double now, int team, double waiting)
{
    if (waiting > TOLERATED_WAITING) {
        c->limit = (int)larger(1, team - (int)ceil(waiting - TOLERATED_WAITING));
        c->hold = fmin(fmax(HOLD_GROWTH * c->hold, FIRST_HOLD), LONGEST_HOLD);
        c->expiry = now + c->hold;
    } else if (c->limit == 0) {
        c->hold = 0;
    }
}

static void end_interval(int team)
{
    double waited = 0;
    if (team > 1 && threads_spin(team)) {
#pragma omp parallel num_threads(team) reduction(+ : waited)
        waited += time_waited();
    }
    const double now = clock_seconds();
    if (team > 1 && team == measured_team)
        contention_note(&state, now, team, waited / (now - interval_start));
    interval_start = now;
    measured_team = team;
}

int uncontended_team(int running, int wanted)
{
    const double now = clock_seconds();
    if (running > 1 && (running != measured_team || now > interval_start + INTERVAL))
        end_interval(running);
    if (state.limit > 0 && now > state.expiry)
        state.limit = measured_team = 0;
    return state.limit > 0 ? (int)smaller(state.limit, wanted) : wanted;
}
