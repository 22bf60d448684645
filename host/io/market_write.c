#include "io/market.h"

#include <inttypes.h>

void market_write_matrix(FILE *file, const spd_matrix *matrix, const char *comment)
{
    const int64_t *offsets = matrix->row_data;
    const int32_t *columns = matrix->columns;
    const double *values = matrix->values;
    fprintf(file, "%%%%MatrixMarket matrix coordinate real symmetric\n%% %s\n", comment);
    fprintf(file, "%" PRId64 " %" PRId64 " %" PRId64 "\n", matrix->rows, matrix->rows,
            (offsets[matrix->rows] + matrix->rows) / 2);
    for (int32_t i = 0; i < matrix->rows && !ferror(file); i++)
        for (int64_t k = offsets[i]; k < offsets[i + 1] && columns[k] <= i; k++)
            fprintf(file, "%d %d %.17g\n", i + 1, columns[k] + 1, values[k]);
}

void market_write_dense(FILE *file, const spd_dense *dense)
{
    fprintf(file, "%%%%MatrixMarket matrix array %s general\n%" PRId64 " %" PRId64 "\n",
            dense->is_complex ? "complex" : "real", dense->rows, dense->columns);
    for (int64_t k = 0; k < numbers_in(dense) && !ferror(file); k++)
        fprintf(file, "%.17g%c", dense->values[k], dense->is_complex && k % 2 == 0 ? ' ' : '\n');
}
