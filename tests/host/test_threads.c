/* What many threads cost, and how they share the cores with others. */
#include "base/clock.h"
#include "base/contention.h"
#include "base/team.h"
#include "support/shell.h"
#include "support/solving.h"

#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

TestSuite(threads, .init = enter_scratch, .fini = leave_scratch);

#ifndef __SANITIZE_ADDRESS__ /* which holds freed memory back */
/* The peak of all commands so far. */
static long peak_after(const char *precond, int threads)
{
    struct rusage usage;
    struct run run = shell("spdsolve solve poisson2d:800 --backend cpu --precond %s --threads %d",
                           precond, threads);
    cr_assert_eq(run.code, 0, "%s", run.err);
    cr_assert_eq(getrusage(RUSAGE_CHILDREN, &usage), 0);
    return usage.ru_maxrss;
}

Test(threads, multigrid_takes_little_memory_for_each)
{
    const long on_one = peak_after("amg", 1);
    cr_expect_lt(peak_after("amg", 96), on_one * 3 / 2);
}

Test(threads, cholesky_takes_little_memory_for_each)
{
    const long on_one = peak_after("cholesky", 1);
    cr_expect_lt(peak_after("cholesky", 96), on_one * 7 / 4);
}
#endif

Test(threads, the_limit_drops_those_that_waited_and_lasts_longer_each_time)
{
    struct contention c = {0};
    contention_note(&c, 0, 16, 0.1);
    cr_expect_eq(c.limit, 0);
    contention_note(&c, 1, 16, 8);
    cr_expect_eq(c.limit, 8);
    const double first = c.expiry - 1;
    contention_note(&c, 2, 2, 2);
    cr_expect(c.limit == 1 && c.expiry - 2 > 2 * first);
    c.limit = 0;
    contention_note(&c, 3, 16, 0);
    contention_note(&c, 4, 16, 0.6);
    cr_expect_eq(c.limit, 0, "one burst is no contention");
    contention_note(&c, 4, 16, 0.6);
    cr_expect_eq(c.limit, 15);
    cr_expect_float_eq(c.expiry - 4, first, 1e-9);
}

static _Atomic bool is_over;

static void *keep_a_core_busy(void *unused)
{
    while (!is_over)
        continue;
    return unused;
}

static bool keep_to_two_cores(void)
{
    cpu_set_t allowed;
    cr_assert_eq(sched_getaffinity(0, sizeof allowed, &allowed), 0);
    for (int cpu = 0; CPU_COUNT(&allowed) > 2; cpu++)
        CPU_CLR(cpu, &allowed);
    return CPU_COUNT(&allowed) == 2 && sched_setaffinity(0, sizeof allowed, &allowed) == 0;
}

/* The deadline only keeps a failure from hanging. */
static bool team_comes_to(int wanted)
{
    for (const double deadline = clock_seconds() + 30; clock_seconds() < deadline;) {
        const int team = team_size(INT32_MAX);
        if (team == wanted)
            return true;
#pragma omp parallel num_threads(team)
        for (const double end = clock_seconds() + 0.02; clock_seconds() < end;)
            continue;
    }
    return false;
}

Test(threads, a_team_shrinks_beside_other_work_and_grows_again)
{
    if (!keep_to_two_cores() || omp_get_num_procs() < 2 ||
        access("/proc/thread-self/schedstat", R_OK) != 0)
        cr_skip_test("this needs two cores, and Linux's scheduler statistics");
    unsetenv("OMP_WAIT_POLICY");
    AS_GUEST((struct thread_wish){2});
    guest_expect_work(INT32_MAX);
    cr_assert(team_comes_to(2));
    pthread_t others[2];
    for (int k = 0; k < 2; k++)
        cr_assert_eq(pthread_create(&others[k], NULL, keep_a_core_busy, NULL), 0);
    cr_expect(team_comes_to(1));
    is_over = true;
    for (int k = 0; k < 2; k++)
        pthread_join(others[k], NULL);
    cr_expect(team_comes_to(2));
}
