/* What a profiler that attaches through NVTX is told. */
#include "nvtx_spy.h"
#include "support/solving.h"

#include <math.h>

Test(profiler, each_phase_is_a_range_and_all_are_closed)
{
    setenv("NVTX_INJECTION64_PATH", NVTX_SPY, 1);
    const struct ranges_seen *seen = ranges_seen();
    struct csr a = laplacian(40, 2);
    spd_solver *solver = solver_for(&a, "backend=cuda precond=amg");
    expect_mention(seen->names, "[coarsening]");
    expect_mention(seen->names, "[Galerkin products]");
    cr_expect_eq(seen->depth, 0);
    a.values[1] = NAN;
    cr_expect_eq(spd_update_values(solver, a.values, SPD_REBUILD), SPD_ERROR_INPUT);
    cr_expect_eq(seen->depth, 0);
    cr_expect_eq(seen->deepest, 1);
    spd_destroy(solver);
    csr_free(&a);
}
