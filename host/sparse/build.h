/* Builds a matrix in one pass, when the length of a row is known only after computing it.
 *
 * Threads fill small buffers, which are counted and then appended in order. So the result does not
 * depend on the threads, and one that would be too large is given up before it takes the memory. */
#ifndef SPARSE_BUILD_H
#define SPARSE_BUILD_H

#include "sparse/csr.h"

struct row_buffer {
    int32_t *columns;
    double *values;
    int64_t count, capacity;
    struct failure *failure;
};

bool row_buffer_grow(struct row_buffer *buffer, int64_t more);

/* Makes room for `more` entries after `count`. */
static inline bool row_buffer_reserve(struct row_buffer *buffer, int64_t more)
{
    return buffer->count + more <= buffer->capacity || row_buffer_grow(buffer, more);
}

struct row_maker {
    int32_t rows, cols;
    int group; /* rows a call, all of one length */
    int64_t
        most_entries; /* address space is reserved for these, but only what is used is touched */
    int team;
    /* Appends rows [index group, (index + 1) group). `member` is the thread's number in the team.
     */
    bool (*emit)(const void *context, int member, int32_t index, struct row_buffer *out);
    const void *context;
};

/* DECLINED if there are more than `most_entries`. Unless it is DONE, `out` is zeroed. */
enum verdict csr_build(const struct row_maker *maker, struct csr *out, struct failure *failure);

#endif
