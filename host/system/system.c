#include "system/system.h"

#include "base/integers.h"
#include "base/spelling.h"
#include "system/placement.h"
#include "system/update.h"

#include <stdlib.h>
#include <string.h>

static struct reading reading_of(const struct setup_inputs *inputs)
{
    return (struct reading){inputs->ranks, inputs->stream, inputs->failure};
}

static void begin_setup(struct system *system)
{
    watch_begin(&system->watch, system->inputs.failure);
}

static bool end_setup(struct system *system, bool ok)
{
    watch_end(system->inputs.failure);
    if (ok)
        system->setup->times = system->watch.times;
    return ok;
}

/* Swaps in a new set-up, unless it is NULL. */
static bool adopt(struct system *system, struct setup *setup)
{
    if (!setup) {
        ranks_agree(system->inputs.ranks, system->inputs.failure);
        return false;
    }
    setup_destroy(system->setup);
    failure_clear(system->inputs.failure); /* trouble with the old device is no fault of the new */
    system->setup = setup;
    return true;
}

static int matrix_device(const struct setup_inputs *inputs)
{
    return inputs->layout.device >= 0 ? inputs->layout.device : inputs->expected_device;
}

/* Takes over the layout and `a`, whose reading may have failed. */
static bool set_layout(struct system *system, struct input_layout *layout, struct csr *a)
{
    struct setup_inputs trial = system->inputs;
    int64_t device_before = trial.options->data_device;
    trial.layout = *layout;
    trial.options->data_device = matrix_device(&trial);
    bool ok =
        trial.failure->code == SPD_OK && adopt(system, place_system(a, (struct choice){0}, &trial));
    csr_free(a);
    layout_free(ok ? &system->inputs.layout : layout);
    if (ok)
        system->inputs = trial;
    else
        trial.options->data_device = device_before;
    return ok;
}

bool system_set_matrix(struct system *system, const spd_matrix *matrix)
{
    begin_setup(system);
    struct input_layout layout = {0};
    struct csr a = {0};
    layout_read_matrix(reading_of(&system->inputs), matrix, &layout, &a);
    return end_setup(system, set_layout(system, &layout, &a));
}

bool system_set_operator(struct system *system, const spd_operator *op, bool has_diagonal)
{
    begin_setup(system);
    struct input_layout layout = {0};
    layout_read_operator(reading_of(&system->inputs), op, has_diagonal, &layout);
    return end_setup(system, set_layout(system, &layout, &(struct csr){0}));
}

/* Whether the set-up suits the options, leaving the method aside. */
static bool is_current(const struct system *system)
{
    struct setup_options built = system->setup->options;
    built.method = system->inputs.options->method;
    built.window = system->inputs.options->window;
    bool has_unwanted_factor = built.precond == PRECOND_AUTO &&
                               system->setup->choice.kind == PRECOND_CHOLESKY &&
                               !constraints_of(&system->inputs).allows_cholesky;
    return ranks_all(system->inputs.ranks,
                     !system->setup->is_discredited && !has_unwanted_factor &&
                         memcmp(system->inputs.options, &built, sizeof built) == 0);
}

/* The set-up holds the pattern, so a real system that is never updated keeps no second copy. */
static bool recover_pattern(struct system *system)
{
    struct input_layout *layout = &system->inputs.layout;
    struct csr a = {0};
    if (ranks_all(system->inputs.ranks, layout->pattern.offsets != NULL))
        return true;
    csr_free(&layout->pattern);
    if (!setup_recover_matrix(system->setup, &a)) {
        csr_free(&a);
        return false;
    }
    layout_keep_pattern(layout, a);
    return true;
}

static bool update_on_host(struct system *system, const void *values, spd_reuse reuse)
{
    struct setup_inputs *inputs = &system->inputs;
    struct csr a = {0};
    struct host_system host = {0};
    struct known known = {system->setup->null_space_is_as_given, system->setup->choice.is_neumann};
    bool ok = layout_read_values(reading_of(inputs), values, &inputs->layout, &a);
    if (ok && is_current(system))
        ok = host_system_create(&a, inputs, known, &host) &&
             setup_update(system->setup, &host, inputs, reuse);
    else if (ok)
        ok = adopt(system, place_system(&a, (struct choice){0}, inputs));
    host_system_free(&host);
    csr_free(&a);
    return ok;
}

bool system_update(struct system *system, const void *values, spd_reuse reuse)
{
    begin_setup(system);
    enum verdict verdict = recover_pattern(system) ? DECLINED : FAILED;
    if (verdict == DECLINED && !system->inputs.ranks && is_current(system))
        verdict = setup_update_on_device(system->setup, values, &system->inputs, reuse);
    return end_setup(system, verdict == DONE ||
                                 (verdict == DECLINED && update_on_host(system, values, reuse)));
}

/* Repeats the set-up from the matrix that it holds. `choice` is as for place_system. */
static bool system_rebuild(struct system *system, struct choice choice)
{
    begin_setup(system);
    struct csr a = {0};
    bool ok = system->inputs.layout.op.apply || setup_recover_matrix(system->setup, &a);
    ok = adopt(system, ok ? place_system(&a, choice, &system->inputs) : NULL);
    csr_free(&a);
    return end_setup(system, ok);
}

bool system_change_precond(struct system *system, struct choice choice)
{
    if (choice.cautious || system->setup->choice.cautious) /* that changes the matrix too */
        return system_rebuild(system, choice);
    begin_setup(system);
    return end_setup(system, setup_change_precond(system->setup, &choice, &system->inputs));
}

bool system_prefer_double_factor(struct system *system)
{
    struct setup *setup = system->setup;
    struct failure *failure = system->inputs.failure;
    if (!setup->m->is_rough || setup->m_is_stale ||
        setup->options.factor_precision != FACTOR_AUTO ||
        setup->choice.applied_precision != FACTOR_AUTO)
        return true;
    begin_setup(system);
    system->watch.times = setup->times;
    bool ok = end_setup(system, setup_factor_in_doubles(setup, &system->inputs));
    if (!ok && failure->code != SPD_ERROR_MEMORY)
        return false;
    failure_clear(failure);
    setup->choice.applied_precision = ok ? FACTOR_DOUBLE : FACTOR_SINGLE;
    return true;
}

bool system_survey(struct system *system, double bytes)
{
    struct failure *failure = system->inputs.failure;
    struct csr a = {0};
    begin_setup(system);
    watch_phase(failure, PHASE_ANALYSIS);
    bool exported = matrix_export(system->setup->device->a, &a);
    bool ok = choice_survey(&system->setup->choice, exported ? &a : NULL, bytes, failure);
    csr_free(&a);
    watch_end(failure);
    if (!ok)
        failure_clear(failure);
    return ok;
}

struct floating_components system_floating_components(const struct system *system)
{
    struct backend *on = system->setup->on;
    struct floating_components floating = {0};
    struct csr a = {0};
    if (system->setup->device->a->is_callback || !ranks_agree(on->ranks, on->failure))
        return floating;
    double *diagonal =
        matrix_export(system->setup->device->a, &a) ? csr_diagonal(&a, on->failure) : NULL;
    if (diagonal)
        find_floating_components(&a, diagonal, NULL, true, &floating, on->failure);
    csr_free(&a);
    free(diagonal);
    if (!ranks_agree(on->ranks, on->failure) || floating.is_definite)
        floating_components_free(&floating);
    if (on->failure->code == SPD_ERROR_MEMORY)
        failure_clear(on->failure);
    return floating;
}

static bool make_current(struct system *system)
{
    const struct setup_options *wanted = system->inputs.options;
    const struct setup_options *built = &system->setup->options;
    if (!is_current(system))
        return system_rebuild(system, (struct choice){0});
    return (wanted->method == built->method && wanted->window == built->window) ||
           setup_change_method(system->setup, wanted);
}

/* Host vectors are no reason to move a set-up, but the next one need not follow earlier vectors. */
static void forget_vectors(struct system *system)
{
    system->inputs.options->data_device = system->setup->options.data_device =
        matrix_device(&system->inputs);
}

bool system_make_current(struct system *system)
{
    forget_vectors(system);
    return make_current(system);
}

bool system_follow_vectors(struct system *system, const void *b, const void *x)
{
    struct failure *failure = system->inputs.failure;
    struct setup_options *options = system->inputs.options;
    int device = (int)larger(0, options->device >= 0 ? options->device : system->setup->on->gpu);
    int device_of_x = device; /* a rank without rows has no arrays to go by */
    if (system_rows(system) > 0 &&
        (!cuda_locate(b, "b", &device, failure) || !cuda_locate(x, "x", &device_of_x, failure)))
        return false;
    if (device != device_of_x)
        return FAIL(failure, SPD_ERROR_USAGE, "b is on GPU %d, but x is on GPU %d", device,
                    device_of_x);
    if (options->device >= 0 && options->device != device)
        return FAIL(failure, SPD_ERROR_USAGE, "b and x are on GPU %d, but the option %s is %d",
                    device, OPTION(failure, "device"), (int)options->device);
    if (options->backend == BACKEND_CPU || options->backend == BACKEND_REFERENCE ||
        calls_back_in(&system->inputs, SPD_HOST))
        return FAIL(failure, SPD_ERROR_USAGE,
                    "b and x are on the device, but the option %s or a callback keeps the "
                    "solve on the host",
                    OPTION(failure, "backend"));
    int64_t before = options->data_device;
    options->data_device = device;
    if (system->setup->on->gpu == device)
        system->setup->options.data_device = device;
    if (make_current(system))
        return true;
    options->data_device = system->setup->options.data_device = before;
    return false;
}

bool system_enter(const struct system *system, spd_memory memory)
{
    const struct setup_inputs *inputs = &system->inputs;
    struct backend *on = system->setup->on;
    if (on->control->enter(on) &&
        (inputs->stream || memory == SPD_DEVICE || calls_back_in(inputs, SPD_DEVICE)))
        on->control->use_stream(on, inputs->stream);
    select_column(on, 0);
    return inputs->failure->code == SPD_OK;
}

bool system_leave(const struct system *system)
{
    system->setup->on->control->leave(system->setup->on);
    return ranks_agree(system->inputs.ranks, system->inputs.failure);
}

void system_free(struct system *system)
{
    setup_destroy(system->setup);
    hints_free(&system->inputs.hints);
    layout_free(&system->inputs.layout);
}
