/* What every benchmark driver shares, so that all solve the same system and are judged alike.
 *
 *     DRIVER PROBLEM SETTING CORES
 *
 * A driver warms up with a short solve, times a set-up and a solve of A x = ones from plain CSR,
 * and prints one JSON object. */
#ifndef BENCH_TRIAL_H
#define BENCH_TRIAL_H

#include <spdsolve/io.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TRIAL_RTOL 1e-8 /* on the unpreconditioned residual */
enum { WARM_UP_ITERATIONS = 5, TRIAL_ITERATIONS = 100000 };

struct trial {
    const char *setting;
    int cores;
    int32_t rows;
    int32_t *offsets, *columns;
    double *values, *b, *x;
};

struct timing {
    double setup_seconds, solve_seconds;
    int64_t iterations;
};

/* Exits on failure. */
struct trial trial_begin(int argc, char **argv);
double trial_clock(void);

/* Prints the timing, with the residual of trial->x computed here. */
void trial_report(const struct trial *trial, struct timing timing);
void trial_free(struct trial *trial);

#ifdef __cplusplus
}
#endif
#endif
