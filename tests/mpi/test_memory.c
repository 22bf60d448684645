/* Fails each allocation of one rank in turn. The linker sends the library's calls here. */
#include "mpi/harness.h"

#include <errno.h>

/* NOLINTBEGIN(bugprone-reserved-identifier) */
int __real_posix_memalign(void **block, size_t alignment, size_t size);
int __wrap_posix_memalign(void **block, size_t alignment, size_t size);
void __real_free(void *block);
void __wrap_free(void *block);

static int64_t until_failure; /* 0 when it is not counting */
static bool tracks;
static void *live[1024];
static int live_count;

int __wrap_posix_memalign(void **block, size_t alignment, size_t size)
{
    if (until_failure > 0 && --until_failure == 0)
        return ENOMEM;
    int result = __real_posix_memalign(block, alignment, size);
    if (tracks && result == 0)
        live[live_count++] = *block;
    return result;
}

void __wrap_free(void *block)
{
    for (int k = 0; k < live_count; k++)
        if (live[k] == block)
            live[k] = live[--live_count];
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static spd_error life(spd_solver *solver, struct share *s)
{
    spd_error error = set_share(solver, s);
    if (!error)
        error = spd_update_values(solver, s->values, SPD_REFRESH);
    return error ? error : try_solve(solver, s);
}

/* The turns go round the rank counts, so that each run takes a third of the allocations. */
static void fail_each_allocation(struct share *s, const char *options)
{
    bool reached = true;
    int refusals = 0;
    for (int64_t n = 1 + ranks % 3; reached; n += 3) {
        tracks = true;
        spd_solver *solver = joint_solver(options);
        until_failure = rank == ranks / 2 ? n : 0;
        spd_error error = life(solver, s);
        reached = same_on_all(until_failure == 0);
        until_failure = 0;
        CHECK(same_on_all(error), "allocation %ld: the errors differ", n);
        if (error)
            expect_error(solver, error, SPD_ERROR_MEMORY, "out of memory");
        else
            CHECK(relative_residual(&s->whole, s->x, s->b) <= 1e-2,
                  "allocation %ld: a wrong answer", n);
        refusals += error != SPD_OK;
        spd_destroy(solver);
        tracks = false;
        CHECK(live_count == 0, "allocation %ld: %d blocks leak", n, live_count);
        live_count = 0;
    }
    CHECK(refusals > 20, "only %d failures", refusals);
}

TOGETHER(no_memory_on_one_rank_is_an_error_on_all)
{
    if (ranks == 1)
        return;
    struct share s = share_of(laplacian(33, 2), EVEN, 1);
    fail_each_allocation(&s, "precond=amg rtol=1e-2 backend=auto");
    share_free(&s);
    s = share_of(laplacian(6, 2), EVEN, 1);
    fail_each_allocation(&s, "precond=ic-color rtol=1e-2 method=nesterov check-every=4");
    share_free(&s);
}
