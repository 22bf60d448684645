/* The systems of `spdsolve selftest`. Between them they reach every form of slice and kernel. */
#ifndef CLI_SELFTEST_CASES_H
#define CLI_SELFTEST_CASES_H

#include "cli/cli.h"

/* Row i is coupled to rows i - 1 and i - reach, or with `scattered` to any row within that reach.
 */
struct test_case {
    const char *name;
    int32_t rows, reach;
    bool scattered, dense_row;
    bool by_update; /* the matrix is set with other values first */
    const char *method;
    const char *precond; /* NULL for each in turn */
};

/* Ends with a NULL name. */
extern const struct test_case test_cases[];

struct test_system {
    spd_matrix matrix; /* triplets of the lower triangle */
    int32_t *rows, *columns;
    double *values, *b;
    double *expected, *x, *residual; /* room for the answers */
};

/* Free the system after a failure too. */
bool test_system_create(const struct test_case *test, struct test_system *system);
void test_system_free(struct test_system *system);

/* |b - A x| / |b|, computed here and not by the library. */
double test_system_residual(const struct test_system *system);

/* The largest difference between x and the expected answer, over its largest entry. */
double test_system_difference(const struct test_system *system);

#endif
