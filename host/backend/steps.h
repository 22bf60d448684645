/* Vectors, and the steps on them. α and β are the back end's scalars. */
#ifndef BACKEND_STEPS_H
#define BACKEND_STEPS_H

#include "backend/control.h"

static inline bool vector_create(struct backend *on, int64_t size, struct vector *v)
{
    return on->memory->create(on, size, v);
}

static inline void vector_destroy(struct backend *on, struct vector v)
{
    on->memory->destroy(on, v);
}

/* From and to the caller's arrays, which are in the caller's order. */
static inline bool vector_load(struct backend *on, struct vector v, struct array from)
{
    return on->memory->load(on, v, from, true);
}

static inline bool vector_unload(struct backend *on, struct vector v, struct array to)
{
    return on->memory->unload(on, v, to, true);
}

/* From and to host arrays of our own, which are in the back end's order. */
static inline bool vector_upload(struct backend *on, struct vector v, const double *host)
{
    return on->memory->load(on, v, (struct array){(double *)host}, false);
}

static inline bool vector_download(struct backend *on, struct vector v, double *host)
{
    return on->memory->unload(on, v, (struct array){host}, false);
}

/* y = a x + b y. A vector with the factor 0 is not read, and x may be y. */
void vector_combine(struct backend *on, struct vector y, double a, struct vector x, double b);

static inline void vector_zero(struct backend *on, struct vector y)
{
    vector_combine(on, y, 0, y, 0);
}

static inline void vector_copy(struct backend *on, struct vector to, struct vector from)
{
    vector_combine(on, to, 1, from, 0);
}

/* y = a m x, where x may be y. The stop flag must be clear, or y is undefined. */
void vector_scale(struct backend *on, struct vector y, double a, struct diagonal m,
                  struct vector x);

/* RULE_NORMS of r and w r. */
void vector_measure(struct backend *on, struct vector r, struct diagonal w);

/* RULE_DIRECTION of r·m z. */
void vector_dot(struct backend *on, struct vector r, struct vector z, struct diagonal m);

/* r -= α q, and RULE_RESIDUAL of r and w r. With m, also the direction, from r·m r. */
void vector_update_residual(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m);

/* x += α p, then p = m z + β p. Runs while `stepping`, so for the last iteration too. */
void vector_advance(struct backend *on, struct vector x, struct vector p, struct vector z,
                    struct diagonal m);

/* The recurrence, and RULE_RESIDUAL. If it renews u, also the direction. */
void vector_recur(struct backend *on, struct recurrence step);

/* The relaxation from a given residual r, with z = m z in place of m r, and RULE_RELAXATION. */
void vector_relax(struct backend *on, struct relaxation step);

/* Stores p and q / p·q as direction j. This step and the next serve one column only. */
void store_direction(struct backend *on, const struct directions *stored, int64_t j,
                     struct vector p, struct vector q);

/* Makes p A-orthogonal to the first `count` stored directions. */
void orthogonalise(struct backend *on, const struct directions *stored, int64_t count,
                   struct vector p);

/* Replaces a short vector by its sum over the ranks. Without `has_share`, this rank's counts as 0.
 */
void vector_add_over_ranks(struct backend *on, struct vector v, bool has_share);

/* Plain work for one process, with the scalars on the host, and by cuBLAS on a GPU: y += a x; x·y;
 * and the largest |x_i|. The stop flag must be clear. The last two wait, and give NaN for a NaN or
 * a failure. */
static inline void vector_add_multiple(struct backend *on, struct vector y, double a,
                                       struct vector x)
{
    on->steps->add_multiple(on, y, a, x);
}

static inline double vector_inner(struct backend *on, struct vector x, struct vector y)
{
    return on->steps->inner(on, x, y);
}

static inline double vector_largest(struct backend *on, struct vector x)
{
    return on->steps->largest(on, x);
}

/* y_i = x_i / max(|y_i|, least), for one column. */
static inline void vector_divide(struct backend *on, struct vector y, struct vector x, double least)
{
    on->steps->divide(on, y, x, least);
}

/* Adds so many reads and writes of v to `bytes_moved`. */
static inline void count_passes(struct backend *on, struct vector v, int64_t passes)
{
    on->bytes_moved += passes * v.size * (int64_t)sizeof(double);
}

/* The passes that two diagonals take. Jacobi's M⁻¹ is the stop rule's D⁻¹, and is read once. */
static inline int diagonal_passes(struct diagonal w, struct diagonal m)
{
    return (w.values != NULL) + (m.values && m.values != w.values);
}

#endif
