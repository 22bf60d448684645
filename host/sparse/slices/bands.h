/* Stores a symmetric matrix of few diagonals only once: see SLICE_BANDS in slice_format.h. */
#ifndef SPARSE_SLICES_BANDS_H
#define SPARSE_SLICES_BANDS_H

#include "sparse/slices/types.h"

/* Each is a stream from memory, and a processor follows only so many well. */
enum { MAX_DIAGONALS = 27 };

struct bands {
    int width;
    int32_t offsets[MAX_DIAGONALS]; /* column - row, ascending; so 0 is in the middle */
    int32_t places[MAX_DIAGONALS];  /* of the value for row 0 */
    uint8_t *holds;                 /* for each slice; NULL if the matrix has no bands */
};

/* Fills in the bands of `out` if the matrix suits them, and otherwise leaves both zeroed. Free
 * `holds`. */
bool bands_from_csr(const struct csr *a, const struct slice_options *options, struct bands *bands,
                    struct slices *out, struct failure *failure);

#endif
