/* Renumberings of the unknowns. The solver applies one to the whole system, so that the rows that
 * can be worked on together lie together in every vector. The caller never sees it. */
#ifndef SPARSE_ORDER_ORDERING_H
#define SPARSE_ORDER_ORDERING_H

#include "sparse/factor.h"
#include "sparse/structure/nodes.h"
#include "sparse/structure/survey.h"

/* Zeroed, it is the caller's own order. */
struct ordering {
    int32_t *old_row; /* of each new row */
    struct stages stages;
};

/* Sorts the rows by stage, and keeps their order within each. Rows of stage -1 are left out. */
bool order_by_stage(const int32_t *stage_of, int32_t rows, int32_t count, struct ordering *ordering,
                    struct failure *failure);

/* By level: a row comes one stage after the last earlier row that it is coupled to. IC(0) is the
 * same operator in this order as in the caller's. Levels too narrow to pay give no ordering. */
bool order_by_level(const struct csr *a, struct ordering *ordering, struct failure *failure);

/* By subdomain: slabs of a banded order, which a scattered matrix is given first, and then the rows
 * that part them. Their number depends on the matrix alone. There is no ordering for a small
 * matrix, for a grid's stencil, which is faster by level, or where the slabs would be too thin. */
bool order_by_domain(const struct csr *a, const struct survey *survey, struct ordering *ordering,
                     struct failure *failure);

/* Sorts each `size` of the `rows` by their length, stably, so that a slice needs little padding.
 * */
void sort_by_length(const struct csr *a, int size, int32_t *rows);
enum { MOST_WINDOW = 256 };

/* By greedy colouring: each row in turn takes the first colour that its neighbours leave free. */
bool order_by_colour(const struct csr *a, struct ordering *ordering, struct failure *failure);

/* For a scattered matrix: breadth-first, with the rows of a node together, by component. */
bool order_for_locality(const struct csr *a, const struct nodes *nodes, struct ordering *ordering,
                        struct failure *failure);

/* For an uneven one: by length, within short windows. There is no ordering for nodes of several
 * rows, where it gains nothing. */
bool order_by_length(const struct csr *a, const struct nodes *nodes, struct ordering *ordering,
                     struct failure *failure);

/* A renumbering takes all ranks, so one that has no need of it gets the identity. */
bool order_with_ranks(const struct csr *a, struct ordering *ordering, struct failure *failure);

void ordering_free(struct ordering *ordering);

/* Renumbers the rows and columns, or with `back` undoes that. Free `out` after a failure too. */
bool csr_permute(const struct csr *a, const int32_t *old_row, bool back, struct csr *out,
                 struct failure *failure);

void vector_permute(int32_t size, const int32_t *old_row, const double *from, double *to);

#endif
