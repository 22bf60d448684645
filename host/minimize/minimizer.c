/* The public calls of a minimiser. */
#include "minimize/minimizer.h"

#include "base/clock.h"
#include "base/memory.h"
#include "minimize/driver.h"

#include <string.h>

const char *spd_ending_name(spd_ending ending)
{
    static const char *const names[] = {"unknown",  "converged", "limit",     "stagnated",
                                        "diverged", "unbounded", "cancelled", "callback_failed"};
    return names[(unsigned)ending <= SPD_MIN_CALLBACK_FAILED ? ending : 0];
}

spd_minimizer *spd_minimizer_create(void)
{
    struct failure failure = {0};
    spd_solver *solver = spd_create();
    spd_minimizer *m = solver ? allocate_zeroed(1, sizeof *m, &failure) : NULL;
    if (!m) {
        spd_destroy(solver);
        return NULL;
    }
    m->solver = solver;
    m->settings = *(const struct settings *)minimizer_options.defaults;
    return m;
}

void spd_minimizer_destroy(spd_minimizer *minimizer)
{
    if (!minimizer)
        return;
    course_close(&minimizer->course);
    spd_destroy(minimizer->solver);
    free(minimizer);
}

const char *spd_minimizer_message(const spd_minimizer *minimizer)
{
    return minimizer ? minimizer->failure.message
                     : "the handle is NULL: spd_minimizer_create ran out of memory";
}

spd_solver *spd_minimizer_solver(spd_minimizer *minimizer)
{
    return minimizer ? minimizer->solver : NULL;
}

static bool is_the_solvers(const char *name)
{
    for (int k = 0; name && spd_option_at(k); k++)
        if (strcmp(name, spd_option_at(k)->name) == 0)
            return !has_option(&minimizer_options, name);
    return false;
}

static spd_error set(spd_minimizer *m, const char *name, const char *text, const double *number)
{
    if (!m)
        return SPD_ERROR_MEMORY;
    failure_clear(&m->failure);
    if (is_the_solvers(name)) {
        spd_error error = number ? spd_set_number(m->solver, name, *number)
                                 : spd_set_option(m->solver, name, text);
        failure_record(&m->failure, error, "%s", spd_message(m->solver));
    } else if (number) {
        set_option_number(&minimizer_options, &m->settings, name, *number, &m->failure);
    } else {
        set_option_text(&minimizer_options, &m->settings, name, text, &m->failure);
    }
    return m->failure.code;
}

spd_error spd_minimizer_set_option(spd_minimizer *minimizer, const char *name, const char *value)
{
    return set(minimizer, name, value, NULL);
}

spd_error spd_minimizer_set_number(spd_minimizer *minimizer, const char *name, double value)
{
    return set(minimizer, name, NULL, &value);
}

spd_error spd_minimizer_set_monitor(spd_minimizer *minimizer, spd_progress_monitor *monitor,
                                    void *context)
{
    if (!minimizer)
        return SPD_ERROR_MEMORY;
    minimizer->monitor = monitor;
    minimizer->monitor_context = context;
    return SPD_OK;
}

/* A failure would turn the copy into a no-op, so it is set aside meanwhile. */
static void deliver(struct course *c, double *x)
{
    const struct point *result = result_of(c);
    struct failure so_far = *c->failure;
    failure_clear(c->failure);
    c->on->unload(c->on, result->x, array_in(c, x));
    if (so_far.code != SPD_OK)
        *c->failure = so_far;
    c->report.value = result->f;
    c->report.gradient_norm = result->steepness;
}

static spd_error run(spd_minimizer *m, const spd_objective *objective, const spd_squares *squares,
                     double *x, spd_ending *ending)
{
    double start = clock_seconds();
    if (ending)
        *ending = (spd_ending)0;
    if (!m)
        return SPD_ERROR_MEMORY;
    struct course *c = &m->course;
    if (course_open(m, objective, squares, x) &&
        (ending || FAIL(&m->failure, SPD_ERROR_USAGE, "the ending must not be NULL")) &&
        course_choose(c)) {
        drive(c, m->monitor, m->monitor_context);
        deliver(c, x);
    }
    course_leave(c);
    c->report.seconds = clock_seconds() - start;
    m->has_report = m->failure.code == SPD_OK;
    if (m->has_report && ending)
        *ending = c->report.ending;
    return m->failure.code;
}

spd_error spd_minimize(spd_minimizer *minimizer, const spd_objective *objective, double *x,
                       spd_ending *ending)
{
    return run(minimizer, objective, NULL, x, ending);
}

spd_error spd_least_squares(spd_minimizer *minimizer, const spd_squares *squares, double *x,
                            spd_ending *ending)
{
    if (!squares || squares->size != sizeof *squares)
        return run(minimizer, NULL, NULL, x, ending);
    spd_objective objective = {sizeof objective, squares->unknowns, .context = squares->context,
                               .memory = squares->memory};
    return run(minimizer, &objective, squares, x, ending);
}

const spd_minimize_report *spd_minimizer_report(const spd_minimizer *minimizer)
{
    return minimizer && minimizer->has_report ? &minimizer->course.report : NULL;
}

spd_error spd_minimizer_apply_inverse(spd_minimizer *minimizer, const double *v, double *product)
{
    if (!minimizer)
        return SPD_ERROR_MEMORY;
    struct course *c = &minimizer->course;
    failure_clear(&minimizer->failure);
    if (!v || !product || !minimizer->has_report || !c->strategy->apply_inverse) {
        failure_record(&minimizer->failure, SPD_ERROR_USAGE,
                       "a vector is NULL, or the last run was not of lbfgs, bfgs, dfp or sr1");
        return SPD_ERROR_USAGE;
    }
    int device = 0;
    bool placed = c->on->gpu < 0 || (cuda_locate(v, "v", &device, c->failure) &&
                                     cuda_locate(product, "the product", &device, c->failure));
    if (course_enter(c) && placed && c->on->load(c->on, c->trial.x, array_in(c, v))) {
        c->strategy->apply_inverse(c, c->trial.x, c->direction);
        c->on->unload(c->on, c->direction, array_in(c, product));
    }
    course_leave(c);
    return minimizer->failure.code;
}
