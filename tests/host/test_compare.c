/* Histories, plots, `compare`, and the condition estimate of `info`. */
#include "support/command.h"

#include <math.h>
#include <stdio.h>

TestSuite(compare, .init = enter_scratch, .fini = leave_scratch);

static int count_of(const char *text, const char *part)
{
    int count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static char file[1 << 17];

Test(compare, the_history_has_each_residual_and_the_plot_its_bound)
{
    cr_assert_eq(shell("spdsolve generate poisson2d:16 -o 'a<&>.mtx'").code, 0);
    json_t *report = report_of(shell("spdsolve solve a*.mtx --method heavy-ball --precond jacobi "
                                     "--history h.csv --plot p.svg --json"),
                               0);
    int iterations = (int)number_at(report, "iterations");
    read_text("h.csv", file, sizeof file);
    cr_expect_eq(count_of(file, "\n"), iterations + 2);
    expect_mention(file, "iteration,relative_residual\n0,1.000000000e+00\n1,");
    cr_expect_eq(
        shell("spdsolve solve a*.mtx --method heavy-ball --precond jacobi --max-iter 50 -o x.mtx")
            .code,
        1);
    double fiftieth = strtod(strstr(file, "\n50,") + 4, NULL);
    cr_expect_float_eq(fiftieth, residual_of_file("x.mtx", laplacian(16, 2)), 1e-6 * fiftieth);
    read_text("p.svg", file, sizeof file);
    cr_expect_eq(count_of(file, "<polyline"), 2);
    expect_mention(file, ">a&#60;&#38;&#62;.mtx<");
    expect_mention(file, "theoretical bound");
    json_decref(report);
}

Test(compare, odd_runs_still_plot)
{
    static const char *const options[] = {"poisson2d:1", "poisson2d:9 --max-iter 0",
                                          "poisson2d:9 --method gradient --alpha 1e200",
                                          "poisson2d:60 --method gradient --precond none"};
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        cr_expect_leq(shell("spdsolve solve %s --plot p.svg", options[k]).code, 1);
        read_text("p.svg", file, sizeof file);
        cr_expect(strstr(file, "</svg>") && !strstr(file, "nan") && !strstr(file, "inf"), "%s",
                  options[k]);
    }
    expect_exit(shell("spdsolve solve poisson2d:9 --plot f --history f"), 2, "share a file");
}

Test(compare, runs_every_pair)
{
    json_t *report =
        report_of(shell("spdsolve compare poisson2d:32 --method cg,conjugate-directions "
                        "--precond none,ic --json --plot p.svg --history h.csv"),
                  0);
    const json_t *runs = json_object_get(report, "runs");
    cr_assert_eq(json_array_size(runs), 4);
    cr_expect_str_eq(text_at(json_array_get(runs, 1), "method"), "conjugate-directions");
    cr_expect_eq(number_at(json_array_get(runs, 1), "iterations"), 59);
    cr_expect_str_eq(text_at(json_array_get(runs, 2), "precond"), "ic");
    read_text("p.svg", file, sizeof file);
    cr_expect_eq(count_of(file, "<polyline"), 4);
    read_text("h.csv", file, sizeof file);
    cr_expect_eq(count_of(file, "\ncg,none,"), 60);
    json_decref(report);
    cr_expect_eq(count_of(shell("spdsolve compare poisson2d:8").out, "converged"), 8);
    expect_exit(shell("spdsolve compare poisson2d:8 --method cg,gmres"), 2, "\"gmres\"");
    expect_exit(shell("spdsolve compare poisson2d:8 --max-iter 1"), 1, "raise --max-iter");
}

Test(compare, info_estimates_the_condition)
{
    json_t *info = report_of(shell("spdsolve info poisson2d:50 --json"), 0);
    double exact = laplacian_largest(50, 2) / laplacian_smallest(50, 2);
    cr_expect_float_eq(number_at(info, "condition_estimate"), exact, 0.01 * exact);
    json_decref(info);
    expect_mention(shell("spdsolve info poisson2d:50 --max-iter 30").out, "at least");
    write_text("A.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n1\n");
    struct run run = shell("spdsolve info A.mtx");
    cr_expect_eq(run.code, 0);
    expect_mention(run.out, "not positive definite");
}

Test(compare, all_stands_for_every_preconditioner)
{
    json_t *report =
        report_of(shell("spdsolve compare poisson2d:9 --method cg --precond all --json"), 0);
    json_t *runs = json_object_get(report, "runs");
    cr_assert_eq(json_array_size(runs), PRECOND_CALLER - PRECOND_NONE);
    FOR_PRECONDS (k)
        cr_expect_str_eq(text_at(json_array_get(runs, k - PRECOND_NONE), "precond"),
                         precond_name(k));
    json_decref(report);
}
