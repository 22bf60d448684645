#include "base/guest.h"

#include "base/contention.h"
#include "base/integers.h"
#include "base/machine.h"
#include "base/workers.h"

#include <omp.h>
#include <stddef.h>

/* The busiest loops of a set-up do this many times the work of a product. */
enum { WORK_AN_ENTRY = 4 };

static _Thread_local struct guest *current;

/* On a worker. */
static _Thread_local fenv_t workers_own;
static _Thread_local bool is_held;

/* Where that cannot be told cheaply, it is taken not to be. */
static bool is_default_environment(void)
{
#ifdef __SSE2__
    enum { FLAGS = 0x3f, ALL_MASKED = 0x1f80 };
    return (__builtin_ia32_stmxcsr() & ~(unsigned)FLAGS) == ALL_MASKED && fegetexcept() == 0 &&
           fegetround() == FE_TONEAREST;
#else
    return false;
#endif
}

static struct guest *outermost(struct guest *guest)
{
    while (guest->outer)
        guest = guest->outer;
    return guest;
}

/* The team opens in the caller's environment, since a new worker inherits that, and stays on to
 * serve the caller's own loops. */
static void hold_workers(struct guest *guest)
{
    struct guest *first = outermost(guest);
    bool held = false;
    fesetenv(&first->callers);
#pragma omp parallel num_threads(guest->threads) reduction(|| : held)
    if (omp_get_thread_num() > 0 && !is_default_environment()) {
        if (!is_held)
            fegetenv(&workers_own);
        fesetenv(FE_DFL_ENV);
        is_held = held = true;
    }
    fesetenv(FE_DFL_ENV);
    if (held) {
        first->is_unusual = true;
        first->held_team = (int)larger(first->held_team, guest->threads);
    }
}

static void release_workers(struct guest *guest)
{
#pragma omp parallel num_threads(guest->held_team)
    if (is_held) {
        fesetenv(&workers_own);
        is_held = false;
    }
    guest->held_team = 0;
}

static void take_over(struct guest *guest)
{
    current = guest;
    guest->is_unusual = guest->is_unusual || !is_default_environment();
    fegetenv(&guest->callers);
    fesetenv(FE_DFL_ENV);
    if (omp_get_level() > guest->level) /* the workers are busy with one of our loops */
        return;
    guest->callers_threads = omp_get_max_threads();
    omp_set_num_threads(guest->threads);
    if (guest->threads > 1 && outermost(guest)->is_unusual)
        hold_workers(guest);
}

void guest_enter(struct guest *guest, struct thread_wish wish)
{
    *guest = (struct guest){wish, current, .level = omp_get_level(), .useful = 1, .threads = 1};
    take_over(guest);
}

void guest_leave(struct guest *guest)
{
    current = guest->outer;
    fesetenv(&guest->callers);
    if (omp_get_level() > guest->level)
        return;
    omp_set_num_threads(guest->callers_threads);
    if (guest->held_team > 0)
        release_workers(guest);
}

struct guest *guest_pause(void)
{
    struct guest *innermost = current;
    while (current)
        guest_leave(current);
    return innermost;
}

void guest_resume(struct guest *guest)
{
    if (!guest)
        return;
    guest_resume(guest->outer);
    take_over(guest);
}

bool is_callers_thread(void)
{
    return current != NULL;
}

int guest_allowed_threads(void)
{
    struct guest *guest = current;
    if (!guest)
        return omp_get_max_threads();
    if (guest->allowed > 0)
        return guest->allowed;
    omp_set_num_threads(outermost(guest)->callers_threads);
    int wanted =
        guest->wish.asked > 0 ? guest->wish.asked : default_threads(guest->wish.ranks_here);
    omp_set_num_threads(guest->threads);
    bool may_nest = omp_get_active_level() < omp_get_max_active_levels();
    guest->allowed = may_nest ? (int)smaller(wanted, omp_get_thread_limit()) : 1;
    return guest->allowed;
}

static void resize_team(struct guest *guest)
{
    const int wanted = uncontended_team(guest->threads, guest->useful);
    if (wanted == guest->threads)
        return;
    guest->threads = team_that_can_start(wanted);
    if (guest->threads < wanted)
        guest->allowed = guest->useful = guest->threads;
    omp_set_num_threads(guest->threads);
    if (guest->threads > 1)
        hold_workers(guest);
}

void guest_expect_work(int64_t entries)
{
    struct guest *guest = current;
    int64_t useful = entries / (WORK_PER_THREAD / WORK_AN_ENTRY);
    if (!guest || useful <= guest->useful || guest_allowed_threads() <= guest->useful)
        return;
    guest->useful = (int)smaller(useful, guest->allowed);
    resize_team(guest);
}

int guest_team(void)
{
    if (current && current->useful > 1 && omp_get_level() == current->level)
        resize_team(current);
    return omp_get_max_threads();
}
