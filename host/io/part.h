/* One of several parts of a problem's rows, for a solve over ranks. */
#ifndef IO_PART_H
#define IO_PART_H

#include "base/failure.h"
#include "io/problem.h"

/* The rows of the part, out of `total`. */
spd_row_span span_of(struct part part, int64_t total);

/* These cut down what a reader has read whole. */
bool keep_part(struct problem *problem, struct failure *failure);
void keep_span(spd_dense *dense, spd_row_span span);

/* The same rows in an array that has one for each node. `name` is for the message. */
bool span_of_nodes(const char *name, int64_t nodes, spd_row_span *span, struct failure *failure);

#endif
