#include "trial.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void trial_quit(const char *message)
{
    fprintf(stderr, "%s\n", message);
    exit(2);
}

void *trial_array(int64_t count, size_t size)
{
    void *block = calloc((size_t)count, size);
    if (!block)
        trial_quit("out of memory");
    return block;
}

struct trial trial_begin(int argc, char **argv)
{
    if (argc < 4)
        trial_quit("usage: DRIVER PROBLEM SETTING CORES [SECONDS]");
    spd_problem *problem = NULL;
    spd_io_message why;
    if (spd_io_read_problem(argv[1], 1, &problem, &why))
        trial_quit(why.text);
    const spd_matrix *a = problem->matrix;
    if (a->layout != SPD_CSR)
        trial_quit("the drivers take model problems");
    const int64_t *offsets = a->row_data;
    int64_t entries = offsets[a->rows];
    struct trial trial = {.setting = argv[2],
                          .cores = (int)strtol(argv[3], NULL, 10),
                          .most_seconds = argc > 4 ? strtod(argv[4], NULL) : INFINITY,
                          .rows = (int32_t)a->rows,
                          .offsets = trial_array(a->rows + 1, sizeof(int32_t)),
                          .columns = trial_array(entries, sizeof(int32_t)),
                          .values = trial_array(entries, sizeof(double)),
                          .b = trial_array(a->rows, sizeof(double)),
                          .x = trial_array(a->rows, sizeof(double))};
    memcpy(trial.columns, a->columns, (size_t)entries * sizeof(int32_t));
    memcpy(trial.values, a->values, (size_t)entries * sizeof(double));
    for (int32_t i = 0; i < trial.rows; i++) {
        trial.offsets[i + 1] = (int32_t)offsets[i + 1];
        trial.b[i] = 1;
    }
    spd_io_free_problem(problem);
    return trial;
}

double trial_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void trial_memory(double *peak_bytes, double *present_bytes)
{
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status)) {
        if (strncmp(line, "VmHWM:", 6) == 0)
            *peak_bytes = 1024 * strtod(line + 6, NULL);
        if (strncmp(line, "VmRSS:", 6) == 0)
            *present_bytes = 1024 * strtod(line + 6, NULL);
    }
    FILE *reset = fopen("/proc/self/clear_refs", "w");
    if (!status || !reset || fputs("5", reset) < 0 || fclose(reset) != 0 || fclose(status) != 0)
        trial_quit("cannot measure memory through /proc/self");
}

void trial_report(const struct trial *trial, struct timing timing)
{
    long double rr = 0;
    long double bb = 0;
    for (int32_t i = 0; i < trial->rows; i++) {
        long double r = trial->b[i];
        for (int32_t k = trial->offsets[i]; k < trial->offsets[i + 1]; k++)
            r -= (long double)trial->values[k] * trial->x[trial->columns[k]];
        rr += r * r;
        bb += (long double)trial->b[i] * trial->b[i];
    }
    printf("{\"rows\": %d, \"setup\": %.6g, \"solve\": %.6g, \"iterations\": %" PRId64
           ", \"residual\": %.6Lg, \"memory\": %.0f, \"gave_up\": %s}\n",
           trial->rows, timing.setup_seconds, timing.solve_seconds, timing.iterations,
           sqrtl(rr / bb), timing.peak_bytes, timing.gave_up ? "true" : "false");
}

void trial_free(struct trial *trial)
{
    free(trial->offsets);
    free(trial->columns);
    free(trial->values);
    free(trial->b);
    free(trial->x);
}
