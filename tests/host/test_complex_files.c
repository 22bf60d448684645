/* Complex files in each format, and the command on them. */
#include "support/command.h"
#include "support/hermitian.h"

#include <glob.h>
#include <spdsolve/io.h>

TestSuite(complex_files, .init = enter_scratch, .fini = leave_scratch);

#define FOLDER SAMPLES "/complex/"

static const double complex sample_b[] = {0.5 + I, -1, 8 - 2 * I};

static struct hermitian sample(void)
{
    static int64_t offsets[] = {0, 2, 5, 7};
    static int32_t columns[] = {0, 1, 0, 1, 2, 1, 2};
    static double complex values[] = {2.5, -1 + 0.5 * I, -1 - 0.5 * I, 3, -2 * I, 2 * I, 4};
    return (struct hermitian){{3, 3, offsets, columns}, values};
}

static void expect_solves(const char *operands, const char *output)
{
    struct run run = shell("spdsolve solve %s -o %s --rtol 1e-12", operands, output);
    cr_assert_eq(run.code, 0, "%s: %s", operands, run.err);
    spd_dense *x = NULL;
    struct hermitian h = sample();
    cr_assert_eq(spd_io_read_any_dense(output, (spd_row_span){3, 0, 3}, 1, &x, NULL), SPD_OK);
    cr_assert(x->is_complex && x->columns == 1);
    cr_expect_leq(complex_residual(&h, (double complex *)x->values, sample_b), 1e-12, "%s",
                  operands);
    spd_io_free_dense(x);
}

Test(complex_files, every_sample_holds_the_same_system)
{
    static const char *const outputs[] = {"x.mtx", "x.npy", "x.petsc"};
    glob_t found;
    cr_assert(glob(FOLDER "*", 0, NULL, &found) == 0 && found.gl_pathc >= 15);
    for (size_t k = 0; k < found.gl_pathc; k++) {
        const char *name = found.gl_pathv[k] + strlen(FOLDER);
        char operands[2048];
        snprintf(operands, sizeof operands, "%s '%s' %s", name[0] == 'g' ? "'" FOLDER "H.mtx'" : "",
                 found.gl_pathv[k], name[0] == 'H' && name[1] != 'g' ? "'" FOLDER "g.npy'" : "");
        expect_solves(operands, outputs[k % 3]);
    }
    globfree(&found);
}

Test(complex_files, real_and_complex_ones_mix)
{
    expect_exit(shell("spdsolve solve '" FOLDER "H.mtx' -o x.csv && cat x.csv >&2"), 0, "j\n");
    json_t *report = report_of(
        shell("spdsolve solve '" SAMPLES "/market/A.mtx' '" FOLDER "g.npy' -o x.npy >/dev/null && "
              "spdsolve solve '" SAMPLES "/market/A.mtx' '" FOLDER "g.npy' --x0 x.npy --json"),
        0);
    cr_expect(number_at(report, "iterations") == 0 && number_at(report, "rows") == 3);
    json_decref(report);
    expect_solves("'" FOLDER "Hg.mat' --x0 '" SAMPLES "/market/b.mtx'", "x.mtx");
    static const char *const commands[] = {"solve '" SAMPLES "/market/A.mtx' --x0", "info",
                                           "compare", "bench --steps 1 --rounds 1"};
    for (size_t k = 0; k < sizeof commands / sizeof *commands; k++) {
        struct run run = shell("spdsolve %s '" FOLDER "%s'", commands[k], k ? "H.mtx" : "g.npy");
        cr_expect_eq(run.code, 0, "%s: %s", commands[k], run.err);
    }
}

Test(complex_files, faults_are_named)
{
    static const char *const cases[][2] = {
        {"sed s/hermitian/symmetric/ $S/H.mtx", "complex symmetric, so not Hermitian"},
        {"sed s/cha/csa/ $S/H.rb", "complex symmetric, so not Hermitian"},
        {"sed '$s/ [^ ]*$//' $S/H.mtx", "where the imaginary part should follow"},
        {"sed s/hermitian/general/ $S/H.mtx", "only its lower triangle"},
        {"head -c 200 $S/H.npy", "but the file has"},
        /* [1] in quadruple precision. */
        {"printf '\\0\\22{P\\0\\0\\0\\1\\0\\0\\0\\1\\0\\0\\0\\1\\0\\0\\0\\1\\0\\0\\0\\0?\\377'; "
         "head -c 14 /dev/zero",
         "quadruple"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        expect_exit(shell("S='" FOLDER "'; (%s) >A; spdsolve solve A", cases[k][0]), 2,
                    cases[k][1]);
    expect_exit(shell("spdsolve solve poisson2d:2 --coordinates '" FOLDER "g.npy'"), 2,
                "real ones are wanted");
}

Test(complex_files, are_refused_by_the_calls_that_promise_real_values)
{
    spd_problem *problem = NULL;
    spd_dense *b = NULL;
    spd_io_message why;
    cr_expect(spd_io_read_problem(FOLDER "H.mtx", 1, &problem, &why) == SPD_ERROR_INPUT &&
              !problem);
    expect_mention(why.text, "H.mtx: the values are complex");
    cr_expect(spd_io_read_dense(FOLDER "g.npy", 3, 1, &b, &why) == SPD_ERROR_INPUT && !b);
}
