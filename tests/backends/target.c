#include "backends/target.h"

#include <omp.h>
#include <stdio.h>

enum { EXIT_SKIPPED = 77 };

struct target {
    const char *name, *options;
    struct backend *(*open)(const struct backend_options *options, struct failure *failure);
    struct backend_options settings;
};

static const struct target *chosen(void)
{
    static const struct target targets[] = {
        {"reference", "backend=reference", reference_open, {0}},
        {"cpu", "backend=cpu threads=2", cpu_open, {0}},
        {"baseline", "backend=cpu simd=baseline threads=3", cpu_open, {.simd = SIMD_BASELINE}},
        {"avx2", "backend=cpu simd=avx2 threads=2", cpu_open, {.simd = SIMD_AVX2}},
        {"avx512", "backend=cpu simd=avx512 threads=2", cpu_open, {.simd = SIMD_AVX512}},
        {"fused", "backend=cuda spmv=fused", cuda_open, {.spmv = SPMV_FUSED}},
        {"cusparse", "backend=cuda spmv=cusparse", cuda_open, {.spmv = SPMV_CUSPARSE}},
    };
    const char *name = getenv("SPDSOLVE_TEST_TARGET");
    for (size_t k = 0; name && k < sizeof targets / sizeof *targets; k++)
        if (strcmp(name, targets[k].name) == 0)
            return &targets[k];
    fputs("set SPDSOLVE_TEST_TARGET: see tests/backends/target.h\n", stderr);
    exit(2);
}

const char *target_options(void)
{
    return chosen()->options;
}

struct backend *open_target(struct failure *failure)
{
    omp_set_num_threads(chosen()->settings.simd == SIMD_BASELINE ? 3 : 2);
    return chosen()->open(&chosen()->settings, failure);
}

struct backend *open_target_wide(struct failure *failure)
{
    struct backend_options settings = chosen()->settings;
    settings.wide_indices = true;
    return chosen()->open(&settings, failure);
}

/* A target that the machine lacks ends the program with a code that ctest shows as skipped.
 * Criterion's workers look main up by name. */
__attribute__((visibility("default"))) int main(int argc, char **argv)
{
    struct criterion_test_set *tests = criterion_initialize();
    struct failure failure = {0};
    struct backend *on = open_target(&failure);
    int code = EXIT_SKIPPED;
    if (on) {
        printf("Testing %s on %s\n", on->name, on->device);
        on->control->destroy(on);
        code = criterion_handle_args(argc, argv, true) && !criterion_run_all_tests(tests);
    } else {
        printf("Skipped: %s\n", failure.message);
    }
    criterion_finalize(tests);
    return code;
}
