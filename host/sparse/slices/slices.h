/* Converts between CSR and the slice form, without loss. */
#ifndef SPARSE_SLICES_SLICES_H
#define SPARSE_SLICES_SLICES_H

#include "sparse/slices/types.h"

/* The result does not depend on the threads. Free it after a failure too. */
bool slices_from_csr(const struct csr *a, struct slice_options options, struct slices *out,
                     struct failure *failure);
bool slices_to_csr(const struct slices *a, struct csr *out, struct failure *failure);
/* Gives each entry a value of its own, so that new ones can be stored in place. */
bool slices_unshare(struct slices *a, struct failure *failure);
void slices_free(struct slices *a);

/* Those that are in stencil slices, padding included. */
int64_t slices_stencil_entries(const struct slices *a);

static inline int64_t slices_bytes(const struct slices *a)
{
    return a->count * (int64_t)sizeof(struct slice) + a->index_count * (int64_t)sizeof(int32_t) +
           (a->value_count + a->band_count) * (int64_t)real_size(a->arrays.single);
}

#endif
