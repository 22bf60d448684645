#include "backend/traffic.h"

#include <string.h>

/* So many reads and writes of a vector. */
static void count(struct backend *face, struct vector v, int64_t times)
{
    ((struct traffic *)face)->bytes += times * v.size * (int64_t)sizeof(double);
}

static void count_matrix(struct backend *face, const struct matrix *a)
{
    ((struct traffic *)face)->bytes += a->bytes;
}

static int stored(struct diagonal d)
{
    return d.values != NULL;
}

/* Jacobi's M⁻¹ is the stop rule's D⁻¹, and is read once. */
static int both_stored(struct diagonal w, struct diagonal m)
{
    return stored(w) + (stored(m) && m.values != w.values);
}

static bool by_cusparse(const struct matrix *a)
{
    return strcmp(a->product, "cusparse") == 0;
}

/* The CPU makes the product in the pass that writes p. After cuSPARSE, p·q is a pass of its own. */
static void multiply_dot(struct backend *face, const struct matrix *a, struct vector p,
                         struct vector q)
{
    count_matrix(face, a);
    count(face, p, by_cusparse(a) ? 2 : !((struct traffic *)face)->advances);
    count(face, q, by_cusparse(a) ? 2 : 1);
}

static void update_residual(struct backend *face, struct vector r, struct vector q,
                            struct diagonal w, const struct diagonal *m)
{
    count(face, r, 2 + both_stored(w, m ? *m : w));
    count(face, q, 1);
}

static void dot(struct backend *face, struct vector r, struct vector z, struct diagonal m)
{
    count(face, r, 1);
    count(face, z, 1 + stored(m));
}

static void advance(struct backend *face, struct vector x, struct vector p, struct vector z,
                    struct diagonal m)
{
    count(face, x, 2);
    count(face, p, 2);
    count(face, z, 1 + stored(m));
}

static void recur(struct backend *face, const struct recurrence *step)
{
    count(face, step->x, 10 + step->renews_u + both_stored(step->w, step->m));
    ((struct traffic *)face)->advances = false;
}

static void multiply_add(struct backend *face, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y)
{
    (void)sign;
    count_matrix(face, a);
    count(face, x, 1);
    count(face, base, by_cusparse(a) && base.data != y.data ? 3 : 1); /* it is copied first */
    count(face, y, 1);
}

static void smooth(struct backend *face, const struct matrix *a, struct vector x, struct vector b,
                   struct diagonal m, double step, struct vector next)
{
    if (a)
        multiply_add(face, a, x, step, b, next);
    count(face, next, (a ? 0 : 2) + stored(m));
}

/* The factor with its pivots; r in, and z out, in and out again. */
static void solve_triangles(struct backend *face, struct triangles *t, struct vector r,
                            struct vector z)
{
    ((struct traffic *)face)->bytes += *(const int64_t *)t;
    count(face, r, 1);
    count(face, z, 3);
}

static void relax(struct backend *face, const struct matrix *a, const struct relaxation *step)
{
    if (a && by_cusparse(a))
        multiply_add(face, a, step->x, -1, step->b, step->r);
    else if (a)
        count_matrix(face, a);
    count(face, step->x, 4 + (!a && step->z.data != step->r.data) + both_stored(step->w, step->m));
    count(face, step->ahead, 2);
}

static void store_direction(struct backend *face, const struct directions *stored_ones, int64_t j,
                            struct vector p, struct vector q)
{
    (void)stored_ones;
    (void)j;
    count(face, p, 2);
    count(face, q, 2);
}

static void dot_columns(struct backend *face, const struct directions *stored_ones, int64_t columns,
                        struct vector p)
{
    (void)stored_ones;
    count(face, p, 1 + columns);
}

static void subtract_columns(struct backend *face, const struct directions *stored_ones,
                             int64_t columns, struct vector p)
{
    dot_columns(face, stored_ones, columns + 1, p); /* p is written too */
}

struct traffic traffic_counter(const struct backend *of)
{
    return (struct traffic){{.multiply_dot = multiply_dot,
                             .update_residual = update_residual,
                             .dot = dot,
                             .advance = advance,
                             .multiply_add = multiply_add,
                             .smooth = smooth,
                             .solve_triangles = solve_triangles,
                             .relax = relax,
                             .store_direction = store_direction,
                             .dot_columns = dot_columns,
                             .subtract_columns = subtract_columns,
                             .recur = recur},
                            of->fuses_advance};
}
