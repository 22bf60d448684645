/* The methods whose direction is d = -z + β d, with z the scaled gradient: gradient descent, the
 * heavy ball and nonlinear CG. They differ only in β. */
#include "minimize/course.h"

#define DEFAULT_MOMENTUM 0.9
/* Powell's test: a restart is due when successive gradients are this far from orthogonal. */
#define MOST_OVERLAP 0.2

struct memory {
    struct vector z;
    int64_t steps; /* since the last restart */
    double gz;     /* of the last step */
};

static bool begin(struct course *c)
{
    return !c->scaling.data || course_vector(c, c->now.x.size, &((struct memory *)c->state)->z);
}

/* `trial` still holds the last point, and so y = g - g⁻ need not be formed. */
static double choose_beta(struct course *c, const struct memory *m, struct vector z, double gz,
                          double gd)
{
    int64_t kind = c->settings.method;
    if (kind == MIN_HEAVY_BALL)
        return isnan(c->settings.momentum) ? DEFAULT_MOMENTUM : c->settings.momentum;
    double overlap = c->on->inner(c->on, z, c->trial.g);
    double dy = gd - c->slope;
    /* The others restart by themselves after a short step, since z·y is then small. */
    bool jams = (kind == MIN_CG_FR || kind == MIN_CG_DY) && fabs(overlap) >= MOST_OVERLAP * gz;
    if (!c->settings.never_restarts && (jams || m->steps > z.size))
        return 0;
    double beta = (kind == MIN_CG_FR || kind == MIN_CG_DY ? gz : gz - overlap) /
                  (kind == MIN_CG_HS || kind == MIN_CG_DY ? dy : m->gz);
    return !isfinite(beta) || (kind == MIN_CG_PR_PLUS && beta < 0) ? 0 : beta;
}

static bool step(struct course *c)
{
    struct memory *m = c->state;
    struct backend *on = c->on;
    struct vector z = c->scaling.data ? m->z : c->now.g;
    if (c->scaling.data)
        apply_scaling(c, z, c->now.g);
    double gz = on->inner(on, c->now.g, z);
    bool remembers = m->steps > 0 && c->settings.method != MIN_GRADIENT;
    double gd = remembers ? on->inner(on, c->now.g, c->direction) : 0;
    double beta = remembers ? choose_beta(c, m, z, gz, gd) : 0;
    bool may_climb = c->settings.method == MIN_HEAVY_BALL && steps_are_fixed(c);
    if (beta * gd - gz > -1e-3 * gz && !may_climb)
        beta = 0;
    c->report.restarts += remembers && beta == 0;
    m->steps = beta == 0 ? 1 : m->steps + 1;
    m->gz = gz;
    on->combine(on, c->direction, -1, z, beta);
    double slope = beta * gd - gz;
    return search_line(c, slope, guess_step(c, slope), true);
}

static bool forget(struct course *c)
{
    struct memory *m = c->state;
    bool knew = m->steps > 1;
    m->steps = 0;
    return knew;
}

const struct strategy momentum_strategy = {SEARCH_ARMIJO,
                                           .takes_step = true,
                                           .c1 = 1e-4,
                                           .c2 = 0.9,
                                           .state_size = sizeof(struct memory),
                                           .step = step,
                                           .begin = begin,
                                           .forget = forget};

const struct strategy conjugate_strategy = {
    SEARCH_WOLFE, .c1 = 1e-4,     .c2 = 0.1,       .state_size = sizeof(struct memory),
    .step = step, .begin = begin, .forget = forget};
