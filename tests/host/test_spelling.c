/* Messages name options as the calling interface does. */
#include "support/hard_cases.h"
#include "support/solving.h"

Test(spelling, advice_is_in_the_words_of_the_interface)
{
    static const struct {
        spd_interface caller;
        const char *setting, *vectors, *name;
    } cases[] = {
        {SPD_INTERFACE_C, "spd_set_option(solver, \"nullspace\", \"constant\")",
         "spd_set_nullspace", "max-iter must"},
        {SPD_INTERFACE_COMMAND, "--nullspace constant", "--nullspace FILE", "--max-iter must"},
        {SPD_INTERFACE_FORTRAN, "spd_set_option(solver, 'nullspace', 'constant')",
         "spd_set_nullspace", "max-iter must"},
        {SPD_INTERFACE_PYTHON, "nullspace=\"constant\"", "nullspace=vectors", "max_iter must"},
        {SPD_INTERFACE_PETSC, "-pc_spdsolve_nullspace constant", "MatSetNullSpace",
         "-pc_spdsolve_max_iter must"},
        {SPD_INTERFACE_EIGEN, "setOption(\"nullspace\", \"constant\")", "handle()",
         "max-iter must"}};
    struct csr a = shifted_grid(4, 0);
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, 0);
    spd_solver *solver = solver_for(&a, "max-iter=50");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        cr_assert_eq(spd_set_interface(solver, cases[k].caller), SPD_OK);
        const char *reason = solve(solver, b, x)->reason;
        expect_mention(reason, cases[k].setting);
        expect_mention(reason, cases[k].vectors);
        cr_expect_eq(spd_set_number(solver, "max-iter", -1), SPD_ERROR_USAGE);
        cr_expect_eq(strstr(spd_message(solver), cases[k].name), spd_message(solver));
    }
    cr_expect_eq(spd_set_interface(solver, (spd_interface)99), SPD_ERROR_USAGE);
    spd_destroy(solver);
    csr_free(&a);
    free(b);
    free(x);
}
