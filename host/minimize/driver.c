#include "minimize/driver.h"

#include <inttypes.h>

/* The lowest figures of the iterates so far. */
struct lows {
    double first_f, f, steepness;
    int64_t iteration; /* of the last new one */
};

/* After an iteration `trial` holds the point before it. The last two rules would take a step that
 * was cut short for the end, so they count only after one that was not. */
static const char *rule_met(struct course *c)
{
    const struct settings *s = &c->settings;
    struct backend *on = c->on;
    if (c->now.steepness <= s->gtol)
        return "gtol";
    if (c->now.steepness <= s->rtol * c->first_steepness)
        return "rtol";
    if (c->report.iterations == 0 || c->was_cut_short || c->is_partial)
        return NULL;
    if (s->ftol > 0 && c->fall >= 0 && c->fall <= s->ftol * fabs(c->trial.f))
        return "ftol";
    if (s->xtol == 0)
        return NULL;
    on->add_multiple(on, c->trial.x, -1, c->now.x);
    return on->largest(on, c->trial.x) <= s->xtol * (s->xtol + on->largest(on, c->now.x)) ? "xtol"
                                                                                          : NULL;
}

static void give_up(struct course *c, const struct lows *lows)
{
    if (steps_are_fixed(c) && c->settings.method != MIN_LM && c->now.f > lows->first_f)
        course_end(c, SPD_MIN_DIVERGED,
                   "the value rose from %g to %g; shorten the step, or use a line search",
                   lows->first_f, c->now.f);
    else if (c->was_cut_short)
        course_end(c, SPD_MIN_CALLBACK_FAILED,
                   "every step that would lower the value leaves the domain: the callback failed "
                   "there, or gave a result that is not finite");
    else
        course_end(c, SPD_MIN_STAGNATED,
                   "no step makes progress, with the gradient at %.1e; if that is as low as "
                   "rounding allows, raise gtol, and otherwise check the gradient",
                   c->now.steepness);
}

static void judge(struct course *c, struct lows *lows, bool cancelled)
{
    int64_t iterations = c->report.iterations;
    int64_t patience = c->strategy->patience ? c->strategy->patience
                                             : 200 + 10 * (int64_t)sqrt((double)c->now.x.size);
    const char *rule = rule_met(c);
    if (c->now.f < lows->f || c->now.steepness < lows->steepness)
        *lows = (struct lows){lows->first_f, fmin(lows->f, c->now.f),
                              fmin(lows->steepness, c->now.steepness), iterations};
    if (rule) {
        c->report.stop_rule = rule;
        course_end(c, SPD_MIN_CONVERGED, "%s passes %s",
                   rule[0] == 'f'   ? "the last fall of the value"
                   : rule[0] == 'x' ? "the last step"
                                    : "the gradient",
                   rule);
    } else if (cancelled) {
        course_end(c, SPD_MIN_CANCELLED, "cancelled with the gradient at %.1e", c->now.steepness);
    } else if (c->now.f < -1e100 * fmax(1, fabs(lows->first_f))) {
        course_end(c, SPD_MIN_UNBOUNDED, "the value has fallen to %g, and seems to have no minimum",
                   c->now.f);
    } else if (iterations - lows->iteration >= patience) {
        give_up(c, lows);
    } else if (iterations >= c->settings.max_iterations) {
        course_end(c, SPD_MIN_LIMIT,
                   "after the limit of %" PRId64
                   " iterations the gradient is still %.1e; raise max-iter",
                   iterations, c->now.steepness);
    }
}

/* A failed step gets a second try, without what the method has learnt. */
static bool take_step(struct course *c)
{
    c->was_cut_short = false;
    while (!c->strategy->step(c)) {
        if (!course_goes_on(c) || !c->strategy->forget || !c->strategy->forget(c))
            return false;
        c->report.restarts++;
        c->step = 0;
    }
    struct point before = c->now;
    c->now = c->trial;
    c->trial = before;
    c->fall = before.f - c->now.f;
    c->report.iterations++;
    return true;
}

void drive(struct course *c, spd_progress_monitor *monitor, void *context)
{
    if (!evaluate_point(c, &c->now, WANT_BOTH)) {
        course_end(c, SPD_MIN_CALLBACK_FAILED,
                   "at the start the callback failed, or gave a result that is not finite; start "
                   "inside the domain");
        return;
    }
    struct lows lows = {c->now.f, c->now.f, c->now.steepness};
    c->first_steepness = c->now.steepness;
    /* The energy of a fine grid has a small gradient from the start, which must not pass for the
     * end. */
    if (isnan(c->settings.gtol))
        c->settings.gtol = fmin(fmax(1e-6 * c->first_steepness, 1e-12), 1e-6);
    while (course_goes_on(c)) {
        spd_progress progress = {
            c->report.iterations, c->report.evaluations, c->now.f,     c->now.steepness, c->step,
            c->decrement,         c->now.x.data,         c->now.g.data};
        judge(c, &lows, monitor && monitor(context, &progress) != 0);
        if (course_goes_on(c) && !take_step(c))
            give_up(c, &lows);
    }
}

const struct point *result_of(const struct course *c)
{
    bool is_as_good = c->now.f <= c->best.f + value_noise(c);
    return c->report.ending == SPD_MIN_CONVERGED || isinf(c->best.f) || is_as_good ? &c->now
                                                                                   : &c->best;
}
