/* The part of a product that needs the ghosts. The host and the kernel share this code. */
#ifndef PORTABLE_OFFD_STEP_H
#define PORTABLE_OFFD_STEP_H

#include "base/compensated.h"
#include "portable/vector.h"

/* The nonempty rows of the off-diagonal block, as CSR whose columns count the ghosts. In a back
 * end's memory. */
struct offd_rows {
    int32_t count;
    int32_t *rows;
    int64_t *offsets;
    int32_t *columns;
    double *values;
    struct vector ghosts;
    struct vector low; /* room for one a row */
};

/* With g the off-diagonal block's product. SPLIT and JOIN stand either side of a true residual of
 * the diagonal block, which so keeps its accuracy although b - g is no double. */
enum offd_work {
    OFFD_ADD,       /* y += factor m g; and with `p`, RULE_STEP_LENGTH of p·g */
    OFFD_SPLIT,     /* y + low = y - g, to twice the precision */
    OFFD_JOIN,      /* y += low */
    OFFD_MAGNITUDES /* |y| grows by the magnitudes of the terms of g */
};

struct offd_step {
    enum offd_work work;
    double *y;
    double factor;
    struct diagonal m;
    const double *p;
    struct offd_rows a;
};

/* Does row k of the off-diagonal block, and returns its part of p·g. */
PORTABLE double offd_row(const struct offd_step *s, int64_t k)
{
    const struct offd_rows *a = &s->a;
    int32_t i = a->rows[k];
    if (s->work == OFFD_JOIN) {
        s->y[i] += a->low.data[k];
        return 0;
    }
    if (s->work == OFFD_SPLIT) {
        struct compensated total = {s->y[i], 0};
        for (int64_t at = a->offsets[k]; at < a->offsets[k + 1]; at++)
            compensated_add_product(&total, -a->values[at], a->ghosts.data[a->columns[at]]);
        s->y[i] = total.sum;
        a->low.data[k] = total.error;
        return 0;
    }
    double g = 0;
    if (s->work == OFFD_MAGNITUDES) {
        for (int64_t at = a->offsets[k]; at < a->offsets[k + 1]; at++)
            g += fabs(a->values[at] * a->ghosts.data[a->columns[at]]);
        s->y[i] += copysign(g, s->y[i]);
        return 0;
    }
    for (int64_t at = a->offsets[k]; at < a->offsets[k + 1]; at++)
        g += a->values[at] * a->ghosts.data[a->columns[at]];
    s->y[i] += s->factor * diagonal_at(s->m, i) * g;
    return s->p ? s->p[i] * g : 0;
}

#endif
