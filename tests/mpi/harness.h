/* Tests that all ranks run together. Criterion forks for each test, which MPI does not allow.
 *
 * Every rank holds the whole of each small system, and so can judge an answer on its own. */
#ifndef TESTS_MPI_HARNESS_H
#define TESTS_MPI_HARNESS_H

#include "support/matrices.h"

#include <math.h>
#include <spdsolve/mpi.h>
#include <stdlib.h>
#include <string.h>

extern int rank, ranks;
extern const char *backend; /* "cpu" or "cuda" */

void add_test(const char *name, void (*run)(void));
#define TOGETHER(name)                                                                             \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void add_##name(void)                                      \
    {                                                                                              \
        add_test(#name, name);                                                                     \
    }                                                                                              \
    static void name(void)

void check_at(bool holds, const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
#define CHECK(holds, ...) check_at(holds, __FILE__, __LINE__, __VA_ARGS__)

/* Uneven on purpose. With GAPS the first and the third rank have no rows, if others are left. */
enum split { EVEN, UNEVEN, GAPS };

/* A rank's rows of `whole`, as spd_mpi_set_csr takes them. */
struct share {
    struct csr whole;
    int64_t first, rows;
    int64_t *offsets, *columns;
    double *values;
    double *b, *x; /* of the whole system */
};

/* Takes `whole` over. The cuts fall on multiples of `block`. */
struct share share_of(struct csr whole, enum split split, int block);
void share_free(struct share *s);
/* After a change to the whole matrix's values. */
void share_renew(struct share *s);

/* A handle with the options, on all ranks. */
spd_solver *joint_solver(const char *options);
spd_error set_share(spd_solver *solver, const struct share *s);
/* The same with the matrix set. */
spd_solver *solver_of(const struct share *s, const char *options);

/* Solves, and brings all of x to every rank. */
spd_error try_solve(spd_solver *solver, struct share *s);
void gather_x(struct share *s);
/* Requires convergence, by the test's own residual, and returns the iterations. */
int64_t converge(spd_solver *solver, struct share *s, const char *what);

/* The iterations of one process on the CPU. It leaves its answer in `x`, unless that is NULL. */
int64_t serial_iterations(const struct share *s, const char *options, double *x);

bool same_on_all(double value);
/* Requires this error on all ranks, with one message that mentions `part`. */
void expect_error(spd_solver *solver, spd_error got, spd_error wanted, const char *part);

/* spy.c: what the library has asked of MPI. */
struct messages {
    int64_t allreduces, sends, bytes, gathers, device_buffers;
};
extern struct messages messages;

/* When set, the spy plays a CUDA-aware MPI. */
struct device_access {
    bool (*holds)(const void *buffer);
    void (*copy)(void *to, const void *from, size_t bytes, bool to_device);
};
extern struct device_access device_access;

#endif
