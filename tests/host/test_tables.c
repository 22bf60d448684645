/* Text and arrays that do not say what they are. */
#include "support/command.h"

#include <spdsolve/io.h>

TestSuite(tables, .init = enter_scratch, .fini = leave_scratch);

static void expect_warning(const char *text, const char *warning, const char *words)
{
    cr_assert_eq(warning != NULL, words != NULL, "%s: %s", text, warning ? warning : "no warning");
    if (words)
        expect_mention(warning, words);
}

Test(tables, a_length_and_row_numbers_are_told_from_values)
{
    static const struct {
        const char *text;
        int64_t rows, columns; /* asked for; found */
        double values[6];
        const char *warning;
    } cases[] = {
        {"3\n0.5\n-1\n8\n", 3, 1, {0.5, -1, 8}},
        {"3 0.5 -1 8\n", 3, 1, {0.5, -1, 8}},
        {"3\n5 1 8\n", 3, 1, {5, 1, 8}},
        {"3\n0.5,4\n-1,5\n8,7\n", 3, 2, {0.5, -1, 8, 4, 5, 7}},
        {"3\n0.5 4\n-1 5\n8 7\n", 0, 2, {0.5, -1, 8, 4, 5, 7}},
        {"3\n5\n1\n8\n", 3, 1, {5, 1, 8}, "taken for the length"},
        {"3.0\n0.5\n-1.0\n8.0\n", 3, 1, {0.5, -1, 8}, "taken for the length"},
        {"3.0\n0.5\n8.0\n", 3, 1, {3, 0.5, 8}},
        {"3\n5\n8\n", 3, 1, {3, 5, 8}},
        {"2\n5\n8\n", 0, 1, {2, 5, 8}},
        {"3\n0.5\n8.0\n", 3, 1, {3, 0.5, 8}, "looks like a length"},
        {"2\n0.5\n8.0\n", 3, 1, {2, 0.5, 8}, "looks like a length"},
        {"load index\n0.5 0\n-1 1\n8 2\n", 3, 1, {0.5, -1, 8}},
        {"f;n\n0.5;1\n-1;2\n8;3\n", 3, 1, {0.5, -1, 8}},
        {"f,node\n5,10\n1,20\n8,30\n", 3, 1, {5, 1, 8}},
        {"f,dof,note\n0.5,1,a\n-1,2,b\n8,3,c\n", 3, 1, {0.5, -1, 8}},
        {",f,row\n0,0.5,1\n1,-1,2\n2,8,3\n", 3, 1, {0.5, -1, 8}},
        {"\tf\tnode id\n0\t0.5\t1\n1\t-1\t2\n2\t8\t3\n", 3, 1, {0.5, -1, 8}},
        {"f,node_load\n0.5,1\n-1,2\n8,5\n", 3, 2, {0.5, -1, 8, 1, 2, 5}},
        {"Loads at each node\n0.5 1\n-1 2\n8 5\n", 3, 2, {0.5, -1, 8, 1, 2, 5}},
        {"b1,b2\n0.5,1\n-1,2\n8,3\n", 3, 2, {0.5, -1, 8, 1, 2, 3}, "last column"},
        {"0.5 1.0\n-1 2.0\n8 3.0\n", 3, 2, {0.5, -1, 8, 1, 2, 3}, "last column"},
        {"1.0 0.5\n2.0 -1\n3.0 8\n", 3, 2, {1, 2, 3, 0.5, -1, 8}, "first column"},
        {"1 0\n1 1\n1 2\n", 3, 2, {1, 1, 1, 0, 1, 2}, "last column"},
        {"x y\n0.5 0\n0.5 1\n0.5 2\n", 0, 2, {0.5, 0.5, 0.5, 0, 1, 2}},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        spd_dense *b = NULL;
        spd_io_message why;
        write_text("b", cases[k].text);
        cr_assert_eq(spd_io_read_dense("b", cases[k].rows, 1, &b, &why), SPD_OK, "%s%s",
                     cases[k].text, why.text);
        cr_assert(b->rows == 3 && b->columns == cases[k].columns, "%s", cases[k].text);
        cr_expect_eq(relative_difference(3 * b->columns, b->values, cases[k].values), 0, "%s",
                     cases[k].text);
        expect_warning(cases[k].text, b->warning, cases[k].warning);
        spd_io_free_dense(b);
    }
}

Test(tables, vectors_that_stay_in_doubt_are_refused)
{
    static const char *const cases[][2] = {
        {"0.5 1\n-1 2\n8 3\n", "the last column looks like row numbers"},
        {"0.5,0\n-1,1\n8,2\n", "the last column looks like row numbers"},
        {"f,node\n0.5,2\n-1,1\n8,3\n", "last column do not ascend"},
        {"4\n0.5\n-1\n8\n", "4 rows, but the matrix has 3"},
        {"3\n0.5\n-1\n8\n9\n", "5 rows, but the matrix has 3"},
        {"3\n0,5\n1,0\n8,0\n", "decimal mark"},
        {"3\n0.5\nx1\n8\n", "b:3:"},
        {"%%MatrixMarket matrix array real general\n3\n1\n2\n", "calls for 3 entries"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        spd_dense *b = NULL;
        spd_io_message why;
        write_text("b", cases[k][0]);
        cr_assert_eq(spd_io_read_dense("b", 3, 1, &b, &why), SPD_ERROR_INPUT, "%s", cases[k][0]);
        expect_mention(why.text, cases[k][1]);
    }
}

static void expect_matrix(const char *path, const char *label, int64_t rows, int64_t entries,
                          double sum, const char *warning)
{
    spd_problem *problem = NULL;
    spd_io_message why;
    cr_assert_eq(spd_io_read_problem(path, 1, &problem, &why), SPD_OK, "%s%s", label, why.text);
    const spd_matrix *m = problem->matrix;
    for (int64_t k = 0; k < m->entries; k++)
        sum -= ((const double *)m->values)[k];
    cr_expect(m->rows == rows && m->entries == entries && sum == 0, "%s", label);
    expect_warning(label, problem->warning, warning);
    spd_io_free_problem(problem);
}

Test(tables, a_dense_matrix_is_told_from_entries)
{
    static const struct {
        const char *text;
        int64_t rows, entries;
        double sum;
        const char *warning;
    } cases[] = {
        {"2,1\n1,2\n", 2, 4, 6},
        {"2 1 0\n1 2 1\n0 1 2\n", 3, 7, 10},
        {"2 0 0\n1 2 0\n0 1 2\n", 3, 5, 8},
        {"1 1 2\n2 2 4\n3 3 8\n", 3, 3, 14},
        {"1 1 2\n2 2 4\n", 2, 2, 6},
        {"0,1,2\n1,0,2\n0,0,5\n1,1,5\n", 2, 4, 14},
        {"1 1 2\n1 2 2\n2 2 9\n", 2, 3, 13, "could be a dense matrix"},
        {"row col value\n1 1 2\n1 2 2\n2 2 9\n", 2, 3, 13},
        {"2 1 2 1\n1 9 0 0\n2 0 9 0\n1 0 0 9\n", 4, 10, 37},
        {"0 2 0 2\n0 0 2\n1 1 4\n2 2 8\n", 3, 3, 14},
        {"4,1,1,1,1\n1,4,1,1,1\n1,1,4,1,1\n1,1,1,4,1\n1,1,1,1,4\n", 5, 25, 40},
        {"1,1,1,1,4\n1,2,1,1,1\n1,2,1,2,4\n2,1,1,2,1\n2,1,2,1,4\n", 3, 5, 14},
        {"# name: stiffness\n# type: sparse matrix\n1 1 2\n2 2 4\n", 2, 2, 6},
        {"%%MatrixMarket matrix array real symmetric\n2\n2\n1\n2\n", 2, 3, 5},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        write_text("A", cases[k].text);
        expect_matrix("A", cases[k].text, cases[k].rows, cases[k].entries, cases[k].sum,
                      cases[k].warning);
    }
    expect_matrix(SAMPLES "/numpy/diagonal-triplets.npy", "diagonal", 3, 3, 14, NULL);
    expect_matrix(SAMPLES "/numpy/either.npy", "either", 3, 9, 22, "could be three entries");
    write_text("A", "1,1,2,5\n2,2,2,5\n3,3,2,5\n4,4,2,5\n");
    expect_exit(shell("spdsolve solve A"), 2, "a comma is no decimal mark");
    cr_assert_eq(spd_io_write_dense("A.npy", 2, 3, (double[]){0, 0.5, 0, 1, 2, 2}, NULL), SPD_OK);
    expect_exit(shell("spdsolve solve A.npy"), 2, "0.5 at [1, 0] is no valid index");
}

Test(tables, formats_that_are_not_read_are_named)
{
    static const char *const cases[][2] = {{"hypre-matrix.bin", "hypre's binary IJ"},
                                           {"hypre-vector.bin", "hypre's binary IJ"},
                                           {"julia.jld2", "JLD2"},
                                           {"octave.bin", "Octave's binary"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        expect_exit(shell("spdsolve solve '" SAMPLES "/foreign/%s'", cases[k][0]), 2, cases[k][1]);
        expect_exit(
            shell("gzip <'" SAMPLES "/foreign/%s' | spdsolve solve poisson2d:2 -", cases[k][0]), 2,
            cases[k][1]);
    }
}
