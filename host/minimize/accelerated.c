/* Nesterov's method: x⁺ = y - t z(y), y⁺ = x⁺ + β (x⁺ - x). The gradient is known at y alone, so y
 * is the iterate that the driver sees. */
#include "minimize/course.h"

/* Backtracking only shortens the step, so each try starts a little longer. */
#define GROWTH 1.1

struct memory {
    struct vector x, push;
    int64_t steps; /* since the last restart */
};

static bool begin(struct course *c)
{
    struct memory *m = c->state;
    return course_vector(c, c->now.x.size, &m->x) && course_vector(c, c->now.x.size, &m->push);
}

/* O'Donoghue and Candès: the momentum is dropped when it points uphill. */
static double choose_beta(struct course *c, struct memory *m)
{
    if (m->steps == 0)
        vector_copy(c->on, m->x, c->now.x);
    vector_difference(c->on, m->push, c->trial.x, m->x);
    if (!c->settings.never_restarts && c->on->inner(c->on, c->now.g, m->push) > 0) {
        c->report.restarts++;
        m->steps = 1;
        return 0;
    }
    double k = (double)m->steps++;
    return isnan(c->settings.momentum) ? k / (k + 3) : c->settings.momentum;
}

static bool step(struct course *c)
{
    struct memory *m = c->state;
    struct backend *on = c->on;
    apply_scaling(c, c->direction, c->now.g);
    on->combine(on, c->direction, 0, c->direction, -1);
    double slope = on->inner(on, c->now.g, c->direction);
    if (c->settings.line_search == SEARCH_CONSTANT &&
        !isnan(c->settings.step)) { /* f(x⁺) is of no use */
        c->step = c->settings.step;
        vector_copy(on, c->trial.x, c->now.x);
        on->add_multiple(on, c->trial.x, c->step, c->direction);
    } else if (!search_line(c, slope,
                            c->report.iterations == 0 ? guess_step(c, slope) : GROWTH * c->step,
                            false)) {
        return false;
    }
    double beta = choose_beta(c, m);
    vector_copy(on, m->x, c->trial.x);
    on->add_multiple(on, c->trial.x, beta, m->push);
    if (evaluate_point(c, &c->trial, WANT_BOTH))
        return true;
    m->steps = 0; /* the momentum has left the domain */
    return search_line(c, slope, c->step, true);
}

/* With c1 = 1/2, a step passes only if it is at most 1 / L along its line, as the theory needs. */
const struct strategy nesterov_strategy = {
    SEARCH_ARMIJO, .takes_step = true, .c1 = 0.5, .c2 = 0.9, .state_size = sizeof(struct memory),
    .step = step,  .begin = begin};
