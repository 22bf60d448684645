#include "system/placement.h"
#include "base/spelling.h"
#include "base/watch.h"

#include <inttypes.h>
#include <stdio.h>

struct placement {
    const struct setup_inputs *inputs;
    struct host_system host;
    struct ordering ordering; /* that `host` is in */
    struct choice choice;
    enum backend_kind kind; /* BACKEND_AUTO for a GPU if it works, and otherwise the CPU */
    char reason[MESSAGE_SIZE + 32];
    bool gpu_failed;
};

/* The ranks of a node take its GPUs in turn. -1 is the current one. */
static int choose_gpu(const struct setup_inputs *inputs)
{
    const struct setup_options *options = inputs->options;
    int device = (int)(options->device >= 0 ? options->device : options->data_device);
    spd_gpu_info info = {.size = sizeof info};
    if (device < 0 && inputs->ranks && cuda_describe(0, &info, inputs->failure))
        return inputs->ranks->transport->place_on_node % info.device_count;
    return device;
}

/* NULL on all ranks or on none. */
static struct backend *open_backend(enum backend_kind kind, const struct setup_inputs *inputs)
{
    struct backend_options chosen = {.device = kind == BACKEND_CUDA ? choose_gpu(inputs) : -1,
                                     .simd = (enum simd)inputs->options->simd,
                                     .spmv = (enum spmv)inputs->options->spmv};
    struct backend *on = (kind == BACKEND_REFERENCE ? reference_open
                          : kind == BACKEND_CUDA    ? cuda_open
                                                    : cpu_open)(&chosen, inputs->failure);
    if (ranks_agree(inputs->ranks, inputs->failure) || !on)
        return on;
    on->control->destroy(on);
    return NULL;
}

/* `on` may be NULL, from a failed opening. */
static struct setup *build_on(struct backend *on, struct placement *p)
{
    struct setup *setup =
        on ? setup_create(on, &p->host, &p->ordering, &p->choice, p->inputs) : NULL;
    if (setup) {
        snprintf(setup->backend_reason, sizeof setup->backend_reason, "%s", p->reason);
        setup->gpu_failed = p->gpu_failed;
    }
    return setup;
}

/* A callback decides where the solve runs, and so does data on a GPU unless the option does. */
static bool find_place(const struct setup_inputs *inputs, enum backend_kind *kind,
                       const char **reason)
{
    bool host = calls_back_in(inputs, SPD_HOST);
    bool device = calls_back_in(inputs, SPD_DEVICE);
    *kind = (enum backend_kind)inputs->options->backend;
    if (host && device)
        return FAIL(inputs->failure, SPD_ERROR_USAGE,
                    "the operator and the preconditioner must work in the same memory");
    if (*kind == BACKEND_AUTO &&
        (ranks_any(inputs->ranks, inputs->options->data_device >= 0) || host || device)) {
        *kind = host ? BACKEND_CPU : BACKEND_CUDA;
        *reason = host ? "a callback works on the host" : "the caller's data is on a GPU";
    }
    return !(*kind == BACKEND_CUDA ? host : device) ||
           FAIL(inputs->failure, SPD_ERROR_USAGE,
                "a callback works in %s memory, which does not suit the option %s",
                host ? "host" : "device", OPTION(inputs->failure, "backend"));
}

/* Records why not, on all ranks or on none. */
static bool is_for_a_gpu(const struct placement *p)
{
    const struct setup_inputs *inputs = p->inputs;
    const struct csr *a = entries_of(&p->host);
    int64_t threshold = inputs->options->gpu_threshold;
    int64_t entries = a ? ranks_count(inputs->ranks, csr_entries(a) + a->offd.count) : 0;
    if (threshold >= 0 && (!a || entries / ranks_size(inputs->ranks) < threshold))
        failure_record(
            inputs->failure, SPD_ERROR_DEVICE, "the system is below %s, %" PRId64 " nonzeros%s",
            OPTION(inputs->failure, "gpu-threshold"), threshold, inputs->ranks ? " a rank" : "");
    else if (threshold < 0 && (!a || !gpu_would_pay(a, &p->host.survey,
                                                    (enum precond_kind)inputs->options->precond)))
        failure_record(inputs->failure, SPD_ERROR_DEVICE,
                       "it should save less time than it takes to start");
    else
        cuda_describe(0, &(spd_gpu_info){0}, inputs->failure);
    return ranks_agree(inputs->ranks, inputs->failure);
}

static void leave_gpu(struct placement *p)
{
    struct failure *failure = p->inputs->failure;
    p->kind = BACKEND_CPU;
    snprintf(p->reason, sizeof p->reason, "no GPU was used: %s", failure->message);
    if (failure->code != SPD_ERROR_CANCELLED)
        failure_clear(failure);
}

/* It comes before the preconditioner, whose prices depend on it. */
static bool choose_backend(struct placement *p)
{
    const struct setup_inputs *inputs = p->inputs;
    const char *reason = "";
    watch_phase(inputs->failure, PHASE_CHOICE);
    bool has_place = find_place(inputs, &p->kind, &reason);
    if (!ranks_agree(inputs->ranks, inputs->failure) || !has_place)
        return false;
    snprintf(p->reason, sizeof p->reason, "%s",
             p->kind == BACKEND_AUTO ? "a GPU is available, and the system is large enough for it"
                                     : reason);
    if (p->kind == BACKEND_AUTO && !is_for_a_gpu(p))
        leave_gpu(p);
    return inputs->failure->code == SPD_OK;
}

static struct setup *build_on_some_backend(struct placement *p)
{
    const struct setup_inputs *inputs = p->inputs;
    watch_phase(inputs->failure, PHASE_MATRIX);
    struct backend *on = open_backend(p->kind == BACKEND_AUTO ? BACKEND_CUDA : p->kind, inputs);
    bool opened = on != NULL;
    struct setup *setup = build_on(on, p);
    if (setup || p->kind != BACKEND_AUTO || inputs->failure->code == SPD_ERROR_CANCELLED)
        return setup;
    leave_gpu(p);
    p->gpu_failed = opened;
    return build_on(open_backend(BACKEND_CPU, inputs), p);
}

/* An operator works in the caller's order. A second try keeps the order of the first, which suits
 * Jacobi whatever it is. */
static struct setup *renumber_and_build(struct placement *p)
{
    const struct setup_inputs *inputs = p->inputs;
    if (entries_of(&p->host) && !p->ordering.old_row) {
        watch_phase(inputs->failure, PHASE_RENUMBERING);
        bool ok = precond_ordering(precond_type(p->choice.kind)->order, &p->host.a, &p->host.survey,
                                   &p->host.hints.amg, &p->ordering, inputs->failure);
        if (!ranks_agree(inputs->ranks, inputs->failure) || !ok ||
            !host_system_renumber(&p->host, p->ordering.old_row, inputs)) {
            ordering_free(&p->ordering);
            return NULL;
        }
    }
    return build_on_some_backend(p);
}

static bool choose(struct placement *p)
{
    const struct setup_options *options = p->inputs->options;
    const struct host_system *host = &p->host;
    struct choice *choice = &p->choice;
    struct constraints constraints = constraints_of(p->inputs);
    constraints.on_gpu = p->kind == BACKEND_AUTO || p->kind == BACKEND_CUDA;
    if (p->inputs->precond.apply || options->precond != PRECOND_AUTO)
        choice->kind =
            p->inputs->precond.apply ? PRECOND_CALLER : (enum precond_kind)options->precond;
    else if (!entries_of(host) && host->diagonal)
        choice_take(choice, PRECOND_JACOBI, "jacobi, since an operator has only its diagonal");
    else if (!entries_of(host))
        choice_take(choice, PRECOND_NONE, "none, since the operator has no diagonal");
    else if (options->steps_given)
        choice_take(choice, PRECOND_JACOBI, "jacobi, since bounds or steps were given");
    else if (!choice->tried)
        choose_precond(&host->a, host->diagonal, &host->survey, constraints, choice,
                       p->inputs->failure);
    enum precond_needs needs = precond_type(choice->kind)->needs;
    if (!entries_of(host) && needs > (host->diagonal ? NEEDS_DIAGONAL : NEEDS_NOTHING))
        failure_record(p->inputs->failure, SPD_ERROR_USAGE,
                       "%s needs the %s of A, which this operator does not give",
                       precond_name(choice->kind),
                       needs == NEEDS_DIAGONAL ? "diagonal" : "entries");
    return ranks_agree(p->inputs->ranks, p->inputs->failure);
}

struct setup *place_system(struct csr *a, struct choice choice, const struct setup_inputs *inputs)
{
    struct placement p = {inputs, .choice = choice};
    bool chosen =
        host_system_create(a, inputs, (struct known){.is_neumann = choice.is_neumann}, &p.host) &&
        choose_backend(&p) && choose(&p);
    struct setup *setup = chosen ? renumber_and_build(&p) : NULL;
    bool by_auto = !choice.tried && p.choice.tried;
    while (chosen && !setup && by_auto && precond_type(p.choice.kind)->needs == NEEDS_ENTRIES &&
           inputs->failure->code == SPD_ERROR_MEMORY) {
        enum precond_kind next = p.choice.kind == PRECOND_CHOLESKY ? PRECOND_AMG : PRECOND_JACOBI;
        choice_take(&p.choice, next, "; then %s, since that could not be set up (%.200s)",
                    precond_name(next), inputs->failure->message);
        failure_clear(inputs->failure);
        setup = renumber_and_build(&p);
    }
    host_system_free(&p.host);
    ordering_free(&p.ordering);
    return setup;
}
