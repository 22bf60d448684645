/* Limited-memory BFGS: the inverse Hessian is the last few pairs (s, y), applied by Nocedal's two
 * loops to a multiple of the scaling. */
#include "minimize/quasi_newton.h"

struct pair {
    struct vector s, y;
    double sy;
};

struct memory {
    struct pair pairs[MOST_PAIRS + 1]; /* from the newest; the one after the last is free */
    int count;
    double scale;
};

static void apply_inverse(struct course *c, struct vector v, struct vector q)
{
    const struct memory *m = c->state;
    struct backend *on = c->on;
    const int count = m->count;
    double alpha[MOST_PAIRS] = {0};
    vector_copy(on, q, v);
    for (int k = 0; k < count; k++) {
        alpha[k] = on->inner(on, m->pairs[k].s, q) / m->pairs[k].sy;
        on->add_multiple(on, q, -alpha[k], m->pairs[k].y);
    }
    on->smooth(on, NULL, q, q, (struct diagonal){c->scaling.data, 1}, m->count > 0 ? m->scale : 1,
               q);
    for (int k = count - 1; k >= 0; k--)
        on->add_multiple(on, q, alpha[k] - on->inner(on, m->pairs[k].y, q) / m->pairs[k].sy,
                         m->pairs[k].s);
}

static bool step(struct course *c)
{
    struct memory *m = c->state;
    struct backend *on = c->on;
    struct pair *free_one = &m->pairs[m->count];
    if (!free_one->s.data && !(course_vector(c, c->now.x.size, &free_one->s) &&
                               course_vector(c, c->now.x.size, &free_one->y)))
        return false;
    if (!quasi_newton_step(c, m->count > 0, free_one->s, free_one->y))
        return false;
    struct pair newest = {free_one->s, free_one->y, on->inner(on, free_one->s, free_one->y)};
    if (!bends_enough(c, newest.sy))
        return true;
    if (c->scaling.data)
        apply_scaling(c, c->direction, newest.y);
    m->scale = newest.sy / on->inner(on, newest.y, c->scaling.data ? c->direction : newest.y);
    for (int k = m->count; k > 0; k--)
        m->pairs[k] = m->pairs[k - 1];
    m->pairs[0] = newest;
    m->count += m->count < c->settings.pairs;
    return true;
}

static bool forget(struct course *c)
{
    struct memory *m = c->state;
    bool knew = m->count > 0;
    m->count = 0;
    return knew;
}

const struct strategy lbfgs_strategy = {SEARCH_WOLFE,
                                        .c1 = 1e-4,
                                        .c2 = 0.9,
                                        .state_size = sizeof(struct memory),
                                        .step = step,
                                        .forget = forget,
                                        .apply_inverse = apply_inverse};
