/* Finds the slices that repeat an earlier one, straight from CSR, so that only the first of each
 * kind has to be encoded. Hashes propose the pairs, and a full comparison decides. */
#ifndef SPARSE_SLICES_DUPLICATES_H
#define SPARSE_SLICES_DUPLICATES_H

#include "sparse/slices/encode.h"
#include "sparse/slices/types.h"

enum { NO_OWNER = -2 };

enum part { PATTERN, VALUES, PARTS };

struct duplicates {
    uint64_t hash[PARTS];
    /* The slice whose part this one shares, or itself. Only equal patterns share values. */
    int32_t owner[PARTS];
    int32_t first_column; /* that patterns are counted from */
};

static inline struct slice_source source_of(const struct csr *a,
                                            const struct slice_options *options, int64_t s)
{
    return (struct slice_source){
        a, (int32_t)(s * options->height), options->height, options->single,
        options->readable ? options->readable[s] : (struct column_range){0, a->cols}};
}

/* One for each of the `count` slices, or NULL. Those in `left_out`, which may be NULL, get
 * NO_OWNER. */
struct duplicates *find_duplicates(const struct csr *a, const struct slice_options *options,
                                   const uint8_t *left_out, int64_t count, struct failure *failure);

#endif
