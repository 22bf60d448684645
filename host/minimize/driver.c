#include "minimize/driver.h"
#include "base/guest.h"
#include "base/spelling.h"

#include <inttypes.h>

/* The lowest figures of the iterates so far. */
struct lows {
    double first_f, f, gradient_norm;
    int64_t iteration; /* of the last new one */
};

static const char *gradient_rule(const struct minimize_run *run)
{
    if (run->now.gradient_norm <= run->settings.gtol)
        return "gtol";
    return run->now.gradient_norm <= run->settings.rtol * run->first_gradient_norm ? "rtol" : NULL;
}

/* After an iteration `trial` holds the point before it. These rules would take a step that was cut
 * short for the end, so they count only after one that was not. */
static const char *progress_rule(struct minimize_run *run)
{
    const struct settings *s = &run->settings;
    struct backend *on = run->on;
    if (run->report.iterations == 0 || run->was_cut_short || run->is_partial)
        return NULL;
    if (s->ftol > 0 && run->fall >= 0 && run->fall <= s->ftol * fabs(run->trial.f))
        return "ftol";
    if (s->xtol == 0)
        return NULL;
    vector_add_multiple(on, run->trial.x, -1, run->now.x);
    return vector_largest(on, run->trial.x) <= s->xtol * (s->xtol + vector_largest(on, run->now.x))
               ? "xtol"
               : NULL;
}

static const char *rule_met(struct minimize_run *run)
{
    enum occasion occasion = gradient_rule(run) ? SMALL_GRADIENT : SLOW_PROGRESS;
    const char *rule = occasion == SMALL_GRADIENT ? gradient_rule(run) : progress_rule(run);
    return rule && run->strategy->confirms && !run->strategy->confirms(run, occasion) ? NULL : rule;
}

/* When no step helps, the fall and the step are 0, and pass any tolerance. But that is also how a
 * wrong gradient shows, so it takes a method that can tell the two apart. */
static const char *rule_at_standstill(struct minimize_run *run)
{
    const struct settings *s = &run->settings;
    const char *rule = gradient_rule(run);
    if (!run->strategy->confirms || !run_goes_on(run) ||
        (!rule && (run->was_cut_short || (s->ftol == 0 && s->xtol == 0))))
        return NULL;
    bool is_confirmed = run->strategy->confirms(run, NO_PROGRESS);
    return rule || !is_confirmed ? rule : s->ftol > 0 ? "ftol" : "xtol";
}

static void converge(struct minimize_run *run, const char *rule)
{
    if (!run_goes_on(run))
        return;
    run->report.stop_rule = rule;
    run_end(run, SPD_MIN_CONVERGED, "%s passes %s",
            rule[0] == 'f'   ? "the last fall of the value"
            : rule[0] == 'x' ? "the last step"
                             : "the gradient",
            rule);
}

static void give_up(struct minimize_run *run, const struct lows *lows)
{
    const char *rule = rule_at_standstill(run);
    if (rule)
        converge(run, rule);
    else if (steps_are_fixed(run) && run->settings.method != MIN_LM && run->now.f > lows->first_f)
        run_end(run, SPD_MIN_DIVERGED,
                "the value rose from %g to %g; shorten the step, or use a line search",
                lows->first_f, run->now.f);
    else if (run->was_cut_short)
        run_end(run, SPD_MIN_CALLBACK_FAILED,
                "every step that would lower the value leaves the domain: the callback failed "
                "there, or gave a result that is not finite");
    else
        run_end(run, SPD_MIN_STAGNATED,
                "no step makes progress, with the gradient at %.1e; if that is as low as "
                "rounding allows, raise gtol, and otherwise check the gradient",
                run->now.gradient_norm);
}

static void judge(struct minimize_run *run, struct lows *lows, bool cancelled)
{
    int64_t iterations = run->report.iterations;
    int64_t patience = run->strategy->patience ? run->strategy->patience
                                               : 200 + 10 * (int64_t)sqrt((double)run->now.x.size);
    const char *rule = rule_met(run);
    if (run->now.f < lows->f || run->now.gradient_norm < lows->gradient_norm)
        *lows = (struct lows){lows->first_f, fmin(lows->f, run->now.f),
                              fmin(lows->gradient_norm, run->now.gradient_norm), iterations};
    if (rule) {
        converge(run, rule);
    } else if (cancelled) {
        run_end(run, SPD_MIN_CANCELLED, "cancelled with the gradient at %.1e",
                run->now.gradient_norm);
    } else if (run->now.f < -1e100 * fmax(1, fabs(lows->first_f))) {
        run_end(run, SPD_MIN_UNBOUNDED, "the value has fallen to %g, and seems to have no minimum",
                run->now.f);
    } else if (iterations - lows->iteration >= patience) {
        give_up(run, lows);
    } else if (iterations >= run->settings.max_iterations) {
        run_end(run, SPD_MIN_LIMIT,
                "after the limit of %" PRId64 " iterations the gradient is still %.1e; raise %s",
                iterations, run->now.gradient_norm, OPTION(run->failure, "max-iter"));
    }
}

/* A failed step gets a second try, without what the method has learnt. */
static bool take_step(struct minimize_run *run)
{
    run->was_cut_short = false;
    while (!run->strategy->step(run)) {
        if (!run_goes_on(run) || !run->strategy->forget || !run->strategy->forget(run))
            return false;
        run->report.restarts++;
        run->step = 0;
    }
    struct point before = run->now;
    run->now = run->trial;
    run->trial = before;
    run->fall = before.f - run->now.f;
    run->report.iterations++;
    return true;
}

void drive(struct minimize_run *run, spd_progress_monitor *monitor, void *context)
{
    if (!evaluate_point(run, &run->now, WANT_BOTH)) {
        run_end(run, SPD_MIN_CALLBACK_FAILED,
                "at the start the callback failed, or gave a result that is not finite; start "
                "inside the domain");
        return;
    }
    struct lows lows = {run->now.f, run->now.f, run->now.gradient_norm};
    run->first_gradient_norm = run->now.gradient_norm;
    /* The energy of a fine grid has a small gradient from the start, which must not pass for the
     * end. */
    if (isnan(run->settings.gtol))
        run->settings.gtol = fmin(fmax(1e-6 * run->first_gradient_norm, 1e-12), 1e-6);
    while (run_goes_on(run)) {
        spd_progress progress = {run->report.iterations,
                                 run->report.evaluations,
                                 run->now.f,
                                 run->now.gradient_norm,
                                 run->step,
                                 run->decrement,
                                 run->now.x.data,
                                 run->now.g.data};
        judge(run, &lows, monitor && CALL_BACK(monitor(context, &progress)) != 0);
        if (run_goes_on(run) && !take_step(run))
            give_up(run, &lows);
    }
}

const struct point *result_of(const struct minimize_run *run)
{
    bool is_as_good = run->now.f <= run->best.f + value_noise(run);
    return run->report.ending == SPD_MIN_CONVERGED || isinf(run->best.f) || is_as_good ? &run->now
                                                                                       : &run->best;
}
