/* The operands of the steps. They are in a back end's own memory, which the host may be unable to
 * read.
 */
#ifndef PORTABLE_VECTOR_H
#define PORTABLE_VECTOR_H

#include "base/real.h"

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

/* One step of heavy-ball, Nesterov, Chebyshev or gradient, with the back end's α and β:
 *
 *     r = b - A x,   z = m r,   y = x + α z,
 *     next = y + β (x - next)                      without `ahead`: `next` comes in as x⁻
 *     next = y + β (y - ahead),  then ahead = y    with it
 */
struct relaxation {
    struct vector x, next, ahead, b;
    struct vector r, z; /* given to vector_relax; for matrix_relax, r is scratch space */
    struct diagonal w, m;
    int32_t restart; /* also sum r·(x - x⁻), which is negative when momentum has overshot */
};

/* One step of single-reduction CG, with the back end's α and β:
 *
 *     p = u + β p,   q = au + β q,   x += α p,   r -= α q,   and with `renews_u`, u = m r */
struct recurrence {
    struct vector x, p, q, r, u, au;
    struct diagonal w, m;
    int32_t renews_u;
};

/* The most right-hand sides that are solved together. */
enum { MAX_COLUMNS = 8 };

/* For each of `count` columns, y = base + sign A x; or with a step, y = x + step m (base + sign A
 * x). A base may be its y, or NULL for 0. */
struct products {
    int32_t count;
    const double *x[MAX_COLUMNS], *base[MAX_COLUMNS];
    double *y[MAX_COLUMNS];
    double sign, step;
    struct diagonal m;
};

/* A vector of the caller's, in the caller's order. */
struct array {
    void *data;
    int32_t single;    /* floats */
    int32_t on_device; /* only for the CUDA back end */
    int64_t skip;      /* numbers between one of the caller's rows and the next */
    int32_t in_pairs;  /* each of those rows is two of ours: see sparse/real_form.h */
    int32_t is_real;   /* and the second of them is 0, and is not stored */
};

PORTABLE int64_t place_in(struct array a, int64_t i)
{
    return i + (i >> a.in_pairs) * a.skip;
}

PORTABLE double array_at(struct array a, int64_t i)
{
    return i & a.is_real ? 0 : real_at(a.data, a.single, place_in(a, i));
}

PORTABLE void array_put(struct array a, int64_t i, double value)
{
    real_put(a.data, a.single, place_in(a, i), value);
}

/* Columns start on 256 bytes, as every back end's vectors do. */
enum { COLUMN_ALIGNMENT = 32 };

/* Stored search directions p and their A p / p·Ap, as columns `stride` apart. */
struct directions {
    struct vector p, q;
    struct vector coefficients; /* room for one a column */
    int64_t rows, stride;
};

PORTABLE struct vector column_of(const struct directions *stored, struct vector all, int64_t j)
{
    struct vector column = {all.data + j * stored->stride, stored->rows};
    return column;
}

#endif
