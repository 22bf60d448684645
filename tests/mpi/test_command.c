/* spdsolve-mpi from outside, and the readers of parts. This is an ordinary Criterion suite. */
#include "support/command.h"
#include "support/solving.h"

#include <spdsolve/io.h>

#define ON(ranks) MPIRUN " " #ranks " spdsolve-mpi solve "

TestSuite(ranks, .init = enter_scratch, .fini = leave_scratch);

static void expect_answer(const char *matrix, const char *b_file, const char *x_file)
{
    struct csr a = model_matrix(matrix);
    spd_dense *b = NULL;
    spd_dense *x = NULL;
    cr_assert(!spd_io_read_dense(b_file, a.rows, 1, &b, NULL) &&
              !spd_io_read_dense(x_file, a.rows, 1, &x, NULL));
    cr_assert_eq(x->columns, b->columns);
    for (int64_t k = 0; k < b->columns; k++)
        cr_expect_leq(relative_residual(&a, x->values + k * a.rows, b->values + k * a.rows), 1e-8);
    spd_io_free_dense(b);
    spd_io_free_dense(x);
    csr_free(&a);
}

Test(ranks, files_in_and_one_report_and_one_x_out)
{
    double *b = random_vector(2L * 343, 1);
    cr_assert(!spd_io_write_dense("b.petsc", 343, 2, b, NULL) &&
              !spd_io_write_dense("b.csv", 343, 2, b, NULL));
    cr_assert_eq(shell("spdsolve generate diffusion3d:7 -o A.petsc && spdsolve generate "
                       "diffusion3d:7 -o A.mtx")
                     .code,
                 0);
    json_t *report = report_of(shell(ON(3) "A.petsc b.petsc -o x.mtx --json --history h.csv"), 0);
    cr_expect(number_at(report, "ranks") == 3 && number_at(report, "rows") == 343);
    json_decref(report);
    expect_answer("diffusion3d:7", "b.csv", "x.mtx");
    report = report_of(shell(ON(2) "A.mtx b.csv --x0 x.mtx -o y.npy --json"), 0);
    cr_expect_eq(number_at(report, "iterations"), 0);
    json_decref(report);
    expect_answer("diffusion3d:7", "b.csv", "y.npy");
    free(b);
}

Test(ranks, more_ranks_than_nodes)
{
    struct run run = shell(ON(4) "elasticity:1 --coordinates elasticity:1 --precond amg");
    cr_expect_eq(run.code, 0, "%s", run.err);
    cr_expect(strstr(run.out, "4 MPI ranks") &&
                  !strstr(strstr(run.out, "Converged") + 1, "Converged"),
              "%s", run.out);
}

static void expect_once(struct run run, int code, const char *part)
{
    const char *found = strstr(run.err, part);
    cr_expect(run.code == code && found && !strstr(found + 1, part), "code %d: %s", run.code,
              run.err);
}

Test(ranks, a_failure_is_told_once)
{
    write_text("A.mtx", "%%MatrixMarket matrix coordinate real general\n7 7 8\n1 1 1\n2 2 1\n3 3 "
                        "1\n4 4 1\n5 5 1\n6 6 1\n7 7 1\n7 7 -1\n");
    expect_once(shell(ON(2) "A.mtx"), 2,
                "rank 1: the matrix is not positive definite: the diagonal entry of row 7 is zero");
    expect_once(shell(ON(2) "poisson2d:9 --max-iter 2"), 1, "not converged");
    expect_once(shell(ON(2) "poisson2d:9 -o nowhere/x.mtx"), 3, "nowhere/x.mtx");
    expect_once(shell(ON(1) "poisson2d:9 : -n 1 spdsolve-mpi solve gone.mtx"), 2,
                "rank 1: gone.mtx: cannot open");
}

#define APART(first, second) shell(ON(1) first " : -n 1 spdsolve-mpi solve " second)

Test(ranks, different_arguments_leave_no_rank_waiting, .timeout = 300)
{
    cr_assert(!spd_io_write_dense("one.csv", 4, 1, (double[4]){1, 1, 1, 1}, NULL) &&
              !spd_io_write_dense("two.csv", 4, 2, (double[8]){0}, NULL));
    expect_once(APART("poisson2d:2", "poisson2d:2 --bogus"), 2, "rank 1: solve has no option");
    expect_once(APART("poisson2d:2 --rtol x", "poisson2d:2"), 2, "rtol");
    expect_once(APART("poisson2d:2", "poisson2d:2 --triangle x"), 2, "rank 1: triangle cannot");
    expect_once(APART("poisson2d:2 -o x.mtx", "poisson2d:2"), 2, "differ in the command or");
    expect_once(APART("poisson2d:2", "--help"), 2, "differ in the command or");
    expect_once(APART("poisson2d:2 --x0 one.csv", "poisson2d:2 --x0 two.csv"), 2,
                "rank 1: two.csv");
    expect_once(APART("poisson2d:2 --nullspace one.csv", "poisson2d:2 --nullspace none"), 2,
                "differ in whether");
    cr_expect_eq(APART("poisson2d:2 --threads 1 --verbose", "poisson2d:2 --threads 2").code, 0);
}

#ifndef __SANITIZE_ADDRESS__
Test(ranks, multigrid_on_8_ranks_takes_at_most_1_3_times_the_serial_iterations)
{
    json_t *serial =
        report_of(shell("spdsolve solve poisson3d:96 --precond amg --backend cpu --json"), 0);
    json_t *spread = report_of(shell(ON(8) "poisson3d:96 --precond amg --backend cpu --json"), 0);
    cr_expect_leq(number_at(spread, "iterations"), 1.3 * number_at(serial, "iterations"));
    json_decref(serial);
    json_decref(spread);
}
#endif

static void expect_parts_to_make_the_whole(const char *name, int parts)
{
    struct csr whole = model_matrix(name);
    struct assembly lower = {0};
    int64_t next = 0;
    for (int part = 0; part < parts; part++) {
        spd_problem *p = NULL;
        spd_io_message why;
        cr_assert_eq(spd_io_read_part(name, part, parts, 0, 1, &p, &why), SPD_OK, "%s", why.text);
        const spd_matrix *m = p->matrix;
        cr_expect(p->rows.first == next && p->rows.count == m->rows && p->rows.total == whole.rows);
        cr_expect(!p->rhs || p->rhs->rows == m->rows);
        for (int64_t group = 0; group < group_count(m); group++) {
            for (int64_t k = group_start(m, group); k < group_start(m, group + 1); k++) {
                struct entry e = entry_at(m, group, k);
                int64_t row = e.row - m->base + (m->layout == SPD_CSR ? next : 0);
                cr_assert(row >= next && row < next + m->rows);
                if (e.column - m->base <= row)
                    assembly_add(&lower, (int32_t)row, (int32_t)(e.column - m->base), e.value);
            }
        }
        next += m->rows;
        spd_io_free_problem(p);
    }
    struct csr joined = assembly_finish(&lower, (int32_t)next);
    expect_same_matrix(&joined, &whole);
    csr_free(&joined);
    csr_free(&whole);
}

Test(ranks, parts_make_the_whole)
{
    cr_assert_eq(shell("spdsolve generate mesh2d:11 -o A.petsc && spdsolve generate mesh2d:11 -o "
                       "A.mtx && gzip -k A.petsc")
                     .code,
                 0);
    static const char *const names[] = {"mesh2d:11",
                                        "A.petsc",
                                        "A.petsc.gz",
                                        "A.mtx",
                                        SAMPLES "/petsc/Ab-int64-float32.petsc",
                                        SAMPLES "/numpy/A-csc.npz"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        for (int parts = 1; parts <= 5; parts += 2)
            expect_parts_to_make_the_whole(names[k], parts);
    spd_problem *p = NULL;
    spd_io_message why;
    cr_assert_eq(shell("truncate -s -8 A.petsc").code, 0);
    cr_expect_eq(spd_io_read_part("A.petsc", 0, 3, 0, 1, &p, &why), SPD_ERROR_INPUT);
    expect_mention(why.text, "cut short");
}

Test(ranks, a_damaged_petsc_file_is_read_or_refused_in_parts)
{
    char bytes[4096];
    uint64_t seed = 1;
    int refused = 0;
    FILE *sample = fopen(SAMPLES "/petsc/Ab.petsc", "rb");
    size_t size = fread(bytes, 1, sizeof bytes, sample);
    fclose(sample);
    for (int k = 0; k < 3000; k++) {
        size_t at = (size_t)(random_unit(&seed) * (double)size);
        char kept = bytes[at];
        spd_problem *p = NULL;
        bytes[at] = (char)(k % 2 ? random_unit(&seed) * 8 : random_unit(&seed) * 255 - 128);
        write_bytes("A.petsc", bytes, k % 5 ? size : at);
        spd_error error = spd_io_read_part("A.petsc", k % 3, 3, 1, 1, &p, NULL);
        cr_assert(error == SPD_OK || error == SPD_ERROR_INPUT);
        refused += error != SPD_OK;
        spd_io_free_problem(p);
        bytes[at] = kept;
    }
    cr_expect(refused > 500 && refused < 2900);
}

Test(ranks, complex_files_are_shared_out)
{
    static const char *const inputs[] = {"$S/Hg.petsc", "$S/H.mtx $S/g.petsc", "$S/Hg.mat"};
    for (size_t k = 0; k < sizeof inputs / sizeof *inputs; k++) {
        json_t *report = report_of(
            shell("S='" SAMPLES "/complex'; " ON(2) "%s --block-size 1 -o x.npy >log && "
                                                    "spdsolve solve $S/Hg.mat --x0 x.npy --json",
                  inputs[k]),
            0);
        cr_expect_eq(number_at(report, "iterations"), 0, "%s", inputs[k]);
        json_decref(report);
    }
}
