/* Recognises a file by its content. */
#include "io/formats.h"

#include "io/market.h"

#include <inttypes.h>
#include <math.h>

enum format { UNREADABLE, NPZ, NPY, PETSC, MATLAB, MARKET, OCTAVE, OTHER_TEXT };

static enum format format_of(struct source *source)
{
    if (is_zip(source))
        return NPZ;
    if (is_npy(source))
        return NPY;
    if (is_petsc(source))
        return PETSC;
    if (!check_not_foreign(source)) /* first, since hypre's header passes for MATLAB's version 4 */
        return UNREADABLE;
    if (is_matlab(source))
        return MATLAB;
    if (!source_as_text(source))
        return UNREADABLE;
    if (is_market(source))
        return MARKET;
    return is_octave(source) ? OCTAVE : OTHER_TEXT;
}

/* Unpacks the source, and prepares it if it is text. */
static enum format recognise(struct source *source, bool wants_matrix)
{
    const enum format format = source_unpack(source, wants_matrix) ? format_of(source) : UNREADABLE;
    if (format == UNREADABLE || format == MATLAB || format == OCTAVE || !source->request->wanted)
        return format;
    source_complain(source, NULL,
                    "nothing in it is named %.100s; only MATLAB's and Octave's variables and the "
                    "members of an archive have names, so give the file's name alone",
                    source->request->wanted);
    return UNREADABLE;
}

bool read_matrix(struct source *source, struct problem *problem)
{
    spd_dense array = {0};
    switch (recognise(source, true)) {
    case NPZ:
        return npz_read_matrix(source, &problem->matrix);
    case NPY:
        return npy_read_dense(source, &array) && matrix_from_array(source, array, &problem->matrix);
    case PETSC:
        return petsc_read_matrix(source, problem);
    case MATLAB:
        return matlab_read_matrix(source, problem);
    case MARKET:
        return market_read_matrix(source, problem);
    case OCTAVE:
        return octave_read_matrix(source, problem);
    case OTHER_TEXT:
        return is_boeing(source) ? boeing_read_matrix(source, problem)
                                 : text_read_matrix(source, &problem->matrix);
    default:
        return false;
    }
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

static bool read_vectors(struct source *source, int64_t rows, spd_dense *dense)
{
    switch (recognise(source, false)) {
    case NPZ:
        return REFUSE(source, NULL, "this is a sparse matrix; save vectors with numpy.save");
    case NPY:
        return npy_read_dense(source, dense);
    case PETSC:
        return petsc_read_dense(source, NULL, dense);
    case MATLAB:
        return matlab_read_dense(source, rows, dense);
    case MARKET:
        return market_read_dense(source, rows, dense);
    case OCTAVE:
        return octave_read_dense(source, rows, dense);
    case OTHER_TEXT:
        return table_read_dense(source, rows, dense);
    default:
        return false;
    }
}

bool read_dense(struct source *source, int64_t rows, spd_dense *dense)
{
    return read_vectors(source, rows, dense) && fit_dense(source, NULL, rows, dense) &&
           check_finite(source, dense);
}
