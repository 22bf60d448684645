/* New values for the matrices on a GPU, computed there.
 *
 * A plan is made once, and takes all the memory. Each update then writes its results to shadow
 * copies, waits once for the reductions of its passes, and if those are good commits everything in
 * a single launch. So nothing changes unless all does. */
#ifndef OPERATOR_NUMERIC_PHASE_H
#define OPERATOR_NUMERIC_PHASE_H

#include "backend/workspace.h"
#include "operator/products.h"

/* Starts zeroed, apart from `on`, which must have passes. Like steps, the functions do nothing
 * after a failure. */
struct numeric_phase {
    struct backend *on;
    struct block *blocks;
    int reduction_count;
    double *reductions, *seen; /* on the device, and as of the last wait on the host */
    struct store *stores;      /* on the host until the plan is sealed */
    int32_t store_count;

    /* The shadow copy of the system. */
    struct sparse a;
    double *diagonal, *magnitude;
    int diagonal_report;
};

/* ---- The plan. It keeps what these allocate, which is NULL or has NULL arrays after a failure.
 * ---- */

void *numeric_allocate(struct numeric_phase *r, int64_t count, size_t size);
void *numeric_allocate_on_host(struct numeric_phase *r, int64_t count, size_t size); /* zeroed */
void *numeric_clone(struct numeric_phase *r, const void *host, int64_t count, size_t size);

static inline double *numeric_vector(struct numeric_phase *r, int64_t size)
{
    return numeric_allocate(r, size, sizeof(double));
}

/* The pattern with room for values, or with its own. */
struct sparse numeric_pattern(struct numeric_phase *r, const struct csr *a);
struct sparse numeric_constant(struct numeric_phase *r, const struct csr *a);

/* The threads for rows with so many pieces of work in all. */
int32_t lanes_for_rows(int64_t rows, int64_t pieces);

/* Where the reductions of one run of a pass will start. */
int numeric_report(struct numeric_phase *r, enum pass_kind kind);
enum { NO_REPORT = -1 };

void numeric_add_store(struct numeric_phase *r, struct store store);
/* Returns whether the matrix holds floats. */
bool numeric_add_matrix(struct numeric_phase *r, struct matrix *to, struct sparse from);
/* Gives the diagonal an array of its own in `space`, unless it has one there. */
void numeric_add_diagonal(struct numeric_phase *r, struct workspace *space, struct diagonal *to,
                          struct vector from);

/* After the last report and the last store. False if any part of the plan has failed. */
bool numeric_seal(struct numeric_phase *r);

void numeric_free(struct numeric_phase *r);

/* ---- An update ---- */

void numeric_run(struct numeric_phase *r, enum pass_kind kind, const void *pass, int64_t rows,
                 int32_t lanes, int report);

/* The arguments after the report are the fields of the pass. The second is for a pass whose first
 * field is the matrix that it works through. */
#define RUN_PASS(r, name, rows, report, ...)                                                       \
    numeric_run(r, PASS_##name, &(struct pass_##name){__VA_ARGS__}, rows, 1, report)
#define RUN_ON_ROWS(r, name, report, a, ...)                                                       \
    numeric_run(r, PASS_##name, &(struct pass_##name){a, __VA_ARGS__}, (a).rows, (a).lanes, report)

/* The host's array is in use until the next wait. */
void numeric_send(struct numeric_phase *r, void *to, const void *host, int64_t count, size_t size);
void numeric_fetch(struct numeric_phase *r, double *host, const double *from, int64_t count);

/* Brings `seen` up to date. */
bool numeric_wait(struct numeric_phase *r);

/* The first `count` stores. */
bool numeric_commit(struct numeric_phase *r, int32_t count);

#endif
