#include "api/build.h"

#include "base/clock.h"
#include "base/memory.h"

#include <inttypes.h>
#include <stdio.h>

static struct backend *open_backend(enum backend_kind kind, const struct setup_options *options,
                                    struct failure *failure)
{
    struct backend_options chosen = {.threads = (int)options->threads,
                                     .device = (int)options->device,
                                     .simd = (enum simd)options->simd,
                                     .spmv = (enum spmv)options->spmv};
    if (kind == BACKEND_REFERENCE)
        return reference_open(&chosen, failure);
    return kind == BACKEND_CUDA ? cuda_open(&chosen, failure) : cpu_open(&chosen, failure);
}

static struct setup *create_on_some_backend(const struct material *from,
                                            const struct blueprint *plan, struct failure *failure)
{
    const struct setup_options *options = plan->options;
    enum backend_kind kind = (enum backend_kind)options->backend;
    if (kind != BACKEND_AUTO)
        return build_on(open_backend(kind, options, failure), from, plan);
    struct backend *gpu = NULL;
    if (csr_entries(from->a) >= options->gpu_threshold)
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

static struct setup *create_with_some_precond(const struct material *from, struct blueprint plan,
                                              struct failure *failure)
{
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
    struct repaired repaired;
    struct material from = {a};
    struct setup *setup = NULL;
    bool ok = repair_matrix(a, plan.base, (int)plan.options->threads, &repaired, failure) &&
              resolve_hints(plan.hints, plan.options, a->rows, &from.amg, failure);
    if (ok && repaired.definite.offsets)
        from.a = &repaired.definite;
    if (ok && null_basis(from.a, plan.hints->nullspace, plan.options->nullspace, &from.null_basis,
                         failure)) {
        from.checked = repaired.flipped.offsets ? &repaired.flipped : NULL;
        from.diagonal = repaired.diagonal;
        from.amg.block = amg_block_size(&from.amg, from.a);
        setup = create_with_some_precond(&from, plan, failure);
    }
    if (setup) {
        setup->base = plan.base;
        setup->floats = rows_sum_to_zero(from.a, from.diagonal);
        setup->repairs = repaired.repairs;
        setup->null_basis = from.null_basis;
        repaired.repairs = (struct repairs){0};
    } else {
        free(from.null_basis.values);
    }
    repaired_free(&repaired);
    return setup;
}

/* The matrix as the caller gave it. */
static bool recover_matrix(const struct setup *setup, struct csr *a)
{
    struct backend *on = setup->system.on;
    const int32_t *old_row = setup->ordering.old_row;
    struct csr ordered = {0};
    bool ok = on->enter(on) && on->export_matrix(on, setup->system.checked, old_row ? &ordered : a);
    on->leave(on);
    if (ok && old_row)
        ok = csr_permute(&ordered, old_row, true, (int)setup->options.threads, a, on->failure);
    csr_free(&ordered);
    if (ok && setup->repairs.sign)
        csr_scale_rows(a, setup->repairs.sign);
    return ok;
}

struct setup *setup_repeat(struct setup *old, struct blueprint plan)
{
    double start = clock_seconds();
    struct backend *on = old->system.on;
    struct csr a = {0};
    plan.base = old->base;
    struct setup *setup = recover_matrix(old, &a) ? setup_create(&a, plan, on->failure) : NULL;
    csr_free(&a);
    if (setup)
        setup->seconds = clock_seconds() - start;
    return setup;
}

void setup_destroy(struct setup *setup)
{
    if (!setup)
        return;
    (void)setup->system.on->enter(setup->system.on); /* free what can be freed in any case */
    dismantle(setup);
}

bool setup_upload(const struct setup *setup, struct vector v, const double *host)
{
    const int32_t *old_row = setup->ordering.old_row;
    if (old_row)
        vector_permute((int32_t)v.size, old_row, false, (int)setup->options.threads, host,
                       setup->staging);
    return setup->system.on->upload(setup->system.on, v, old_row ? setup->staging : host);
}

bool setup_download(const struct setup *setup, struct vector v, double *host)
{
    const int32_t *old_row = setup->ordering.old_row;
    if (!setup->system.on->download(setup->system.on, v, old_row ? setup->staging : host))
        return false;
    if (old_row)
        vector_permute((int32_t)v.size, old_row, true, (int)setup->options.threads, setup->staging,
                       host);
    return true;
}
