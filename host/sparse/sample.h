/* Looking at a few rows in place of all. */
#ifndef SPARSE_SAMPLE_H
#define SPARSE_SAMPLE_H

#include "sparse/csr.h"

/* A loop with the variable i over roughly so many of the rows. The stride changes, so that no grid
 * can line up with it. */
/* NOLINTBEGIN(bugprone-macro-parentheses): i is declared here */
#define FOR_SAMPLE(i, rows, roughly)                                                               \
    for (int64_t i = 0, i##_turn = 0; i < (rows); i += 1 + (rows) / (roughly) + i##_turn++ % 7)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Whether most rows differ in length from those of a node nearby, as no grid's do. With an
 * off-diagonal block, all ranks call it together. */
static inline bool is_irregular(const struct csr *a)
{
    const int to_another_node = 6;
    double lead = 0;
    FOR_SAMPLE (i, a->rows, 2000)
        lead += csr_row_length(a, i) != csr_row_length(a, (i + to_another_node) % a->rows) ? 1 : -1;
    return ranks_total(a->offd.ranks, lead) > 0;
}

#endif
