/* spdsolve selftest: each back end of this machine against the reference. */
#include "cli/list.h"
#include "cli/selftest_record.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RTOL 1e-10

static void scale_values(const struct test_system *system, double factor)
{
    for (int64_t k = 0; k < system->matrix.entries; k++)
        system->values[k] *= factor;
}

static spd_error give_matrix(spd_solver *solver, const struct test_system *system, bool by_update)
{
    scale_values(system, by_update ? 4 : 1);
    spd_error error = spd_set_matrix(solver, &system->matrix);
    scale_values(system, by_update ? 0.25 : 1);
    return error || !by_update ? error : spd_update_values(solver, system->values, SPD_REFRESH);
}

static spd_error solve_on(spd_solver *solver, struct target target, const struct test_case *test,
                          const struct test_system *system, double *x)
{
    const struct setting settings[] = {{"backend", target.backend},
                                       {target.option, target.choice},
                                       {"method", test->method},
                                       {"precond", test->precond}};
    spd_error error = spd_set_number(solver, "rtol", RTOL);
    for (size_t k = 0; !error && k < sizeof settings / sizeof *settings; k++)
        error = spd_set_option(solver, settings[k].name, settings[k].value);
    if (!error)
        error = spd_set_number(solver, "device", target.device);
    if (!error)
        error = give_matrix(solver, system, test->by_update);
    spd_status status;
    return error ? error : spd_solve(solver, system->b, x, &status);
}

/* Kernels that are wrong might only send an update back to the host, so that counts as a failure.
 */
static struct outcome judge(const spd_report *report, int64_t expected,
                            const struct test_case *test, const struct test_system *system)
{
    struct outcome o = {.iterations = report->iterations,
                        .expected_iterations = expected,
                        .residual = test_system_residual(system),
                        .difference = test_system_difference(system)};
    bool belongs_on_gpu = test->by_update && strcmp(report->backend, "cuda") == 0 &&
                          strcmp(report->precond, "ic") != 0 &&
                          strcmp(report->precond, "cholesky") != 0;
    if (report->status != SPD_CONVERGED)
        o.trouble = report->reason;
    else if (belongs_on_gpu && !report->updated_on_gpu)
        o.trouble = "the update went through the host";
    o.ok = !o.trouble && o.residual <= 1.01 * RTOL && o.difference <= 1e-7 &&
           llabs(o.iterations - expected) <= 2 + expected / 10;
    return o;
}

static struct outcome failure_of(const spd_solver *solver)
{
    return (struct outcome){.trouble = *spd_message(solver) ? spd_message(solver) : "out of memory",
                            .residual = NAN,
                            .difference = NAN};
}

/* Returns false when the machine lacks the target. */
static bool check_case(spd_solver *solver, struct target target, const struct test_case *test,
                       struct record *record)
{
    static const struct target reference = {"reference", "simd", "auto", 0};
    struct test_system system;
    spd_error error = test_system_create(test, &system) ? SPD_OK : SPD_ERROR_MEMORY;
    if (!error)
        error = solve_on(solver, reference, test, &system, system.expected);
    int64_t expected = error ? 0 : spd_last_report(solver)->iterations;
    if (!error)
        error = solve_on(solver, target, test, &system, system.x);
    bool present = error != SPD_ERROR_DEVICE || strcmp(target.backend, "cpu") != 0;
    if (present)
        record_check(record, target, test,
                     error ? failure_of(solver)
                           : judge(spd_last_report(solver), expected, test, &system));
    test_system_free(&system);
    return present;
}

static void check_target(spd_solver *solver, struct target target, struct record *record)
{
    record_target(record, target);
    for (const struct test_case *test = test_cases; test->name; test++) {
        const char *const named[] = {test->precond, NULL};
        struct test_case one = *test;
        for (const char *const *m = test->precond ? named : choices_of("precond"); *m; m++) {
            one.precond = *m;
            if (!check_case(solver, target, &one, record)) {
                record_skip(record, target, spd_message(solver));
                return;
            }
        }
    }
}

/* Returns false if the machine has no GPU to check. */
static bool check_gpus(const struct arguments *arguments, spd_solver *solver, struct record *record)
{
    const char *only = setting_of(arguments, "device");
    int first = only ? (int)strtod(only, NULL) : 0;
    for (int device = first, end = first + 1; device < end; device++) {
        const struct target any = {"cuda", "spmv", "auto", device};
        spd_gpu_info gpu = {.size = sizeof gpu};
        if (spd_describe_gpu(solver, device, &gpu) != SPD_OK) {
            record_target(record, (struct target){"cuda"});
            if (gpu.is_broken)
                record_check(record, any, &(struct test_case){"start", .method = "", .precond = ""},
                             failure_of(solver));
            else
                record_skip(record, any, spd_message(solver));
            return false;
        }
        end = only ? end : gpu.device_count;
        record_gpu(record, device, &gpu);
        check_target(solver, (struct target){"cuda", "spmv", "fused", device}, record);
        check_target(solver, (struct target){"cuda", "spmv", "cusparse", device}, record);
        record_benchmark(record, any, gpu.simulated);
    }
    return true;
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    const char *backend = setting_of(arguments, "backend");
    bool cuda_only = backend && strcmp(backend, "cuda") == 0;
    bool cpu_only = backend && strcmp(backend, "cpu") == 0;
    if (backend && strcmp(backend, "reference") == 0)
        return explain(SPD_ERROR_USAGE, NULL, "selftest checks cpu or cuda against the reference");
    struct record record = {arguments->flags[FLAG_JSON] != NULL};
    record_start(&record);
    static const char *const levels[] = {"baseline", "avx2", "avx512"};
    for (size_t k = 0; !cuda_only && k < sizeof levels / sizeof *levels; k++)
        check_target(solver, (struct target){"cpu", "simd", levels[k], 0}, &record);
    if (!cuda_only)
        record_benchmark(&record, (struct target){"cpu", "simd", "auto", 0}, false);
    bool lacks_gpu = !cpu_only && !check_gpus(arguments, solver, &record) &&
                     (cuda_only || setting_of(arguments, "device"));
    if (!lacks_gpu)
        return record_end(&record);
    record.failed += record.failed == 0;
    if (record.as_json)
        record_end(&record);
    return explain(SPD_ERROR_DEVICE, NULL, spd_message(solver));
}

const struct command selftest_command = {
    .name = "selftest",
    .operands = "",
    .summary = "check this machine's CPU and GPUs against the reference",
    .flags = 1U << FLAG_JSON,
    .settings = " backend device threads ",
    .examples = "  spdsolve selftest\n"
                "  spdsolve selftest --backend cuda --device 1 --json > report.json\n",
    .run = run,
};
