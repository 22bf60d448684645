/* The messages of an iteration, which docs/mpi.md lists. */
#include "mpi/harness.h"
#include "support/solving.h"

enum { SIDE = 34 };

/* What `more` further iterations add. */
static struct messages cost_of(const char *options, int more)
{
    struct share s = share_of(laplacian(SIDE, 2), EVEN, SIDE);
    spd_solver *solver = solver_of(&s, options);
    struct messages after[2];
    for (int k = 0; k < 2; k++) {
        set_options(solver, "rtol=0 max-iter=%d", 2 + k * more);
        messages = (struct messages){0};
        CHECK(try_solve(solver, &s) == SPD_OK, "%s", spd_message(solver));
        after[k] = messages;
    }
    spd_destroy(solver);
    share_free(&s);
    return (struct messages){after[1].allreduces - after[0].allreduces,
                             after[1].sends - after[0].sends, after[1].bytes - after[0].bytes,
                             after[1].gathers - after[0].gathers};
}

static void expect_cost(const char *options, int more, int64_t allreduces, int64_t exchanges)
{
    struct messages cost = cost_of(options, more);
    int64_t neighbours = (rank > 0) + (rank < ranks - 1);
    CHECK(cost.allreduces == allreduces && cost.sends == exchanges * neighbours &&
              cost.bytes == cost.sends * SIDE * 8 && cost.gathers == 0,
          "%s: %ld allreduces, %ld messages, %ld bytes", options, cost.allreduces, cost.sends,
          cost.bytes);
}

TOGETHER(each_method_sends_what_the_manual_says)
{
    expect_cost("precond=jacobi", 40, 80, 40);
    expect_cost("precond=ic-color", 4, 12, 4);
    expect_cost("precond=jacobi method=conjugate-directions", 4, 4 + 4 + 4 + 5,
                4); /* a few sums fit a meeting */
    expect_cost("precond=jacobi method=single-reduction-cg", 40, 40, 40);
    expect_cost("precond=ic-color method=single-reduction-cg", 4, 4, 4);
    expect_cost("method=chebyshev lambda-min=0.004 lambda-max=2 check-every=100", 70, 0, 70);
    expect_cost("method=heavy-ball lambda-min=0.004 lambda-max=2 check-every=5", 10, 2, 10);
    expect_cost("method=nesterov lambda-min=0.004 lambda-max=2 check-every=5", 10, 2, 10);
}

TOGETHER(a_cycle_has_six_exchanges_a_level_and_one_gather)
{
    struct messages cost = cost_of("precond=amg", 2);
    int64_t neighbours = (rank > 0) + (rank < ranks - 1);
    CHECK(cost.allreduces == 6 && cost.gathers == 2 && cost.sends <= neighbours * 2 * 7 &&
              cost.sends >= neighbours * 2 * 5,
          "%ld allreduces, %ld messages, %ld gathers", cost.allreduces, cost.sends, cost.gathers);
}
