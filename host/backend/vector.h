/* Vectors and diagonal matrices in a back end's own memory, which the host may be unable to read.
 */
#ifndef BACKEND_VECTOR_H
#define BACKEND_VECTOR_H

#include "base/portable.h"

#include <stdint.h>

struct vector {
    double *data;
    int64_t size;
};

/* Without `values`, every entry is `uniform` and the diagonal costs no memory traffic. */
struct diagonal {
    const double *values;
    double uniform;
};

PORTABLE struct diagonal uniform_diagonal(double value)
{
    struct diagonal d = {0, value};
    return d;
}

PORTABLE double diagonal_at(struct diagonal d, int64_t i)
{
    return d.values ? d.values[i] : d.uniform;
}

#endif
