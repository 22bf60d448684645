/* spdsolve on the CPU. SETTING is the preconditioner. */
#include "trial.h"

#include <math.h>
#include <string.h>

static int is_late(void *deadline, int64_t column, int64_t iteration, double residual)
{
    (void)column;
    (void)iteration;
    (void)residual;
    return trial_clock() > *(const double *)deadline;
}

static struct timing run(const struct trial *trial, void *context, int max_iterations)
{
    (void)context;
    double start = trial_clock();
    spd_solver *solver = spd_create();
    spd_status status;
    double deadline = start + trial->most_seconds;
    if (isfinite(deadline))
        spd_set_monitor(solver, is_late, &deadline);
    spd_error error =
        spd_set_option(solver, "backend", "cpu") ||
        spd_set_option(solver, "precond", trial->setting) ||
        spd_set_number(solver, "threads", trial->cores) ||
        spd_set_number(solver, "rtol", TRIAL_RTOL) ||
        spd_set_number(solver, "max-iter", max_iterations) ||
        spd_set_csr(solver, trial->rows, trial->offsets, trial->columns, trial->values);
    double ready = trial_clock();
    if (error || spd_solve(solver, trial->b, trial->x, &status))
        trial_quit(spd_message(solver));
    struct timing timing = {ready - start, trial_clock() - ready,
                            spd_last_report(solver)->iterations,
                            .gave_up = status == SPD_CANCELLED};
    spd_destroy(solver);
    return timing;
}

int main(int argc, char **argv)
{
    struct trial trial = trial_begin(argc, argv);
    double peak = 0;
    double before = 0;
    double after = 0;
    memset(trial.x, 1, (size_t)trial.rows * sizeof *trial.x); /* so that it is resident */
    trial_memory(&peak, &before);
    struct timing timing = trial_measure(&trial, run, NULL);
    trial_memory(&peak, &after);
    timing.peak_bytes = peak - before;
    trial_report(&trial, timing);
    trial_free(&trial);
    return 0;
}
