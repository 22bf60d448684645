/* The unscaled Dirichlet Laplacians, in natural order. */
#include "io/models/model.h"

static inline void laplacian_row(int dimensions, int32_t m, int32_t i, struct model_row *row)
{
    const int64_t stride[3] = {1, m, (int64_t)m * m};
    const int32_t at[3] = {i % m, i / m % m, i / m / m};
    for (int axis = dimensions - 1; axis >= 0; axis--)
        if (at[axis] > 0)
            row_append(row, i - stride[axis], -1);
    row_append(row, i, 2 * dimensions);
    for (int axis = 0; axis < dimensions; axis++)
        if (at[axis] < m - 1)
            row_append(row, i + stride[axis], -1);
}

void poisson2d_row(int32_t m, int32_t i, struct model_row *row)
{
    laplacian_row(2, m, i, row);
}

void poisson3d_row(int32_t m, int32_t i, struct model_row *row)
{
    laplacian_row(3, m, i, row);
}
