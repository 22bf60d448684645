/* The formats other than Matrix Market, from the files of tests/samples. */
#include "fuzz/readers.h"
#include "support/command.h"

#include <glob.h>
#include <locale.h>
#include <spdsolve/io.h>
#include <stdio.h>

TestSuite(formats, .init = enter_scratch, .fini = leave_scratch);

static const double sample_b[] = {0.5, -1, 8};

static void for_each_sample(const char *pattern, size_t least, void (*check)(const char *path))
{
    glob_t found;
    cr_assert(glob(pattern, 0, NULL, &found) == 0 && found.gl_pathc >= least, "%s", pattern);
    for (size_t k = 0; k < found.gl_pathc; k++)
        check(found.gl_pathv[k]);
    globfree(&found);
}

static void expect_sample_matrix(const char *path)
{
    struct csr a = model_matrix(path);
    expect_same_matrix(&a, &(struct csr){3, 3, (int64_t[]){0, 2, 5, 7},
                                         (int32_t[]){0, 1, 0, 1, 2, 1, 2},
                                         (double[]){2.5, -1, -1, 3, -2, -2, 4}});
    csr_free(&a);
    spd_problem *problem = NULL;
    cr_assert_eq(spd_io_read_problem(path, 0, &problem, NULL), SPD_OK);
    cr_assert_eq(problem->rhs != NULL, strstr(path, "/Ab") != NULL, "%s", path);
    cr_expect(!problem->rhs || relative_difference(3, problem->rhs->values, sample_b) == 0, "%s",
              path);
    spd_io_free_problem(problem);
}

static void expect_sample_vector(const char *path)
{
    spd_dense *b = NULL;
    spd_io_message why;
    cr_assert_eq(spd_io_read_dense(path, 3, 0, &b, &why), SPD_OK, "%s", why.text);
    cr_expect(b->columns == 1 && relative_difference(3, b->values, sample_b) == 0, "%s", path);
    spd_io_free_dense(b);
}

Test(formats, every_sample_holds_the_same_system)
{
    for_each_sample(SAMPLES "/*/A*", 42, expect_sample_matrix);
    for_each_sample(SAMPLES "/*/b*", 22, expect_sample_vector);
}

Test(formats, the_locale_changes_nothing)
{
    write_text(
        "comma",
        "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \".\"\ngrouping 3\nEND LC_NUMERIC\n");
    shell("localedef -c -i ./comma ./xx_XX");
    setenv("LOCPATH", ".", 1);
    if (!setlocale(LC_NUMERIC, "xx_XX") || localeconv()->decimal_point[0] != ',')
        cr_skip_test("localedef cannot make a locale here");
    /* glibc's newlocale() leaks a copy of LOCPATH at every call. */
    unsetenv("LOCPATH");
    for_each_sample(SAMPLES "/*/A*", 42, expect_sample_matrix);
    cr_assert_eq(spd_io_write_dense("b.mtx", 3, 1, sample_b, NULL), SPD_OK);
    expect_sample_vector("b.mtx");
    spd_solver *solver = spd_create();
    cr_expect_eq(spd_set_option(solver, "rtol", "0.5"), SPD_OK);
    spd_destroy(solver);
    cr_expect_eq(localeconv()->decimal_point[0], ',');
    setlocale(LC_NUMERIC, "C");
}

Test(formats, what_is_written_reads_back_bit_for_bit)
{
    static const char *const names[] = {"x.mtx", "x.npy", "x.petsc", "x.CSV", "x.txt"};
    double *values = random_vector(14, 1);
    for (size_t k = 0; k < 2 * sizeof names / sizeof *names; k++) {
        spd_dense *read = NULL;
        int64_t columns = 1 + (int64_t)k % 2;
        cr_assert_eq(spd_io_write_dense(names[k / 2], 7, columns, values, NULL), SPD_OK);
        cr_assert_eq(spd_io_read_dense(names[k / 2], 7, 0, &read, NULL), SPD_OK, "%s",
                     names[k / 2]);
        cr_assert_eq(read->columns, columns);
        cr_expect_eq(relative_difference(7 * columns, read->values, values), 0);
        spd_io_free_dense(read);
    }
    free(values);
    cr_assert_eq(spd_io_write_dense("b.npy", 3, 1, sample_b, NULL), SPD_OK);
    cr_assert_eq(spd_io_write_dense("b.petsc", 3, 1, sample_b, NULL), SPD_OK);
    cr_expect_eq(
        shell("cmp b.npy '" SAMPLES "/numpy/b.npy' && cmp b.petsc '" SAMPLES "/petsc/b.petsc'")
            .code,
        0);
    cr_expect_eq(
        shell("spdsolve generate mesh2d:9 -o A.petsc && gzip <A.petsc | spdsolve solve - -o x.npy")
            .code,
        0);
    cr_expect_leq(residual_of_file("x.npy", model_matrix("mesh2d:9")), 1e-8);
    expect_exit(shell("spdsolve solve mesh2d:9 -o x.mtx.gz"), 2, "cannot be written");
}

Test(formats, damaged_and_ambiguous_files_are_refused_by_cause)
{
    static const char *const cases[][2] = {
        {"head -c 60 $S/archive/A.mtx.gz >A", "cannot be unpacked"},
        {"head -c 100 $S/petsc/Ab.petsc >A", "cut short"},
        {"head -c 30 $S/petsc/Ab.petsc >A", "more than the file can hold"},
        {"head -c 150 $S/numpy/A.npy >A", "but the file has"},
        {"sed s/rsa/rse/ $S/boeing/A.rb >A", "element by element"},
        {"sed s/rsa/psa/ $S/boeing/A.rb >A", "pattern"},
        {"sed '$d' $S/boeing/A.rb >A", "A:8: field 1"},
        {"sed 's/  1  3  5  6/  1  5  3  6/' $S/boeing/A.rb >A", "pointer to column 3"},
        {"cp $S/market/A.mtx one; cp one two; tar cf A one two", "2 files of the archive"},
        {"printf '0,5\\n1,0\\n8,0\\n' >b", "decimal mark"},
        {"printf '0,5\\n1\\n8\\n' >b", "b:2: this line has 1 numbers"},
        {"printf 'nan\\n1\\n2\\n3\\n' >b", "b:1: \"nan\" is not a finite"},
        {"printf '1.0,2\\ninf,3\\n4,5\\n' >b", "b:2: \"inf\" is not a finite"},
        {"printf '1;2\\n;3\\n4;5\\n' >b", "b:2: field 1 is empty"},
        {"printf '1,000.5\\n2\\n3\\n' >b", "b:"},
        {"printf '1.0.0\\n2\\n3\\n' >b", "b:1:"},
        {"printf 'row 0: (0, 2.5)  (1, -1.)\\n' >A", "binary"},
        {"printf '1 1 2\\n2 2\\n3 3 1\\n' >A", "A:2:"},
        {"head -c 300 $S/matlab/Ab.mat >A", "cut short"},
        {"printf '1\\n2\\n' >b", "2 rows, but the matrix has 3"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        expect_exit(shell("S='" SAMPLES
                          "'; cp $S/market/A.mtx A; cp $S/market/b.mtx b; %s; spdsolve solve A b",
                          cases[k][0]),
                    2, cases[k][1]);
}

static void flips_change_nothing(const char *path)
{
    uint8_t bytes[4096];
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(bytes, 1, sizeof bytes, file) : 0;
    cr_assert(file && fclose(file) == 0 && size > 0);
    for (size_t at = 0; at < size; at++) {
        spd_problem *problem = NULL;
        bytes[at] ^= 1U << at % 8;
        write_bytes("A", bytes, size);
        bytes[at] ^= 1U << at % 8;
        if (spd_io_read_problem("A", 0, &problem, NULL) == SPD_OK) {
            struct csr flipped = model_matrix("A");
            struct csr right = model_matrix(path);
            expect_same_matrix(&flipped, &right);
            csr_free(&flipped);
            csr_free(&right);
        }
        spd_io_free_problem(problem);
    }
}

Test(formats, a_flipped_bit_in_a_container_is_refused_or_harmless)
{
    for_each_sample(SAMPLES "/archive/A*", 4, flips_change_nothing);
}

/* The target aborts on anything but a clean result or a refusal, and sanitizers watch it in CI. */
static void survives_damage(const char *path)
{
    uint8_t bytes[4096];
    uint8_t damaged[sizeof bytes];
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(bytes, 1, sizeof bytes, file) : 0;
    cr_assert(file && fclose(file) == 0 && size > 0);
    uint64_t seed = size;
    /* The HDF5 library reads MATLAB 7.3 files, and makes no promise for damaged ones. */
    for (int round = 0; !strstr(path, "/hdf5/") && round < 150; round++) {
        memcpy(damaged, bytes, size);
        for (int k = 0; k < round % 4; k++)
            damaged[(size_t)((double)size * random_unit(&seed))] =
                round % 3 ? (uint8_t)(256 * random_unit(&seed)) : (uint8_t) "0919 \n-.e"[round % 9];
        LLVMFuzzerTestOneInput(
            damaged, round % 4 || round == 0 ? size : (size_t)((double)size * random_unit(&seed)));
    }
}

Test(formats, damaged_samples_never_crash_a_reader)
{
    for_each_sample(SAMPLES "/*/*", 26, survives_damage);
}

Test(formats, several_right_hand_sides_report_the_worst)
{
    write_text("b.csv", "1.0,0,1\n0,0,0\n0,0,0\n1,0,0\n");
    json_t *report =
        report_of(shell("spdsolve solve poisson2d:2 b.csv --max-iter 2 --json -o x.mtx"), 1);
    const json_t *columns = json_object_get(report, "columns");
    cr_assert_eq(json_array_size(columns), 3);
    cr_expect_str_eq(text_at(json_array_get(columns, 0), "status"), "converged");
    cr_expect_eq(number_at(json_array_get(columns, 1), "iterations"), 0);
    cr_expect_str_eq(text_at(report, "status"), "iteration_limit");
    json_decref(report);
    cr_expect_eq(shell("spdsolve solve poisson2d:2 b.csv --x0 x.mtx -o x.mtx").code, 0);
    spd_dense *x = NULL;
    cr_assert_eq(spd_io_read_dense("x.mtx", 4, 0, &x, NULL), SPD_OK);
    const double twenty_fourths[] = {8, 4, 4, 8, 0, 0, 0, 0, 7, 2, 2, 1};
    for (int k = 0; k < 12; k++)
        cr_expect_float_eq(24 * x->values[k], twenty_fourths[k], 1e-7);
    spd_io_free_dense(x);
    cr_assert_eq(shell("spdsolve solve '" SAMPLES "/petsc/Ab.petsc' -o x.mtx").code, 0);
    cr_assert_eq(spd_io_read_dense("x.mtx", 3, 0, &x, NULL), SPD_OK);
    cr_expect_leq(relative_difference(3, x->values, (const double[]){1, 2, 3}), 1e-7);
    spd_io_free_dense(x);
}

/* The signal is sent once the process catches it. It is SIGTERM, since a shell starts background
 * jobs with SIGINT ignored; both take the same path. */
Test(formats, an_interrupted_solve_writes_its_iterate)
{
    json_t *report = report_of(shell("spdsolve solve poisson2d:150 --method gradient --precond "
                                     "none --alpha 0.01 --max-iter 1e9 "
                                     "--json -o x.mtx & until grep -Eq '^SigCgt.*[4-7c-f]...$' "
                                     "/proc/$!/status; do sleep 0.05; done; "
                                     "sleep 0.3; kill -TERM $!; wait $!"),
                               1);
    cr_expect_str_eq(text_at(report, "status"), "cancelled");
    cr_expect_float_eq(residual_of_file("x.mtx", laplacian(150, 2)),
                       number_at(report, "relative_residual"), 1e-9);
    cr_expect_eq(shell("spdsolve solve poisson2d:150 --x0 x.mtx").code, 0);
    json_decref(report);
}
