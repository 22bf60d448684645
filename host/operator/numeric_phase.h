/* New values for the matrices on a GPU, computed there.
 *
 * A plan is made once, and takes all the memory. Each update then stages its results in copies of
 * their own, waits once for the figures of its jobs, and if those are good commits everything in a
 * single launch. So nothing changes unless all does. */
#ifndef OPERATOR_NUMERIC_PHASE_H
#define OPERATOR_NUMERIC_PHASE_H

#include "backend/workspace.h"
#include "operator/products.h"

/* Starts zeroed, apart from `on`, which must have jobs. Like steps, the functions do nothing after
 * a failure. */
struct renewal {
    struct backend *on;
    struct block *blocks;
    int figure_count;
    double *figures, *seen; /* on the device, and as of the last wait on the host */
    struct store *stores;   /* on the host until the plan is sealed */
    int32_t store_count;

    /* The staged system. */
    struct sparse a;
    double *diagonal, *magnitude;
    int diagonal_report;
};

/* ---- The plan. It keeps what these allocate, which is NULL or has NULL arrays after a failure.
 * ---- */

void *renewal_allocate(struct renewal *r, int64_t count, size_t size);
void *renewal_allocate_on_host(struct renewal *r, int64_t count, size_t size); /* zeroed */
void *renewal_clone(struct renewal *r, const void *host, int64_t count, size_t size);

static inline double *renewal_vector(struct renewal *r, int64_t size)
{
    return renewal_allocate(r, size, sizeof(double));
}

/* The pattern with room for values, or with its own. */
struct sparse renewal_pattern(struct renewal *r, const struct csr *a);
struct sparse renewal_constant(struct renewal *r, const struct csr *a);

/* The threads for rows with so many pieces of work in all. */
int32_t lanes_for_rows(int64_t rows, int64_t pieces);

/* Where the figures of one run of a job will start. */
int renewal_report(struct renewal *r, enum job_kind kind);
enum { NO_REPORT = -1 };

void renewal_add_store(struct renewal *r, struct store store);
/* Returns whether the matrix holds floats. */
bool renewal_add_matrix(struct renewal *r, struct matrix *to, struct sparse from);
/* Gives the diagonal an array of its own in `space`, unless it has one there. */
void renewal_add_diagonal(struct renewal *r, struct workspace *space, struct diagonal *to,
                          struct vector from);

/* After the last report and the last store. False if any part of the plan has failed. */
bool renewal_seal(struct renewal *r);

void renewal_free(struct renewal *r);

/* ---- An update ---- */

void renewal_run(struct renewal *r, enum job_kind kind, const void *job, int64_t rows,
                 int32_t lanes, int report);

/* The arguments after the report are the fields of the job. The second is for a job whose first
 * field is the matrix that it works through. */
#define RUN_JOB(r, name, rows, report, ...)                                                        \
    renewal_run(r, JOB_##name, &(struct job_##name){__VA_ARGS__}, rows, 1, report)
#define RUN_ON_ROWS(r, name, report, a, ...)                                                       \
    renewal_run(r, JOB_##name, &(struct job_##name){a, __VA_ARGS__}, (a).rows, (a).lanes, report)

/* The host's array is in use until the next wait. */
void renewal_send(struct renewal *r, void *to, const void *host, int64_t count, size_t size);
void renewal_fetch(struct renewal *r, double *host, const double *from, int64_t count);

/* Brings `seen` up to date. */
bool renewal_wait(struct renewal *r);

/* The first `count` stores. */
bool renewal_commit(struct renewal *r, int32_t count);

#endif
