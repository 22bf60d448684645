/* spd_check_gradient. */
#include "minimize/minimizer.h"

#include "base/memory.h"
#include "base/random.h"

enum { MOST_AXES = 200, RANDOM_DIRECTIONS = 8 };

/* The best of several widths counts, since rounding spoils the short ones and curvature the long.
 * NaN if the function is unusable at all of them. */
static double error_along(struct course *c, double size, double g_norm)
{
    double slope = c->on->inner(c->on, c->now.g, c->direction);
    double least = NAN;
    for (int digits = 3; digits <= 9 && !(least < 1e-9); digits += 2) {
        double width = size * pow(10, -digits);
        double behind = try_step(c, -width, WANT_VALUE) ? c->trial.f : NAN;
        double ahead = try_step(c, width, WANT_VALUE) ? c->trial.f : NAN;
        double difference = (ahead - behind) / (2 * width);
        least = fmin(least, difference == slope
                                ? 0
                                : fabs(difference - slope) / fmax(g_norm, fabs(difference)));
    }
    return least;
}

static bool compare(struct course *c, double *direction, spd_gradient_check *check)
{
    struct backend *on = c->on;
    int64_t n = c->now.x.size;
    bool by_axis = n <= MOST_AXES;
    double g_norm = sqrt(on->inner(on, c->now.g, c->now.g));
    *check = (spd_gradient_check){sizeof *check, 0, by_axis ? 0 : -1};
    for (int64_t k = 0; k < (by_axis ? n : RANDOM_DIRECTIONS); k++) {
        for (int64_t i = 0; i < n; i++)
            direction[i] = by_axis ? i == k : random_at((uint64_t)(k * n + i)) < 0.5 ? -1 : 1;
        on->upload(on, c->direction, direction);
        double size =
            by_axis ? fabs(on->inner(on, c->now.x, c->direction)) : on->largest(on, c->now.x);
        double error = error_along(c, fmax(size, 1), g_norm);
        if (isnan(error) || !course_goes_on(c))
            return false;
        if (error > check->error)
            *check = (spd_gradient_check){sizeof *check, error, by_axis ? k : -1};
    }
    return true;
}

spd_error spd_check_gradient(spd_minimizer *minimizer, const spd_objective *objective,
                             const double *x, spd_gradient_check *check)
{
    if (!minimizer)
        return SPD_ERROR_MEMORY;
    struct course *c = &minimizer->course;
    struct failure *failure = &minimizer->failure;
    bool ok = course_open(minimizer, objective, NULL, x) &&
              ((check && check->size == sizeof *check) ||
               FAIL(failure, SPD_ERROR_USAGE,
                    "the size field of the spd_gradient_check must be sizeof(spd_gradient_check)"));
    double *direction = ok ? allocate(objective->unknowns, sizeof *direction, failure) : NULL;
    c->settings.max_evaluations = INT64_MAX;
    if (direction && !(evaluate_point(c, &c->now, WANT_BOTH) && compare(c, direction, check)))
        failure_record(
            failure, SPD_ERROR_CALLBACK,
            "at x or close to it the callback failed, or gave a result that is not finite");
    free(direction);
    course_leave(c);
    return failure->code;
}
