/* The part of a product that needs the ghosts. The host and the kernel share this code. */
#ifndef PORTABLE_OFFD_STEP_H
#define PORTABLE_OFFD_STEP_H

#include "base/compensated.h"
#include "portable/vector.h"

/* The rows that have a border, as CSR whose columns count the ghosts. In a back end's memory. */
struct border_rows {
    int32_t count;
    int32_t *rows;
    int64_t *offsets;
    int32_t *columns;
    double *values;
    struct vector ghosts;
    struct vector low; /* room for one a row */
};

/* With g the border's product. SPLIT and JOIN stand either side of a true residual of the diagonal
 * block, which so keeps its accuracy although b - g is no double. */
enum border_work {
    BORDER_ADD,       /* y += factor m g; and with `p`, RULE_STEP_LENGTH of p·g */
    BORDER_SPLIT,     /* y + low = y - g, to twice the precision */
    BORDER_JOIN,      /* y += low */
    BORDER_MAGNITUDES /* |y| grows by the magnitudes of the terms of g */
};

struct border_step {
    enum border_work work;
    double *y;
    double factor;
    struct diagonal m;
    const double *p;
    struct border_rows a;
};

/* Does row k of the border, and returns its part of p·g. */
PORTABLE double border_row(const struct border_step *s, int64_t k)
{
    const struct border_rows *a = &s->a;
    int32_t i = a->rows[k];
    if (s->work == BORDER_JOIN) {
        s->y[i] += a->low.data[k];
        return 0;
    }
    if (s->work == BORDER_SPLIT) {
        struct compensated total = {s->y[i], 0};
        for (int64_t at = a->offsets[k]; at < a->offsets[k + 1]; at++)
            compensated_add_product(&total, -a->values[at], a->ghosts.data[a->columns[at]]);
        s->y[i] = total.sum;
        a->low.data[k] = total.error;
        return 0;
    }
    double g = 0;
    if (s->work == BORDER_MAGNITUDES) {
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
