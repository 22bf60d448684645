#include "cli/selftest_record.h"

#include "cli/time_steps.h"

#include <inttypes.h>
#include <math.h>
#include <spdsolve/bench.h>
#include <stdlib.h>
#include <sys/utsname.h>

static json_t *describe_machine(void)
{
    struct utsname machine = {0};
    uname(&machine);
    return json_sprintf("%s %s %s, compiler %s", machine.sysname, machine.release, machine.machine,
                        __VERSION__);
}

void record_start(struct record *record)
{
    record->start = seconds_now();
    if (record->as_json) {
        record->gpus = json_array();
        record->checks = json_array();
        record->skips = json_array();
        record->benchmarks = json_array();
        return;
    }
    json_t *machine = describe_machine();
    printf("spdsolve %s on %s\n", spd_version(),
           machine ? json_string_value(machine) : "this machine");
    json_decref(machine);
}

static struct text version_text(int major, int minor)
{
    struct text text;
    snprintf(text.chars, sizeof text.chars, "%d.%d", major, minor);
    return text;
}

void record_gpu(struct record *record, int device, const spd_gpu_info *gpu)
{
    struct text capability =
        version_text(gpu->compute_capability / 10, gpu->compute_capability % 10);
    struct text driver = version_text(gpu->driver_version / 1000, gpu->driver_version % 1000 / 10);
    struct text runtime =
        version_text(gpu->runtime_version / 1000, gpu->runtime_version % 1000 / 10);
    if (!record->as_json) {
        printf("\nGPU %d: %s%s\n  compute capability %s, %d multiprocessors, %.1f GB; driver for "
               "CUDA %s, runtime %s\n",
               device, gpu->name, gpu->simulated ? " (SIMULATED on the CPU)" : "", capability.chars,
               gpu->multiprocessors, (double)gpu->memory_bytes / 1e9, driver.chars, runtime.chars);
        return;
    }
    json_array_append_new(record->gpus, json_of((const struct field[]){
                                            {"device", json_integer(device)},
                                            {"name", json_text(gpu->name)},
                                            {"simulated", json_boolean(gpu->simulated)},
                                            {"compute_capability", json_text(capability.chars)},
                                            {"multiprocessors", json_integer(gpu->multiprocessors)},
                                            {"memory_bytes", json_integer(gpu->memory_bytes)},
                                            {"driver", json_text(driver.chars)},
                                            {"runtime", json_text(runtime.chars)},
                                            {NULL}}));
}

void record_target(const struct record *record, struct target target)
{
    if (!record->as_json && !target.option)
        printf("\n%s\n", target.backend);
    else if (!record->as_json)
        printf("\n%s, %s %s\n  %-45s%s\n", target.backend, target.option, target.choice, "system",
               "steps  ref.  residual  difference");
}

/* Appends the fields, with those of the target. */
static void append(json_t *list, struct target target, const struct field *fields)
{
    json_t *object = json_of((const struct field[]){{"backend", json_text(target.backend)},
                                                    {target.option, json_text(target.choice)},
                                                    {"device", json_integer(target.device)},
                                                    {NULL}});
    json_t *more = json_of(fields);
    json_object_update(object, more);
    json_decref(more);
    json_array_append_new(list, object);
}

void record_check(struct record *record, struct target target, const struct test_case *test,
                  struct outcome outcome)
{
    record->passed += outcome.ok;
    record->failed += !outcome.ok;
    if (record->as_json) {
        append(record->checks, target,
               (const struct field[]){
                   {"system", json_text(test->name)},
                   {"method", json_text(test->method)},
                   {"precond", json_text(test->precond)},
                   {"ok", json_boolean(outcome.ok)},
                   {"iterations", json_integer(outcome.iterations)},
                   {"reference_iterations", json_integer(outcome.expected_iterations)},
                   {"residual", json_figure(outcome.residual)},
                   {"difference", json_figure(outcome.difference)},
                   {"trouble", json_text(outcome.trouble)},
                   {NULL}});
        return;
    }
    printf("  %-13s %-21s %-9s", test->name, test->method, test->precond);
    if (!isnan(outcome.residual))
        printf("%5" PRId64 " %5" PRId64 "  %8.1e  %10.1e  ", outcome.iterations,
               outcome.expected_iterations, outcome.residual, outcome.difference);
    printf("%s%s%s\n", outcome.ok ? "ok" : "FAILED", outcome.trouble ? ": " : "",
           outcome.trouble ? outcome.trouble : "");
    fflush(stdout); /* what came before a crash is the best clue to it */
}

void record_skip(struct record *record, struct target target, const char *reason)
{
    record->skipped++;
    if (record->as_json)
        append(record->skips, target,
               (const struct field[]){{"reason", json_text(reason)}, {NULL}});
    else
        printf("  skipped: %s\n", reason);
}

static void benchmark(struct record *record, struct target target, const char *model,
                      const spd_matrix *a, const char *precond, double *b)
{
    spd_solver *solver = spd_create();
    spd_timing timing = {sizeof timing, 32};
    struct step_times step = {NAN, NAN, NAN};
    bool ok = !spd_set_option(solver, "backend", target.backend) &&
              !spd_set_number(solver, "device", target.device) &&
              !spd_set_option(solver, "precond", precond) && !spd_set_matrix(solver, a) &&
              !time_steps(solver, a, &(spd_dense){a->rows, 1, b}, b + a->rows, 2, &step) &&
              !spd_time_iterations(solver, b, &timing);
    append(record->benchmarks, target,
           (const struct field[]){
               {"matrix", json_text(model)},
               {"precond", json_text(precond)},
               {"iterations_per_second", json_figure((double)timing.iterations / timing.seconds)},
               {"bytes_per_iteration", json_integer(timing.bytes_per_iteration)},
               {"first_update_seconds", json_figure(step.first_update)},
               {"step_update_seconds", json_figure(step.update)},
               {"step_solve_seconds", json_figure(step.solve)},
               {"updated_on_gpu", json_boolean(step.on_gpu)},
               {"trouble", json_text(ok ? NULL : spd_message(solver))},
               {NULL}});
    spd_destroy(solver);
}

void record_benchmark(struct record *record, struct target target, bool simulated)
{
    const char *model = simulated ? "diffusion3d:7" : "diffusion3d:64";
    spd_problem *problem = NULL;
    if (!record->as_json || spd_io_read_problem(model, 0, &problem, NULL) != SPD_OK)
        return;
    double *b = calloc(2 * (size_t)problem->matrix->rows, sizeof *b); /* and x */
    for (int64_t i = 0; b && i < problem->matrix->rows; i++)
        b[i] = 1;
    for (int k = 0; b && k < 2; k++)
        benchmark(record, target, model, problem->matrix, k ? "amg" : "jacobi", b);
    free(b);
    spd_io_free_problem(problem);
}

enum exit_code record_end(struct record *record)
{
    double seconds = seconds_now() - record->start;
    enum exit_code code = EXIT_OK;
    if (record->as_json)
        code = print_json(json_of((const struct field[]){{"ok", json_boolean(record->failed == 0)},
                                                         {"version", json_text(spd_version())},
                                                         {"machine", describe_machine()},
                                                         {"gpus", record->gpus},
                                                         {"passed", json_integer(record->passed)},
                                                         {"failed", json_integer(record->failed)},
                                                         {"seconds", json_figure(seconds)},
                                                         {"checks", record->checks},
                                                         {"skipped", record->skips},
                                                         {"benchmarks", record->benchmarks},
                                                         {NULL}}));
    else
        printf("\n%s: %d checks passed, %d failed, %d back end%s skipped, in %s\n",
               record->failed ? "FAILED" : "OK", record->passed, record->failed, record->skipped,
               plural(record->skipped), duration(seconds).chars);
    if (record->failed)
        complain("selftest failed; please attach its whole report to a bug report");
    return code ? code : record->failed ? EXIT_NOT_CONVERGED : EXIT_OK;
}
