/* The length of a step along a direction of descent. */
#include "minimize/course.h"

enum { MOST_TRIES = 60 };

/* f and its slope along the direction, at the step t. NaN where the point is unusable. */
struct sample {
    double t, f, slope;
};

static struct sample sample_at(struct course *c, double t)
{
    if (!try_step(c, t, WANT_BOTH))
        return (struct sample){t, NAN, NAN};
    return (struct sample){t, c->trial.f, c->on->inner(c->on, c->trial.g, c->direction)};
}

static bool is_level(const struct course *c, double f, double other)
{
    return fabs(f - other) <= value_noise(c);
}

/* Armijo's condition. Where rounding hides the fall, it is taken in the form that is the same on a
 * parabola and needs only the slope (Hager and Zhang). */
static bool falls_enough(const struct course *c, struct sample s, double slope)
{
    double c1 = c->settings.c1;
    if (is_level(c, s.f, c->now.f) && -s.t * slope <= 100 * value_noise(c))
        return s.slope <= (2 * c1 - 1) * slope;
    return s.f <= c->now.f + c1 * s.t * slope;
}

/* Of the cubic through two samples, or of the slopes' secant when the values say nothing. As a
 * share of the way from a to b; NaN if there is none. */
static double share_to_minimum(const struct course *c, struct sample a, struct sample b)
{
    double width = b.t - a.t;
    double sa = a.slope * width;
    double sb = b.slope * width;
    if (fabs(b.f - a.f) <= 1e3 * value_noise(c) && fabs(sa) <= 1e3 * value_noise(c))
        return sb > sa ? sa / (sa - sb) : NAN;
    double square = 3 * (b.f - a.f) - 2 * sa - sb; /* f = a.f + sa u + square u² + cube u³ */
    double cube = sa + sb - 2 * (b.f - a.f);
    double divisor = square + sqrt(square * square - 3 * cube * sa);
    return divisor > 0 ? -sa / divisor : NAN;
}

static double clamped(double value, double least, double most, double otherwise)
{
    return isnan(value) ? otherwise : fmin(fmax(value, least), most);
}

static bool take_fixed(struct course *c, double t, enum wanted wanted)
{
    for (int tries = 0; tries < MOST_TRIES && course_goes_on(c); tries++) {
        c->step = ldexp(t, -tries);
        if (try_step(c, c->step, wanted))
            return true;
    }
    return false;
}

/* A callback that gives both at once is asked for both at the first try, which mostly passes. */
static bool backtrack(struct course *c, double slope, double t, bool gradient_wanted)
{
    for (int tries = 0; tries < MOST_TRIES && course_goes_on(c); tries++) {
        bool hopeful = tries == 0 && gradient_wanted && c->objective.evaluate;
        bool usable = try_step(c, t, hopeful ? WANT_BOTH : WANT_VALUE);
        struct sample s = {t, usable ? c->trial.f : NAN, NAN};
        bool needs_slope = is_level(c, s.f, c->now.f);
        if (usable && !hopeful && (needs_slope || (gradient_wanted && falls_enough(c, s, slope))))
            usable = evaluate_point(c, &c->trial, WANT_GRADIENT);
        if (usable && needs_slope)
            s.slope = c->on->inner(c->on, c->trial.g, c->direction);
        c->step = t;
        if (usable && falls_enough(c, s, slope))
            return true;
        double rise = usable && !needs_slope ? s.f - c->now.f - t * slope : NAN;
        t *= clamped(-t * slope / (2 * rise), 0.1, 0.5, 0.5); /* to the minimum of the parabola */
    }
    return false;
}

/* `low` is the best sample that falls enough, and a minimum lies between it and `high`. */
static bool strong_wolfe(struct course *c, double slope, double t)
{
    struct sample low = {0, c->now.f, slope};
    struct sample high = {INFINITY};
    double widths[2] = {INFINITY, INFINITY};
    for (int tries = 0; tries < MOST_TRIES && course_goes_on(c); tries++) {
        struct sample s = sample_at(c, c->step = t);
        struct sample before = low;
        if (!falls_enough(c, s, slope) || (s.f > low.f && !is_level(c, s.f, low.f))) {
            high = s;
        } else if (fabs(s.slope) <= -c->settings.c2 * slope) {
            return true;
        } else {
            high = s.slope * (high.t - low.t) >= 0 ? low : high;
            low = s;
        }
        double width = fabs(high.t - low.t);
        if (isinf(width))
            t = before.t + (low.t - before.t) * clamped(share_to_minimum(c, before, low),
                                                        1.01 + 0.3 * tries, 30, 10);
        else if (width > 1e-12 * low.t && (low.t == 0 || !isnan(high.f) || width > 0.1 * low.t))
            t = low.t + (high.t - low.t) *
                            (width > 0.66 * widths[0]
                                 ? 0.5
                                 : clamped(share_to_minimum(c, low, high), 0.001, 0.99, 0.3));
        else
            break; /* at the rounding level, or at the edge of the domain */
        widths[0] = widths[1];
        widths[1] = width;
    }
    if (isinf(high.t) && course_goes_on(c))
        return course_end(c, SPD_MIN_UNBOUNDED,
                          "the value keeps falling along a line, to %g so far", low.f);
    bool falls = low.f < c->now.f && !is_level(c, low.f, c->now.f);
    return falls && try_step(c, c->step = low.t, WANT_BOTH);
}

bool search_line(struct course *c, double slope, double first, bool gradient_wanted)
{
    enum wanted wanted = gradient_wanted ? WANT_BOTH : WANT_VALUE;
    double given = isnan(c->settings.step) ? 1 : c->settings.step;
    c->slope = slope;
    switch (c->settings.line_search) {
    case SEARCH_ARMIJO:
        return slope < 0 && backtrack(c, slope, first, gradient_wanted);
    case SEARCH_WOLFE:
        return slope < 0 && strong_wolfe(c, slope, first);
    case SEARCH_DIMINISHING:
        return take_fixed(c, given / sqrt((double)c->report.iterations + 1), wanted);
    case SEARCH_DAMPED:
        return take_fixed(c, 1 / (1 + c->decrement), wanted);
    default:
        return take_fixed(c, c->settings.line_search == SEARCH_PURE ? 1 : given, wanted);
    }
}

/* At first, no unknown moves by more than 1. Later steps expect the last one's fall again. */
double guess_step(struct course *c, double slope)
{
    if (c->report.iterations == 0 || !(c->step * c->slope < 0))
        return isnan(c->settings.step) ? 1 / c->on->largest(c->on, c->direction) : c->settings.step;
    double fall = c->fall > 100 * value_noise(c) ? 2 * c->fall : -c->step * c->slope;
    return fall / -slope * (c->settings.line_search == SEARCH_ARMIJO ? 2 : 1);
}
