/* Chooses the preconditioner and the back end, and falls back where "auto" allows. */
#include "api/build.h"

#include "base/clock.h"
#include "base/memory.h"

#include <inttypes.h>
#include <stdio.h>

static struct backend *open_backend(enum backend_kind kind, const struct setup_options *options,
                                    struct failure *failure)
{
    struct backend_options chosen = {
        .threads = (int)options->threads,
        .device = (int)(options->device >= 0 ? options->device : options->data_device),
        .simd = (enum simd)options->simd,
        .spmv = (enum spmv)options->spmv};
    if (kind == BACKEND_REFERENCE)
        return reference_open(&chosen, failure);
    return kind == BACKEND_CUDA ? cuda_open(&chosen, failure) : cpu_open(&chosen, failure);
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
    if (*kind == BACKEND_AUTO && (host || device || plan->options->data_device >= 0)) {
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
    if (!place_solve(plan, &kind, &reason, failure))
        return NULL;
    if (kind != BACKEND_AUTO) {
        struct setup *placed = build_on(open_backend(kind, options, failure), from, plan);
        if (placed)
            snprintf(placed->backend_reason, sizeof placed->backend_reason, "%s", reason);
        return placed;
    }
    struct backend *gpu = NULL;
    if (from->a && csr_entries(from->a) >= options->gpu_threshold)
        gpu = open_backend(BACKEND_CUDA, options, failure);
    else
        failure_record(failure, SPD_ERROR_DEVICE,
                       "the system is below gpu-threshold, %" PRId64 " nonzeros",
                       options->gpu_threshold);
    bool opened = gpu != NULL;
    struct setup *setup = build_on(gpu, from, plan);
    if (setup) {
        snprintf(setup->backend_reason, sizeof setup->backend_reason,
                 "a GPU is available, and the system is large enough for it");
        return setup;
    }
    struct failure on_gpu = *failure;
    failure_clear(failure);
    setup = build_on(open_backend(BACKEND_CPU, options, failure), from, plan);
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
    return setup;
}
