/* spdsolve on the CPU. SETTING is the preconditioner. */
#include "trial.h"

#include <stdio.h>
#include <stdlib.h>

static struct timing run(const struct trial *trial, int max_iterations)
{
    double start = trial_clock();
    spd_solver *solver = spd_create();
    spd_status status;
    spd_error error =
        spd_set_option(solver, "backend", "cpu") ||
        spd_set_option(solver, "precond", trial->setting) ||
        spd_set_number(solver, "threads", trial->cores) ||
        spd_set_number(solver, "rtol", TRIAL_RTOL) ||
        spd_set_number(solver, "max-iter", max_iterations) ||
        spd_set_csr(solver, trial->rows, trial->offsets, trial->columns, trial->values);
    double ready = trial_clock();
    if (error || spd_solve(solver, trial->b, trial->x, &status)) {
        fprintf(stderr, "%s\n", spd_message(solver));
        exit(1);
    }
    struct timing timing = {ready - start, trial_clock() - ready,
                            spd_last_report(solver)->iterations};
    spd_destroy(solver);
    return timing;
}

int main(int argc, char **argv)
{
    struct trial trial = trial_begin(argc, argv);
    run(&trial, WARM_UP_ITERATIONS);
    trial_report(&trial, run(&trial, TRIAL_ITERATIONS));
    trial_free(&trial);
    return 0;
}
