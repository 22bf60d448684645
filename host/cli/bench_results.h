/* What `spdsolve bench` measures, for the files that show it. */
#ifndef CLI_BENCH_RESULTS_H
#define CLI_BENCH_RESULTS_H

#include "cli/format.h"

#include <spdsolve/bench.h>
#include <string.h>

enum { MOST_ROUNDS = 25 };

enum figure { RATE, SETUP, TRANSFER, SOLVE, FIRST_UPDATE, STEP_UPDATE, STEP_SOLVE, FIGURES };

struct spread {
    double median, least, most;
};

/* One system in one configuration. */
struct bench_entry {
    const char *family; /* the operand that the system comes from */
    char system[256];
    int64_t rows, nonzeros;
    const char *method, *precond, *backend, *threads; /* as asked for */
    bool textbook;                                    /* the baseline, not our solver */

    int thread_count;
    char device[256];
    spd_status status; /* 0 for the textbook, which only iterates */
    int64_t iterations, bytes_per_iteration;
    bool updated_on_gpu;
    spd_bandwidth stream; /* of the back end */
    double samples[FIGURES][MOST_ROUNDS];
    struct spread figures[FIGURES];
};

/* Entries of one system are together, and those of one family come in the order of its sizes. */
struct results {
    struct bench_entry *entries;
    int count, rounds, steps;
    char processor[256];
    spd_gpu_info gpu;
    char no_gpu[1024]; /* why none was measured, or "" */
};

static inline bool on_gpu(const struct bench_entry *e)
{
    return strcmp(e->backend, "cuda") == 0;
}

/* Such as "cpu, 2 threads". */
struct text place_of(const struct bench_entry *e);

void print_bench(const struct results *results);
json_t *bench_as_json(const struct results *results);
void draw_bench(FILE *to, const void *results);

#endif
