/* Files that hold several things: which of them are used, and what is said of the rest. */
#include "support/command.h"

#include <spdsolve/io.h>
#include <stdio.h>
#include <sys/resource.h>
#include <zlib.h>

TestSuite(variables, .init = enter_scratch, .fini = leave_scratch);

static const double sample_a[] = {2.5, -1, 0, -1, 3, -2, 0, -2, 4};
static const double sample_b[] = {0.5, -1, 8};
static const double sample_x[] = {1, 2, 3};
static const double x_for_ones[] = {0.875, 1.1875, 0.84375};

/* Requires that x. $S is the folder of the samples. Release the report. */
static json_t *solves_to(const char *arguments, const double *wanted)
{
    json_t *report =
        report_of(shell("S='" SAMPLES "'; spdsolve solve %s --json -o x.mtx", arguments), 0);
    spd_dense *x = NULL;
    cr_assert_eq(spd_io_read_dense("x.mtx", 3, 1, &x, NULL), SPD_OK);
    cr_expect_leq(relative_difference(3, x->values, wanted), 1e-7, "%s", arguments);
    spd_io_free_dense(x);
    return report;
}

static void expect_variables(const char *arguments, const double *x, const char *matrix,
                             const char *rhs)
{
    json_t *report = solves_to(arguments, x);
    cr_expect_str_eq(text_at(json_object_get(report, "variables"), "matrix"), matrix);
    cr_expect_str_eq(text_at(json_object_get(report, "variables"), "rhs"), rhs);
    cr_expect_eq(json_array_size(json_object_get(report, "warnings")), 0, "%s", arguments);
    json_decref(report);
}

static void expect_warning(const char *arguments, const double *x, const char *words)
{
    json_t *report = solves_to(arguments, x);
    const char *warning = json_string_value(json_array_get(json_object_get(report, "warnings"), 0));
    cr_assert(warning, "%s gave no warning", arguments);
    expect_mention(warning, words);
    json_decref(report);
}

/* A writer of MATLAB's versions 4 and 5, in the host's byte order. */
struct mat {
    FILE *file;
    int version;
};

static struct mat mat_begin(const char *path, int version)
{
    struct mat mat = {fopen(path, "wb"), version};
    cr_assert(mat.file);
    if (version == 5) {
        fprintf(mat.file, "%-124s", "MATLAB 5.0 MAT-file");
        fwrite((const uint16_t[]){0x100, 'M' << 8 | 'I'}, 2, 2, mat.file);
    }
    return mat;
}

enum { ARRAY_WORDS = 16 };

/* Of version 5, up to its values. The name has at most 7 letters. */
static void array_header(const char *name, uint32_t rows, uint32_t columns,
                         uint32_t words[ARRAY_WORDS])
{
    const uint32_t bytes = 8 * rows * columns;
    const uint32_t filled[ARRAY_WORDS] = {
        14, 56 + bytes, 6, 8, 6, 0, 5, 8, rows, columns, 1, (uint32_t)strlen(name), 0, 0, 9, bytes};
    memcpy(words, filled, sizeof filled);
    snprintf((char *)&words[12], 8, "%.7s", name);
}

static void mat_add(struct mat mat, const char *name, uint32_t rows, uint32_t columns,
                    const double *values)
{
    uint32_t words[ARRAY_WORDS] = {0, rows, columns, 0, (uint32_t)strlen(name) + 1};
    if (mat.version == 5)
        array_header(name, rows, columns, words);
    fwrite(words, 4, mat.version == 5 ? ARRAY_WORDS : 5, mat.file);
    if (mat.version == 4)
        fwrite(name, 1, strlen(name) + 1, mat.file);
    fwrite(values, 8, (size_t)rows * columns, mat.file);
}

/* A with one more variable. */
static void write_pair(const char *name, uint32_t rows, uint32_t columns, const double *values)
{
    struct mat mat = mat_begin("w.mat", 5);
    mat_add(mat, "A", 3, 3, sample_a);
    mat_add(mat, name, rows, columns, values);
    fclose(mat.file);
}

Test(variables, b_is_found_behind_any_others)
{
    for (int version = 4; version <= 5; version++) {
        struct mat mat = mat_begin("w.mat", version);
        mat_add(mat, "A", 3, 3, sample_a);
        for (int k = 0; k < 1000; k++) {
            char name[16];
            snprintf(name, sizeof name, "p%d", k);
            mat_add(mat, name, 1, 1, sample_b);
        }
        mat_add(mat, "b", 3, 1, sample_b);
        fclose(mat.file);
        expect_variables("w.mat", sample_x, "A", "b");
    }
    expect_variables("\"$S/matlab/Ab-behind-objects.mat\"", sample_x, "A", "b");
    expect_variables("\"$S/hdf5/Ab-problem.mat\"", sample_x, "Problem.A", "Problem.b");
    expect_variables("- <\"$S/hdf5/Ab-problem.mat\"", sample_x, "Problem.A", "Problem.b");
    expect_variables("\"$S/octave/Ab-struct.txt\"", sample_x, "Problem.A", "Problem.b");
    expect_mention(shell("spdsolve solve w.mat").out, "A from A, b from b");
    expect_mention(shell("spdsolve compare w.mat").out, "A from A, b from b");
    expect_mention(shell("spdsolve info w.mat").out, "A from A\n");
}

static void deflate_piece(z_stream *z, const void *bytes, size_t size, int flush)
{
    z->next_in = (unsigned char *)bytes;
    z->avail_in = (uInt)size;
    cr_assert(deflate(z, flush) >= Z_OK && z->avail_in == 0);
}

Test(variables, one_that_is_not_used_takes_no_memory)
{
    enum { MEGABYTES = 256, MEGABYTE = 1 << 20 };
    static unsigned char zeros[MEGABYTE];
    static unsigned char packed[2 * MEGABYTE];
    uint32_t words[ARRAY_WORDS];
    z_stream z = {.next_out = packed, .avail_out = sizeof packed};
    array_header("big", MEGABYTE / 8, MEGABYTES, words);
    cr_assert_eq(deflateInit(&z, 1), Z_OK);
    deflate_piece(&z, words, sizeof words, Z_NO_FLUSH);
    for (int k = 1; k <= MEGABYTES; k++)
        deflate_piece(&z, zeros, sizeof zeros, k < MEGABYTES ? Z_NO_FLUSH : Z_FINISH);
    struct mat mat = mat_begin("w.mat", 5);
    mat_add(mat, "A", 3, 3, sample_a);
    fwrite((const uint32_t[]){15, (uint32_t)z.total_out}, 4, 2, mat.file);
    fwrite(packed, 1, z.total_out, mat.file);
    mat_add(mat, "b", 3, 1, sample_b);
    fclose(mat.file);
    deflateEnd(&z);
    expect_variables("w.mat", sample_x, "A", "b");
    expect_variables("\"$S/hdf5/Ab-problem.mat\"", sample_x, "Problem.A", "Problem.b");
    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    cr_expect_lt(usage.ru_maxrss / 1024, MEGABYTES * 3 / 4);
}

Test(variables, any_can_be_named)
{
    static const char *const samples[] = {"matlab/named.mat", "octave/named.txt"};
    for (size_t k = 0; k < sizeof samples / sizeof *samples; k++) {
        cr_assert_eq(shell("cp '" SAMPLES "/%s' w; gzip -kf w; tar cf w.tar w", samples[k]).code,
                     0);
        expect_exit(shell("spdsolve solve w"), 2, "name one, as in w:K");
        expect_variables("w:K w:load1", sample_x, "K", "load1");
        expect_variables("w.gz:K w.tar:load1", sample_x, "K", "load1");
        expect_variables("w:M w:guess", (const double[]){0.5, 1, 1.5}, "M", "guess");
        expect_variables("w:P", sample_x, "P.A", "P.b");
        expect_variables("w:Q.A", (const double[]){2, 4, 6}, "Q.A", "Q.b");
        expect_variables("w:S", sample_x, "sys.S", "sys.f");
        expect_warning("w:K", x_for_ones, "is not used; if it is b, name it after the matrix");
        json_t *report = solves_to("w:P --x0 w:guess", sample_x);
        cr_expect_str_eq(text_at(json_object_get(report, "variables"), "x0"), "guess");
        cr_expect_eq(number_at(report, "iterations"), 0);
        json_decref(report);
        expect_exit(shell("spdsolve solve w:Z"), 2, "no variable Z; it holds K (3 x 3), M (3 x 3)");
        expect_exit(shell("spdsolve solve w:A"), 2, "both P.A and Q.A");
        expect_exit(shell("spdsolve solve w:load1"), 2, "load1 (3 x 1) is not square");
        expect_exit(shell("spdsolve solve w:K w:flag"), 2, "flag is no matrix of numbers");
        expect_exit(shell("spdsolve solve poisson2d:2 w:load1"), 2, "which has 4 rows");
        expect_exit(shell("spdsolve solve w:P -o w"), 2, "overwrite an input");

        spd_dense *counts = NULL;
        cr_assert_eq(spd_io_read_dense("w:counts", 3, 1, &counts, NULL), SPD_OK);
        cr_expect_str_eq(counts->variable, "counts");
        cr_expect_eq(relative_difference(6, counts->values, (const double[]){1, 3, 5, 2, 4, 6}), 0);
        spd_io_free_dense(counts);
    }
}

Test(variables, a_file_or_a_model_of_the_whole_name_comes_first)
{
    cr_assert_eq(shell("S='" SAMPLES "'; cp $S/matlab/named.mat w; cp $S/matlab/Ab.mat w:Q; "
                       "cp w 12:30.mat; cp w poisson2d")
                     .code,
                 0);
    expect_variables("w:Q", sample_x, "K", "f");
    expect_variables("12:30.mat:P", sample_x, "P.A", "P.b");
    expect_mention(shell("spdsolve info poisson2d:4").out, "16 rows");
    expect_exit(shell("spdsolve solve absent.mat:A"), 2, "cannot open");
    expect_exit(shell("spdsolve solve '" SAMPLES "/market/A.mtx:A'"), 2, "file's name alone");
}

Test(variables, a_b_that_is_not_used_is_spoken_of)
{
    write_pair("b", 5, 1, sample_a);
    expect_warning("w.mat", x_for_ones, "b (5 x 1) is not used, since the matrix has 3 rows");
    expect_exit(shell("spdsolve solve w.mat"), 0, "warning: w.mat: the variable b");
    cr_expect_str_empty(shell("spdsolve solve w.mat '" SAMPLES "/market/b.mtx'").err);
    cr_expect_str_empty(shell("spdsolve info w.mat").err);
    spd_problem *problem = NULL;
    cr_assert_eq(spd_io_read_problem("w.mat", 1, &problem, NULL), SPD_OK);
    cr_expect(!problem->rhs && problem->warning && !strcmp(problem->variable, "A"));
    spd_io_free_problem(problem);

    write_pair("y", 3, 1, sample_b);
    expect_warning("w.mat", x_for_ones, "as w.mat:y");
    expect_variables("w.mat w.mat:y", sample_x, "A", "y");

    struct mat mat = mat_begin("w.mat", 5);
    mat_add(mat, "A", 3, 3, sample_a);
    mat_add(mat, "b", 3, 1, sample_x);
    mat_add(mat, "f", 3, 1, sample_b);
    fclose(mat.file);
    expect_exit(shell("spdsolve solve w.mat"), 2, "both b and f could be b");
    expect_variables("w.mat w.mat:f", sample_x, "A", "f");
    cr_assert_eq(spd_io_read_matrix("w.mat", 0, 1, 0, 1, &problem, NULL), SPD_OK);
    cr_expect(!problem->rhs && !problem->warning);
    spd_io_free_problem(problem);
}

Test(variables, a_b_that_cannot_be_read_is_an_error)
{
    static const char *const cases[][2] = {
        {"cp $S/hdf5/stuck.mat w", "b cannot be read: matio stops at a2"},
        {"cp $S/hdf5/checksum.mat w", "Fletcher32"},
        {"cp $S/hdf5/no-field-list.mat w", "Problem.b cannot be read"},
        {"head -c -2 $S/matlab/Ab-octave.mat >w; printf xx >>w", "incorrect data check"},
        {"sed '/^ 8$/d' $S/octave/Ab.txt >w", "b has fewer values"},
        {"sed 's/^ 8$/ 8 9/' $S/octave/Ab.txt >w", "b has more values"},
        {"sed 's/^ 8$/ NaN/' $S/octave/Ab.txt >w", "\"NaN\" is not a finite"},
        {"sed 's/^3 3 4$/4 3 4/' $S/octave/Ab.txt >w", "index 4 is outside A"},
        {"sed '/name: b/,$d' $S/octave/Ab-struct.txt >w", "Problem has fewer members"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        expect_exit(shell("S='" SAMPLES "'; %s; spdsolve solve w", cases[k][0]), 2, cases[k][1]);
}

Test(variables, other_containers_speak_of_their_b_too)
{
    cr_assert_eq(shell("S='" SAMPLES "'; mkdir n; cp $S/market/A.mtx n/n.mtx; cp $S/market/b.mtx "
                       "n/n_b.mtx; tar czf n.tgz n; cp $S/numpy/with-b.npz s.npz; "
                       "cp $S/market/A.mtx $S/market/b.mtx .; tar cf two.tar A.mtx b.mtx; "
                       "head -c 112 $S/petsc/Ab.petsc >A.petsc; "
                       "cat A.petsc $S/petsc/Ab.petsc >AAb.petsc; "
                       "spdsolve solve poisson2d:2 -o 4.petsc; cat A.petsc 4.petsc >A4.petsc; "
                       "sed '5s/^F/M/' $S/boeing/Ab-packed.rua >sparse.rua")
                     .code,
                 0);
    expect_warning("n.tgz", x_for_ones, "as n.tgz:n/n_b.mtx");
    json_decref(solves_to("n.tgz n.tgz:n/n_b.mtx", sample_x));
    expect_warning("s.npz", x_for_ones, "as s.npz:b.npy");
    json_decref(solves_to("s.npz s.npz:b.npy", sample_x));
    expect_exit(shell("spdsolve solve two.tar"), 2, "as in two.tar:A.mtx");
    expect_variables("two.tar:A.mtx two.tar:b", sample_x, "A.mtx", "b.mtx");
    expect_exit(shell("spdsolve solve two.tar:K"), 2, "no member K");
    expect_warning("A4.petsc", x_for_ones, "vector of 4 entries is not used");
    expect_warning("AAb.petsc", x_for_ones, "second matrix");
    cr_expect_str_empty(shell("cat A.petsc A.petsc | spdsolve solve -").err);
    expect_warning("sparse.rua", x_for_ones, "right-hand sides are not used");
}
