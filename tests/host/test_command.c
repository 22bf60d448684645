/* The command, from outside. */
#include "support/command.h"

#include <unistd.h>

TestSuite(command, .init = enter_scratch, .fini = leave_scratch);

Test(command, solves_a_generated_file_and_reports_in_json)
{
    cr_assert_eq(shell("spdsolve generate poisson2d:64 -o A.mtx").code, 0);
    json_t *report =
        report_of(shell("spdsolve solve A.mtx --precond=none --backend cpu -o x.mtx --json"), 0);
    double residual = residual_of_file("x.mtx", laplacian(64, 2));
    cr_expect_leq(residual, 1e-8);
    cr_expect_float_eq(number_at(report, "relative_residual"), residual, 1e-3 * residual);
    cr_expect_str_eq(text_at(report, "status"), "converged");
    cr_expect_str_eq(text_at(report, "rhs"), "ones");
    cr_expect_str_eq(text_at(report, "method"), "cg");
    cr_expect_str_eq(text_at(report, "precond"), "none");
    cr_expect_str_eq(text_at(report, "backend"), "cpu");
    cr_expect(number_at(report, "iterations") == 119 && number_at(report, "matvecs") == 120);
    cr_expect(number_at(report, "rows") == 4096 && number_at(report, "nonzeros") == 20224);
    cr_expect(number_at(report, "read_seconds") > 0 && number_at(report, "setup_seconds") > 0 &&
              number_at(report, "solve_seconds") > 0);
    cr_expect(json_is_array(json_object_get(report, "warnings")));
    cr_expect(json_is_false(json_object_get(report, "simulated")));
    json_decref(report);
}

Test(command, the_phases_add_up_to_the_set_up)
{
    static const char *const cases[][3] = {{"amg", "Galerkin products", "factorisation"},
                                           {"cholesky", "factorisation", "Galerkin products"}};
    for (int k = 0; k < 2; k++) {
        json_t *report = report_of(
            shell("spdsolve solve poisson2d:80 --backend cpu --precond %s --json", cases[k][0]), 0);
        json_t *phases = json_object_get(report, "setup_phases");
        double total = 0;
        for (void *at = json_object_iter(phases); at; at = json_object_iter_next(phases, at))
            total += json_number_value(json_object_iter_value(at));
        cr_expect_float_eq(total, number_at(report, "setup_seconds"), 1e-9);
        cr_expect(number_at(phases, cases[k][1]) > 0 && !json_object_get(phases, cases[k][2]));
        json_decref(report);
    }
    expect_mention(shell("spdsolve solve poisson2d:80 --precond amg --verbose").out,
                   "Galerkin products");
}

Test(command, an_unfinished_solve_exits_1_and_can_be_resumed)
{
    struct run run = shell("spdsolve solve poisson2d:40 --precond none --max-iter 7 -o x.mtx");
    expect_exit(run, 1, "raise --max-iter");
    expect_mention(run.out, "NOT CONVERGED (iteration_limit) after 7 iterations");
    expect_mention(run.out, "all ones");
    cr_expect_gt(residual_of_file("x.mtx", laplacian(40, 2)), 1e-3);
    cr_expect_eq(shell("spdsolve solve poisson2d:40 --x0 x.mtx -o x.mtx").code, 0);
    cr_expect_leq(residual_of_file("x.mtx", laplacian(40, 2)), 1e-8);
    expect_mention(shell("spdsolve solve poisson2d:40 --x0 x.mtx").out, "in 0 iterations");
}

Test(command, bad_usage_exits_2_with_the_cause)
{
    expect_exit(shell("spdsolve"), 2, "Examples");
    expect_exit(shell("spdsolve A.mtx"), 2, "not a command");
    expect_exit(shell("spdsolve solve"), 2, "missing");
    expect_exit(shell("spdsolve solve a b c"), 2, "too many");
    expect_exit(shell("spdsolve solve poisson2d:4 --rto 1"), 2, "no option --rto");
    expect_exit(shell("spdsolve solve poisson2d:4 --rtol"), 2, "needs a value");
    expect_exit(shell("spdsolve solve poisson2d:4 --rtol -1"), 2, "from 0 to 1");
    expect_exit(shell("spdsolve solve absent.mtx"), 2, "absent.mtx: cannot open");
    expect_exit(shell("spdsolve solve ."), 2, "directory");
    expect_exit(shell("spdsolve solve poison:4"), 2, "poisson2d:M");
    expect_exit(shell("spdsolve solve poisson2d:0"), 2, "whole number");
    expect_exit(shell("spdsolve solve poisson3d:2000"), 2, "limit");
    expect_exit(shell("spdsolve generate poisson2d:4"), 2, "-o FILE");
    expect_mention(shell("spdsolve solve --help").out, "--backend auto|cpu|cuda|reference");
}

Test(command, one_triangle_is_refused_until_it_is_announced)
{
    write_text("A.mtx",
               "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 2\n2 1 -1\n2 2 2\n");
    expect_exit(shell("spdsolve solve A.mtx -o x.mtx"), 2, "--triangle lower");
    cr_expect_neq(access("x.mtx", F_OK), 0);
    expect_exit(shell("spdsolve solve A.mtx --triangle upper"), 2, "row 2, column 1");
    cr_expect_eq(shell("cat A.mtx | spdsolve solve - --triangle lower -o x.mtx").code, 0);
    cr_expect_leq(residual_of_file("x.mtx", laplacian(2, 1)), 1e-8);
}

Test(command, output_never_damages_a_file)
{
    char kept[64];
    write_text("x.mtx", "precious");
    expect_exit(shell("ulimit -f 8; spdsolve solve poisson2d:64 -o x.mtx"), 3, "cannot write");
    read_text("x.mtx", kept, sizeof kept);
    cr_expect_str_eq(kept, "precious");
    cr_expect_str_eq(shell("ls -A").out, ".err\n.out\nx.mtx\n");
    expect_exit(shell("spdsolve solve x.mtx -o ./x.mtx"), 2, "overwrite an input");
    struct run run = shell("spdsolve solve poisson2d:4 -o absent/x.mtx");
    expect_exit(run, 3, "absent/x.mtx");
    cr_expect_str_empty(run.out, "the solve ran first");
    expect_exit(shell("spdsolve solve poisson2d:4 >/dev/full"), 3, "standard output");
    cr_expect_eq(
        shell("ln -s x.mtx link && spdsolve solve poisson2d:4 -o link && test -L link").code, 0);
    cr_expect_leq(residual_of_file("x.mtx", laplacian(4, 2)), 1e-8);
}

Test(command, without_a_gpu_auto_says_why_and_cuda_fails)
{
    json_t *report = report_of(
        shell("CUDA_VISIBLE_DEVICES= spdsolve solve poisson2d:9 --gpu-threshold 0 --json"), 0);
    cr_expect_str_eq(text_at(report, "backend"), "cpu");
    const char *reason = text_at(report, "backend_reason");
    cr_assert(strncmp(reason, "no GPU was used: ", 17) == 0 && strlen(reason) > 30, "%s", reason);
    expect_exit(shell("CUDA_VISIBLE_DEVICES= spdsolve solve poisson2d:9 --backend cuda"), 3,
                reason + 17);
    expect_exit(shell("CUDA_VISIBLE_DEVICES= spdsolve selftest --backend cuda"), 3, reason + 17);
    expect_exit(shell("SPDSOLVE_CUDA_MODULE=./absent.so spdsolve solve poisson2d:9 --backend cuda"),
                3, "absent.so");
    json_decref(report);
}

Test(command, info_describes_the_matrix_and_odd_names_stay_text)
{
    cr_assert_eq(shell("spdsolve generate poisson3d:5 -o 'a\"\\\xe9.mtx'").code, 0);
    json_t *info = report_of(shell("spdsolve info a*.mtx --json"), 0);
    cr_expect_str_eq(text_at(info, "matrix"), "a\"\\?.mtx");
    cr_expect(number_at(info, "nonzeros") == 725 && number_at(info, "bandwidth") == 25);
    cr_expect(json_is_true(json_object_get(info, "symmetric")));
    json_decref(info);
    expect_mention(shell("spdsolve info poisson3d:10").out, "1,000 rows");
}

Test(command, selftest_passes_and_shows_a_missing_gpu_as_skipped)
{
    struct run run = shell("CUDA_VISIBLE_DEVICES= spdsolve selftest");
    cr_expect_eq(run.code, 0, "%s", run.out);
    expect_mention(run.out, "cuda\n  skipped: ");
    expect_mention(run.out, " 0 failed");
}

Test(command, the_libraries_export_spd_names_only)
{
    struct run run =
        shell("cd '" BUILD_DIR "' && { nm -D --defined-only libspdsolve.so libspdsolve_io.so;"
              " nm -g --defined-only libspdsolve.a libspdsolve_io.a; } |"
              " awk 'NF == 3 { print substr($3, 1, 4) }' | sort -u");
    cr_expect_str_eq(run.out, "spd_\n");
}

Test(command, selftest_records_its_checks_and_a_benchmark_as_json)
{
    cr_assert_eq(shell("CUDA_VISIBLE_DEVICES= spdsolve selftest --json > record.json").code, 0);
    json_t *record = json_load_file("record.json", 0, NULL);
    json_t *checks = json_object_get(record, "checks");
    json_t *benchmark = json_array_get(json_object_get(record, "benchmarks"), 0);
    cr_expect(json_is_true(json_object_get(record, "ok")) && json_array_size(checks) > 20);
    cr_expect_eq((json_int_t)json_array_size(checks),
                 json_integer_value(json_object_get(record, "passed")));
    cr_expect_gt(json_number_value(json_object_get(benchmark, "iterations_per_second")), 0);
    json_t *skipped = json_object_get(record, "skipped");
    cr_expect_str_eq(text_at(json_array_get(skipped, json_array_size(skipped) - 1), "backend"),
                     "cuda");
    json_decref(record);
}
