/* Matrix Market files (math.nist.gov/MatrixMarket/formats.html). */
#ifndef IO_MARKET_H
#define IO_MARKET_H

#include "io/formats.h"

struct market_header {
    bool coordinate; /* otherwise an array, column after column */
    bool symmetric;  /* one triangle is stored */
    bool is_complex;
    bool conjugates; /* the other triangle is the conjugate */
    bool vector;     /* the `vector` object, whose lines have no column */
    int64_t rows, columns, entries;
    const char *size_line, *body;
    /* AmgX and Lis may append b, and then a solution. */
    int base; /* of the indices: AmgX allows 0 */
    bool has_rhs, has_solution;
    bool appends_indices; /* as Lis does, before each value */
};

/* Indices count from 1. An array has none. */
struct market_entries {
    int32_t *rows, *columns;
    double *values;
};

bool is_market(const struct source *source);
/* The source must be Matrix Market. */
bool market_read_header(const struct source *source, struct market_header *header);

/* Free the entries after a failure too. */
bool market_read_entries(const struct source *source, const struct market_header *header,
                         struct market_entries *entries);

/* Reads b from the vectors that start at `at`. */
bool market_read_appendix(const struct source *source, const struct market_header *header,
                          const char *at, spd_dense *rhs);

bool market_read_matrix(const struct source *source, struct problem *problem);
bool market_read_dense(const struct source *source, int64_t rows, spd_dense *dense);

/* `matrix` is a model problem's: symmetric CSR with 64-bit offsets. Errors stay in the stream. */
void market_write_matrix(FILE *file, const spd_matrix *matrix, const char *comment);
void market_write_dense(FILE *file, const spd_dense *dense);

#endif
