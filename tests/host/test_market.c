/* Reading and writing Matrix Market files. */
#include "io/scan.h"
#include "support/shell.h"
#include "support/solving.h"

#include <math.h>
#include <spdsolve/io.h>
#include <stdio.h>

TestSuite(market, .init = enter_scratch, .fini = leave_scratch);

#define BANNER "%%MatrixMarket matrix coordinate real symmetric\n"
#define CLEAN BANNER "3 3 5\n1 1 2.5\n2 1 -1\n2 2 3\n3 2 -2\n3 3 4\n"

static void expect_matrix(const char *name, const struct csr *expected)
{
    struct csr a = model_matrix(name);
    expect_same_matrix(&a, expected);
    csr_free(&a);
}

static void expect_clean(void)
{
    expect_matrix("A.mtx",
                  &(struct csr){3, 3, (int64_t[]){0, 2, 5, 7}, (int32_t[]){0, 1, 0, 1, 2, 1, 2},
                                (double[]){2.5, -1, -1, 3, -2, -2, 4}});
}

Test(market, every_spelling_reads_alike)
{
    static const char *const texts[] = {
        CLEAN,
        "\xef\xbb\xbf" CLEAN "\n\n\x1a",
        "%%matrixmarket MATRIX Coordinate Real Symmetric\r\n% caf\xe9\r\n3 3 5\r\n1 1 2.5\r\n"
        "2 1 -1\r\n2 2 3\r\n3 2 -2\r\n3 3 4",
        "\r %MatrixMarket matrix coordinate integer symmetric\r\r3\t3 5\r1 1 +.25D+01\r 1 2 -1.\r"
        "% note\r2.0e0 2 3 % note\r3 2 -0.2+001\r3\xc2\xa0"
        "3 4\r",
        "%%MatrixMarket matrix coordinate real general\n3 3 8\n3 3 4\n1 1 2\n1 2 -1\n2 1 -1\n2 2 "
        "3\n"
        "2 3 -2\n3 2 -2\n1 1 0.5\n",
        "%%MatrixMarket matrix array real symmetric\n3 3\n2.5\n-1\n0\n3\n-2\n4\n",
        "%%MatrixMarket matrix array real general\n3 3\n2.5\n-1\n0\n-1\n3\n-2\n0\n-2\n4\n",
    };
    for (size_t k = 0; k < sizeof texts / sizeof *texts; k++) {
        write_text("A.mtx", texts[k]);
        expect_clean();
    }
    static const char *const encodings[] = {"UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32"};
    write_text("clean", CLEAN);
    for (size_t k = 0; k < sizeof encodings / sizeof *encodings; k++) {
        cr_assert_eq(shell("iconv -f UTF-8 -t %s clean >A.mtx", encodings[k]).code, 0);
        expect_clean();
    }
}

static void expect_refusal(const char *message)
{
    spd_problem *problem = NULL;
    spd_io_message why;
    cr_expect_eq(spd_io_read_problem("A.mtx", 3, &problem, &why), SPD_ERROR_INPUT, "%s", message);
    cr_expect_null(problem);
    expect_mention(why.text, message);
}

Test(market, faults_are_named_with_their_line)
{
    static const char *const cases[][2] = {
        {" \n", "A.mtx: the file is empty"},
        {"<html>\n<body>\n", "A.mtx:1: this is not a Matrix Market file"},
        {BANNER, "ends before the line with the size"},
        {"%%MatrixMarket matrix coordinate complex hermitian\n1 1 1\n1 1 1 0\n",
         ": the values are complex"},
        {"%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n", "pattern"},
        {"%%MatrixMarket matrix coordinate real\n1 1 1\n1 1 1\n", "general or symmetric"},
        {"%%MatrixMarket matrix coordinate real general\n2 3 0\n",
         ":2: the matrix is 2 x 3, not square"},
        {BANNER "3 3\n", ":2: the line ends where the number of entries should follow"},
        {BANNER "3 3 -1\n", "expected the number of entries"},
        {BANNER "3000000000 3000000000 1\n1 1 1\n", "outside the limits"},
        {BANNER "2000000000 2000000000 1\n1 1 1\n", "cannot fill the diagonal"},
        {BANNER "3 3 900000000000\n1 1 1\n", "900000000000 entries, but the file has 1"},
        {BANNER "3 3 1\n1 1 1\n2 2 1\n", "1 entries, but the file has 2"},
        {BANNER "3 3 2\n1 1 1\n\n4 1 1\n", ":5: row index 4 is outside the declared 3 x 3"},
        {BANNER "3 3 1\n1 0 1\n", "counts from 1"},
        {BANNER "3 3 1\n1.5 1 1\n", ":3: expected a row index"},
        {BANNER "3 3 1\n1 1\n", "where a number should follow"},
        {BANNER "3 3 1\n1 1 2.5x\n", "found \"2.5x\""},
        {BANNER "3 3 1\n1 1 2.5-1\n", "found \"2.5-1\""},
        {BANNER "3 3 1\n1 1 2,5\n", "comma"},
        {BANNER "3 3 1\n1 1 2 5\n", "expected the end of the line"},
        {BANNER "3 3 1\n1 1 -NaN\n", "not a finite number"},
        {BANNER "3 3 1\n1 1 1e999\n", "not a finite number"},
        {BANNER "3 3 1\n1 1 \xc2\xb1"
                "1\n",
         "not plain ASCII"},
        {BANNER "3 3 2\n1 2 1\n2 1 1\n", ":4: both (2,1) and (1,2)"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        write_text("A.mtx", cases[k][0]);
        expect_refusal(cases[k][1]);
    }
}

Test(market, a_generated_file_reads_back_and_a_late_fault_has_its_line)
{
    struct csr expected = laplacian(30, 3);
    expect_matrix("poisson3d:30", &expected);
    cr_assert_eq(spd_io_generate("poisson3d:30", "A.mtx", 0, NULL), SPD_OK);
    expect_matrix("A.mtx", &expected);
    cr_assert_eq(shell("sed -i '70000s/ / x/; 90000s/ / y/' A.mtx").code, 0);
    expect_refusal("A.mtx:70000: expected a column index");
    csr_free(&expected);
    expected = laplacian(7, 2);
    expect_matrix("poisson2d:7", &expected);
    csr_free(&expected);
}

static double random_double(uint64_t *seed, int exponents)
{
    return ldexp(2 * random_unit(seed) - 1, (int)((2 * random_unit(seed) - 1) * exponents));
}

Test(market, numbers_are_rounded_as_strtod_rounds_them)
{
    uint64_t seed = 1;
    for (int k = 0; k < 400000; k++) {
        char text[1200];
        double value = random_double(&seed, k % 4 ? 120 : 1023);
        /* Midpoints between two doubles, and their near neighbours, are the hard cases. */
        long double middle = ((long double)value + nextafter(value, INFINITY)) / 2;
        if (k % 100 == 0)
            snprintf(text, sizeof text, "%.800Le", middle);
        else
            snprintf(text, sizeof text, k % 3 ? "%.*Le" : "%.*Lf", k % 23, k % 2 ? middle : value);
        double read = NAN;
        const char *end = scan_real(text, &read);
        if (!end || *end || read != strtod(text, NULL))
            cr_assert_fail("%s was read as %.17g", text, read);
    }
    double tiny = NAN;
    const char zero[64] = "0.000e-999999999999";
    cr_expect(scan_real(zero, &tiny) && tiny == 0);
}

Test(market, vectors_keep_every_bit)
{
    enum { ROWS = 500 };
    double values[ROWS];
    uint64_t seed = 2;
    for (int i = 0; i < ROWS; i++)
        values[i] = random_double(&seed, 1023);
    spd_dense *read = NULL;
    spd_io_message why;
    cr_assert_eq(spd_io_write_dense("x.mtx", ROWS, 1, values, NULL), SPD_OK);
    cr_assert_eq(spd_io_read_dense("x.mtx", ROWS, 0, &read, NULL), SPD_OK);
    cr_expect_arr_eq(read->values, values, sizeof values);
    spd_io_free_dense(read);
    cr_expect_eq(spd_io_read_dense("x.mtx", 3, 0, &read, &why), SPD_ERROR_INPUT);
    expect_mention(why.text, "500 rows, but the matrix has 3");
}

Test(market, a_vector_may_be_sparse_or_a_row)
{
    static const char *const texts[] = {
        "%%MatrixMarket matrix coordinate real general\n3 1 2\n3 1 7\n1 1 5\n",
        "%%MatrixMarket matrix coordinate real general\n1 3 2\n1 3 7\n1 1 5\n",
        "%%MatrixMarket matrix array integer general\n1 3\n5\n0\n7\n",
        "%%MatrixMarket vector coordinate real general\n3 2\n3 7\n1 5\n",
    };
    for (size_t k = 0; k < sizeof texts / sizeof *texts; k++) {
        spd_dense *read = NULL;
        write_text("b.mtx", texts[k]);
        cr_assert_eq(spd_io_read_dense("b.mtx", 3, 0, &read, NULL), SPD_OK);
        cr_expect_eq(read->columns, 1);
        cr_expect_eq(relative_difference(3, read->values, (const double[]){5, 0, 7}), 0);
        spd_io_free_dense(read);
    }
}
