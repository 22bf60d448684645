/* The symbolic phase: the order of the rows, the shape of the factor L, and who does what. */
#ifndef PRECOND_CHOLESKY_PLAN_H
#define PRECOND_CHOLESKY_PLAN_H

#include "precond/cholesky/dissection.h"

/* A wider front is cut into several supernodes. Threads share the rows of one in blocks. */
enum { MOST_WIDTH = 192, BLOCK_ROWS = 192 };

/* Consecutive columns of L with one pattern. Its values lie in strips of as many rows as fill a
 * cache line, column after column within each, which is the form that a product wants. */
struct supernode {
    int32_t first, width;
    int32_t height;      /* its rows, from `first` on */
    int32_t parent;      /* -1 for a root */
    int32_t inside;      /* how many of those rows are columns of its own task */
    int64_t rows_at;     /* in `rows` */
    int64_t lines_at[2]; /* in the values, if they are doubles and if they are floats */
    int64_t updates_at;  /* in `updates`; they end where those of the next begin */
    int64_t outside_at;  /* in a sweep's room for what it owes to the other rows */
};

enum { LINE_BYTES = 64 };

/* Rows [begin, end) of an earlier supernode are columns of this one. */
struct update {
    int32_t source, begin, end;
};

/* Whole subtrees, or one supernode above them. No task depends on a later one. */
struct task {
    int32_t first, end;
    int64_t first_block; /* counts the subtrees once, and the blocks of each supernode above them */
};

struct plan {
    int32_t size;               /* of the matrix */
    int32_t *old_row, *new_row; /* the matrix's row for each of L, and the reverse */
    int32_t count;
    struct supernode *supernodes; /* and one more, with the ends of the arrays */
    int32_t *rows;
    struct update *updates;
    int32_t task_count, subtree_count; /* the subtrees come first */
    struct task *tasks;                /* and one more */
    struct factor_size stored;
};

/* What a factor may cost, in the precision that it would have. */
struct plan_limits {
    bool (*allows)(void *context, struct factor_size size, struct failure *failure);
    void *context;
};

/* All but the tasks. It asks the limits before it takes memory in proportion to the factor. Free it
 * after a failure too.
 */
bool plan_create(const struct csr *a, struct plan_limits limits, struct plan *out,
                 struct failure *failure);
void plan_free(struct plan *plan);

#endif
