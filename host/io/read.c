/* Recognises a file by its content. */
#include "io/formats.h"

#include "io/market.h"

#include <inttypes.h>
#include <math.h>

static bool npy_read_matrix(const struct source *source, spd_matrix *m)
{
    spd_dense dense = {0};
    return npy_read_dense(source, &dense) && matrix_from_dense(source, dense, m);
}

bool read_matrix(struct source *source, struct problem *problem)
{
    if (!source_unpack(source, true))
        return false;
    if (is_zip(source))
        return npz_read_matrix(source, &problem->matrix);
    if (is_npy(source))
        return npy_read_matrix(source, &problem->matrix);
    if (is_petsc(source))
        return petsc_read_matrix(source, problem);
    if (is_matlab(source))
        return matlab_read_matrix(source, problem);
    if (!source_as_text(source))
        return false;
    if (is_market(source))
        return market_read_matrix(source, problem);
    return is_boeing(source) ? boeing_read_matrix(source, problem)
                             : triplets_read_matrix(source, &problem->matrix);
}

static bool check_finite(const struct source *source, const spd_dense *dense)
{
    for (int64_t k = 0; k < numbers_in(dense); k++) {
        int64_t at = k >> dense->is_complex;
        if (!isfinite(dense->values[k]))
            return REFUSE(source, NULL,
                          "the value in row %" PRId64 ", column %" PRId64 " is not finite",
                          at % dense->rows + 1, at / dense->rows + 1);
    }
    return true;
}

bool read_dense(struct source *source, int64_t rows, spd_dense *dense)
{
    if (!source_unpack(source, false))
        return false;
    if (is_zip(source))
        return REFUSE(source, NULL, "this is a sparse matrix; save vectors with numpy.save");
    bool ok = false;
    if (is_npy(source))
        ok = npy_read_dense(source, dense);
    else if (is_petsc(source))
        ok = petsc_read_dense(source, NULL, dense);
    else if (is_matlab(source))
        ok = matlab_read_dense(source, rows, dense);
    else if (source_as_text(source))
        ok = (is_market(source) ? market_read_dense : table_read_dense)(source, rows, dense);
    return ok && fit_dense(source, NULL, rows, dense) && check_finite(source, dense);
}
