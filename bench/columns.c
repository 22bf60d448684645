/* Eight right-hand sides in one call, against eight calls. SETTING is the preconditioner. It prints
 * a line for each column, first in turn and then at once. */
#include "trial.h"

#include "base/random.h"

#include <stdio.h>
#include <stdlib.h>

enum { COLUMNS = 8 };

static struct timing run(spd_solver *solver, int64_t rows, int64_t at_once, const double *b,
                         double *x)
{
    spd_status statuses[COLUMNS];
    double start = trial_clock();
    for (int64_t k = 0; k < COLUMNS; k += at_once)
        if (spd_solve_many(solver, at_once, b + k * rows, x + k * rows, statuses))
            trial_quit(spd_message(solver));
    return (struct timing){0, trial_clock() - start, spd_last_report(solver)->iterations};
}

int main(int argc, char **argv)
{
    struct trial trial = trial_begin(argc, argv);
    int64_t rows = trial.rows;
    double *b = trial_array(COLUMNS * rows, sizeof *b);
    double *x = trial_array(COLUMNS * rows, sizeof *x);
    for (int64_t k = 0; k < COLUMNS * rows; k++)
        b[k] = random_at((uint64_t)k);
    spd_solver *solver = spd_create();
    if (spd_set_option(solver, "backend", "cpu") ||
        spd_set_option(solver, "precond", trial.setting) ||
        spd_set_number(solver, "threads", trial.cores) ||
        spd_set_number(solver, "max-iter", WARM_UP_ITERATIONS) ||
        spd_set_csr(solver, trial.rows, trial.offsets, trial.columns, trial.values))
        trial_quit(spd_message(solver));
    run(solver, rows, COLUMNS, b, x);
    spd_set_option(solver, "max-iter", "auto");
    for (int64_t at_once = 1; at_once <= COLUMNS; at_once *= COLUMNS) {
        struct timing timing = run(solver, rows, at_once, b, x);
        for (int64_t k = 0; k < COLUMNS; k++) {
            struct trial column = trial;
            column.b = b + k * rows;
            column.x = x + k * rows;
            trial_report(&column, timing);
        }
    }
    spd_destroy(solver);
    free(b);
    free(x);
    trial_free(&trial);
    return 0;
}
