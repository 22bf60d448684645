/* What `spdsolve selftest` finds: printed as it comes, or kept for one JSON object. */
#ifndef CLI_SELFTEST_RECORD_H
#define CLI_SELFTEST_RECORD_H

#include "cli/format.h"
#include "cli/selftest_cases.h"

/* A back end, and the option that picks one of its code paths. */
struct target {
    const char *backend, *option, *choice;
    int device;
};

/* Starts zeroed, apart from `as_json`. */
struct record {
    bool as_json;
    int passed, failed, skipped;
    double start;
    json_t *gpus, *checks, *skips, *benchmarks;
};

struct outcome {
    bool ok;
    const char *trouble; /* in words, or NULL */
    int64_t iterations, expected_iterations;
    double residual, difference; /* NaN after an error */
};

void record_start(struct record *record);
void record_gpu(struct record *record, int device, const spd_gpu_info *gpu);
void record_target(const struct record *record, struct target target);
void record_check(struct record *record, struct target target, const struct test_case *test,
                  struct outcome outcome);
void record_skip(struct record *record, struct target target, const char *reason);

/* Only for JSON: a few seconds of measurements on one back end. A failure is recorded, and no more.
 */
void record_benchmark(struct record *record, struct target target, bool simulated);

enum exit_code record_end(struct record *record);

#endif
