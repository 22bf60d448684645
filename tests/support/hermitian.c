#include "support/hermitian.h"

#include <math.h>
#include <stdlib.h>

static double angle_of(int64_t i, int64_t j)
{
    uint64_t seed = (uint64_t)(i * 1000003 + j);
    random_unit(&seed);
    return 2 * random_unit(&seed) - 1;
}

struct hermitian hermitian_of(struct csr a, double gauge, double field)
{
    struct hermitian h = {a, random_complex(csr_entries(&a), 1)};
    for (int32_t i = 0; i < a.rows; i++) {
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
            int32_t j = a.columns[k];
            double angle = gauge * (angle_of(j, j) - angle_of(i, i)) +
                           field * (angle_of(i, j) - angle_of(j, i)) / 2;
            h.values[k] = a.values[k] * cos(angle) + a.values[k] * sin(angle) * I;
        }
    }
    return h;
}

void hermitian_free(struct hermitian *h)
{
    csr_free(&h->real);
    free(h->values);
    h->values = NULL;
}

spd_matrix as_complex_matrix(const struct hermitian *h)
{
    spd_matrix m = as_spd_matrix(&h->real);
    m.values = h->values;
    m.value_type = SPD_COMPLEX128;
    return m;
}

double complex *random_complex(int64_t size, uint64_t seed)
{
    return (double complex *)random_vector(2 * size, seed);
}

double complex_residual(const struct hermitian *h, const double complex *x, const double complex *b)
{
    const struct csr *a = &h->real;
    long double squares[2] = {0, 0};
    for (int32_t i = 0; i < a->rows; i++) {
        long double complex r = b[i];
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            r -= (long double complex)h->values[k] * x[a->columns[k]];
        squares[0] += creall(r * conjl(r));
        squares[1] += creall(b[i] * conjl(b[i]));
    }
    return (double)sqrtl(squares[0] / squares[1]);
}
