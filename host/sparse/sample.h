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

#endif
