/* The public calls of a minimiser. */
#include "minimize/start.h"

#include "api/handle.h"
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
    AS_GUEST(ONE_THREAD);
    if (!minimizer)
        return;
    run_close(&minimizer->run);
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
    AS_GUEST(ONE_THREAD);
    if (!m)
        return SPD_ERROR_MEMORY;
    begin_minimizer_call(m);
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
static void deliver(struct minimize_run *run, double *x)
{
    const struct point *result = result_of(run);
    struct failure so_far = *run->failure;
    failure_clear(run->failure);
    vector_unload(run->on, result->x, array_in(run, x));
    if (so_far.code != SPD_OK)
        *run->failure = so_far;
    if (run->strategy->describe)
        run->strategy->describe(run);
    run->report.value = result->f;
    run->report.gradient_norm = result->gradient_norm;
}

static spd_error minimize(spd_minimizer *m, struct minimize_problem problem, double *x,
                          spd_ending *ending)
{
    AS_GUEST(wish_of(spd_minimizer_solver(m)));
    double start = clock_seconds();
    if (ending)
        *ending = (spd_ending)0;
    if (!m)
        return SPD_ERROR_MEMORY;
    struct minimize_run *run = &m->run;
    if (run_open(m, problem, x) &&
        (ending || FAIL(&m->failure, SPD_ERROR_USAGE, "the ending must not be NULL")) &&
        run_choose(run)) {
        drive(run, m->monitor, m->monitor_context);
        deliver(run, x);
    }
    run_leave(run);
    run->report.seconds = clock_seconds() - start;
    m->has_report = m->failure.code == SPD_OK;
    if (m->has_report && ending)
        *ending = run->report.ending;
    return m->failure.code;
}

spd_error spd_minimize(spd_minimizer *minimizer, const spd_objective *objective, double *x,
                       spd_ending *ending)
{
    return minimize(minimizer, (struct minimize_problem){objective}, x, ending);
}

spd_error spd_least_squares(spd_minimizer *minimizer, const spd_squares *squares, double *x,
                            spd_ending *ending)
{
    return minimize(minimizer, (struct minimize_problem){squares, true}, x, ending);
}

const spd_minimize_report *spd_minimizer_report(const spd_minimizer *minimizer)
{
    return minimizer && minimizer->has_report ? &minimizer->run.report : NULL;
}

spd_error spd_minimizer_apply_inverse(spd_minimizer *minimizer, const double *v, double *product)
{
    AS_GUEST(wish_of(spd_minimizer_solver(minimizer)));
    if (!minimizer)
        return SPD_ERROR_MEMORY;
    struct minimize_run *run = &minimizer->run;
    begin_minimizer_call(minimizer);
    if (!v || !product || !minimizer->has_report || !run->strategy->apply_inverse) {
        failure_record(&minimizer->failure, SPD_ERROR_USAGE,
                       "a vector is NULL, or the last run was not of lbfgs, bfgs, dfp or sr1");
        return SPD_ERROR_USAGE;
    }
    int device = 0;
    bool placed = run->on->gpu < 0 || (cuda_locate(v, "v", &device, run->failure) &&
                                       cuda_locate(product, "the product", &device, run->failure));
    if (run_enter(run) && placed && vector_load(run->on, run->trial.x, array_in(run, v))) {
        run->strategy->apply_inverse(run, run->trial.x, run->direction);
        vector_unload(run->on, run->direction, array_in(run, product));
    }
    run_leave(run);
    return minimizer->failure.code;
}

spd_error spd_minimizer_stored_step(spd_minimizer *minimizer, int index, double *step,
                                    double *change)
{
    AS_GUEST(wish_of(spd_minimizer_solver(minimizer)));
    if (!minimizer)
        return SPD_ERROR_MEMORY;
    struct minimize_run *run = &minimizer->run;
    struct vector s;
    struct vector y;
    begin_minimizer_call(minimizer);
    if (!step || !change || !minimizer->has_report || index < 0 ||
        index >= run->report.stored_steps) {
        failure_record(&minimizer->failure, SPD_ERROR_USAGE,
                       "a vector is NULL, or the last run has stored no step %d", index);
        return SPD_ERROR_USAGE;
    }
    lbfgs_stored_step(run, index, &s, &y);
    if (run_enter(run) && vector_download(run->on, s, step))
        vector_download(run->on, y, change);
    run_leave(run);
    return minimizer->failure.code;
}
