/* Chooses the preconditioner and the back end, and falls back where "auto" allows. */
#include "api/build.h"

#include "base/clock.h"
#include "base/memory.h"

#include <inttypes.h>
#include <stdio.h>

/* The ranks of a node take its GPUs in turn. -1 is the current one. */
static int choose_gpu(const struct blueprint *plan, struct failure *failure)
{
    int device =
        (int)(plan->options->device >= 0 ? plan->options->device : plan->options->data_device);
    spd_gpu_info info = {.size = sizeof info};
    if (device < 0 && plan->ranks && cuda_describe(0, &info, failure))
        return plan->ranks->transport->place_on_node % info.device_count;
    return device;
}

/* NULL on all ranks or on none. */
static struct backend *open_backend(enum backend_kind kind, const struct blueprint *plan,
                                    struct failure *failure)
{
    const struct setup_options *options = plan->options;
    struct backend_options chosen = {.threads = (int)options->threads,
                                     .device =
                                         kind == BACKEND_CUDA ? choose_gpu(plan, failure) : -1,
                                     .simd = (enum simd)options->simd,
                                     .spmv = (enum spmv)options->spmv};
    struct backend *on = (kind == BACKEND_REFERENCE ? reference_open
                          : kind == BACKEND_CUDA    ? cuda_open
                                                    : cpu_open)(&chosen, failure);
    if (ranks_agree(plan->ranks, failure) || !on)
        return on;
    on->destroy(on);
    return NULL;
}

/* After a failure too, the ranks have met and all have it. */
static struct setup *build_together(struct backend *on, const struct material *from,
                                    const struct blueprint *plan, struct failure *failure)
{
    struct setup *setup = build_on(on, from, plan);
    if (!setup)
        ranks_agree(plan->ranks, failure);
    return setup;
}

/* A callback decides where the solve runs, and so does data on a GPU unless the option does. */
static bool place_solve(const struct blueprint *plan, enum backend_kind *kind, const char **reason,
                        struct failure *failure)
{
    bool host = calls_back_in(plan, SPD_HOST);
    bool device = calls_back_in(plan, SPD_DEVICE);
    *kind = (enum backend_kind)plan->options->backend;
    if (host && device)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the operator and the preconditioner must work in the same memory");
    if (*kind == BACKEND_AUTO &&
        (ranks_any(plan->ranks, plan->options->data_device >= 0) || host || device)) {
        *kind = host ? BACKEND_CPU : BACKEND_CUDA;
        *reason = host ? "a callback works on the host" : "the caller's data is on a GPU";
    }
    return !(*kind == BACKEND_CUDA ? host : device) ||
           FAIL(failure, SPD_ERROR_USAGE,
                "a callback works in %s memory, which does not suit the option backend",
                host ? "host" : "device");
}

static struct setup *create_on_some_backend(const struct material *from,
                                            const struct blueprint *plan, struct failure *failure)
{
    const struct setup_options *options = plan->options;
    enum backend_kind kind;
    const char *reason = "";
    int64_t entries =
        from->a ? ranks_count(plan->ranks, csr_entries(from->a) + from->a->border.count) : 0;
    bool has_place = place_solve(plan, &kind, &reason, failure);
    if (!ranks_agree(plan->ranks, failure) || !has_place)
        return NULL;
    if (kind != BACKEND_AUTO) {
        struct setup *placed =
            build_together(open_backend(kind, plan, failure), from, plan, failure);
        if (placed)
            snprintf(placed->backend_reason, sizeof placed->backend_reason, "%s", reason);
        return placed;
    }
    struct backend *gpu = NULL;
    if (from->a && entries / ranks_size(plan->ranks) >= options->gpu_threshold)
        gpu = open_backend(BACKEND_CUDA, plan, failure);
    else
        failure_record(failure, SPD_ERROR_DEVICE,
                       "the system is below gpu-threshold, %" PRId64 " nonzeros%s",
                       options->gpu_threshold, plan->ranks ? " a rank" : "");
    bool opened = gpu != NULL;
    struct setup *setup = build_together(gpu, from, plan, failure);
    if (setup) {
        snprintf(setup->backend_reason, sizeof setup->backend_reason,
                 "a GPU is available, and the system is large enough for it");
        return setup;
    }
    struct failure on_gpu = *failure;
    failure_clear(failure);
    setup = build_together(open_backend(BACKEND_CPU, plan, failure), from, plan, failure);
    if (setup) {
        setup->gpu_failed = opened;
        snprintf(setup->backend_reason, sizeof setup->backend_reason, "no GPU was used: %s",
                 on_gpu.message);
    }
    return setup;
}

static bool choose_for_operator(const struct material *from, struct blueprint *plan,
                                struct failure *failure)
{
    enum precond_kind kind = (enum precond_kind)plan->options->precond;
    if (kind == PRECOND_AUTO && from->diagonal)
        choice_take(&plan->choice, PRECOND_JACOBI,
                    "jacobi, since an operator has only its diagonal");
    else if (kind == PRECOND_AUTO)
        choice_take(&plan->choice, PRECOND_NONE, "none, since the operator has no diagonal");
    else
        plan->choice.kind = kind;
    return kind <= (from->diagonal ? PRECOND_JACOBI : PRECOND_NONE) ||
           FAIL(failure, SPD_ERROR_USAGE, "%s needs the %s of A, which this operator does not give",
                precond_name(kind), kind == PRECOND_JACOBI ? "diagonal" : "entries");
}

static struct setup *create_with_some_precond(const struct material *from, struct blueprint plan,
                                              struct failure *failure)
{
    if (plan.precond) {
        plan.choice.kind = PRECOND_CALLER;
        return create_on_some_backend(from, &plan, failure);
    }
    if (!from->a)
        return choose_for_operator(from, &plan, failure)
                   ? create_on_some_backend(from, &plan, failure)
                   : NULL;
    bool first_choice = plan.options->precond == PRECOND_AUTO && !plan.choice.tried;
    if (plan.options->precond != PRECOND_AUTO)
        plan.choice.kind = (enum precond_kind)plan.options->precond;
    else if (plan.options->steps_given)
        choice_take(&plan.choice, PRECOND_JACOBI, "jacobi, since bounds or steps were given");
    else if (first_choice)
        choose_precond(from->a, from->diagonal, &plan.choice);
    if (!ranks_agree(plan.ranks, failure))
        return NULL;
    struct setup *setup = create_on_some_backend(from, &plan, failure);
    if (setup || !first_choice || plan.choice.kind == PRECOND_JACOBI ||
        failure->code != SPD_ERROR_MEMORY)
        return setup;
    failure_clear(failure);
    choice_take(&plan.choice, PRECOND_JACOBI, "; then jacobi, since that did not fit in memory");
    return create_on_some_backend(from, &plan, failure);
}

struct setup *setup_create(const struct csr *a, struct blueprint plan, struct failure *failure)
{
    struct material from;
    struct setup *setup = material_prepare(a, &plan, &from, failure)
                              ? create_with_some_precond(&from, plan, failure)
                              : NULL;
    material_free(&from);
    return setup;
}

bool setup_recover_matrix(const struct setup *setup, struct csr *a)
{
    struct backend *on = setup->on;
    const struct stored *stored = setup->stored;
    struct csr ordered = {0};
    bool ok =
        on->enter(on) && on->export_matrix(on, stored->system.checked, on->old_row ? &ordered : a);
    on->leave(on);
    if (ok && on->old_row)
        ok = csr_permute(&ordered, on->old_row, true, (int)setup->options.threads, a, on->failure);
    csr_free(&ordered);
    if (ok && stored->repairs.sign)
        csr_scale_rows(a, stored->repairs.sign);
    return ok && on->failure->code == SPD_OK;
}

struct setup *setup_repeat(struct setup *old, struct blueprint plan)
{
    double start = clock_seconds();
    struct csr a = {0};
    struct setup *setup = NULL;
    if (plan.origin->op.apply)
        setup = setup_create(NULL, plan, old->on->failure);
    else if (setup_recover_matrix(old, &a))
        setup = setup_create(&a, plan, old->on->failure);
    csr_free(&a);
    if (setup)
        setup->seconds = clock_seconds() - start;
    else
        ranks_agree(plan.ranks, old->on->failure);
    return setup;
}
