#include "api/setup.h"

#include "base/clock.h"
#include "base/memory.h"

#include <inttypes.h>
#include <stdio.h>

/* A matrix in the order that it is to be built in, and what goes with it. */
struct material {
    const struct csr *a;
    const double *diagonal;
    struct amg_options amg;
};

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

static bool add_inverse_diagonal(struct setup *setup, int32_t rows, const double *diagonal)
{
    struct system *s = &setup->system;
    double *inverse = inverses(rows, diagonal, (int)setup->options.threads, s->on->failure);
    if (!inverse)
        return false;
    bool ok = workspace_add_diagonal(s->on, &setup->space, rows, inverse, &s->inverse_diagonal);
    free(inverse);
    return ok;
}

static bool build(struct setup *setup, const struct material *from)
{
    const struct csr *a = from->a;
    struct system *s = &setup->system;
    s->a = s->on->create_matrix(s->on, a, STORE_SYSTEM);
    if (!s->a || !add_inverse_diagonal(setup, a->rows, from->diagonal))
        return false;
    struct precond_input input = {.on = s->on,
                                  .a = a,
                                  .diagonal = from->diagonal,
                                  .inverse_diagonal = s->inverse_diagonal,
                                  .stages = setup->ordering.stages,
                                  .threads = (int)setup->options.threads,
                                  .matrix = s->a,
                                  .amg = &from->amg};
    s->m = precond_create(setup->choice.kind, &input);
    if (!s->m || !workspace_add(s->on, &setup->space, a->rows, &setup->b) ||
        !workspace_add(s->on, &setup->space, a->rows, &setup->x) ||
        !workspace_add(s->on, &setup->space, a->rows, &s->r) ||
        !workspace_add(s->on, &setup->space, a->rows, &s->d))
        return false;
    setup->method =
        method_create((enum method_kind)setup->options.method, s, setup->options.window);
    return setup->method != NULL;
}

static bool order_and_build(struct setup *setup, const struct material *from)
{
    const struct csr *a = from->a;
    struct failure *failure = setup->system.on->failure;
    int threads = (int)setup->options.threads;
    if (!precond_ordering(setup->choice.kind, a, from->amg.block, &setup->ordering, failure))
        return false;
    const int32_t *old_row = setup->ordering.old_row;
    if (!old_row)
        return build(setup, from);
    struct csr ordered = {0};
    struct hints hints = {0};
    setup->staging = allocate(a->rows, sizeof *setup->staging, failure);
    bool ok = setup->staging && csr_permute(a, old_row, false, threads, &ordered, failure) &&
              (setup->choice.kind != PRECOND_AMG ||
               permute_hints(&from->amg, a->rows, old_row, &hints, failure));
    if (ok) {
        struct amg_options amg = {from->amg.block, from->amg.in_double, hints.near_nullspace,
                                  hints.coordinates};
        vector_permute(a->rows, old_row, false, threads, from->diagonal, setup->staging);
        ok = build(setup, &(struct material){&ordered, setup->staging, amg});
    }
    hints_free(&hints);
    csr_free(&ordered);
    return ok;
}

/* The back end must have been entered. */
static void dismantle(struct setup *setup)
{
    struct backend *on = setup->system.on;
    method_destroy(setup->method);
    precond_destroy(setup->system.m);
    workspace_free(on, &setup->space);
    on->destroy_matrix(on, setup->system.a);
    on->destroy(on);
    ordering_free(&setup->ordering);
    free(setup->staging);
    free(setup);
}

/* Takes over `on`, which may be NULL from a failed opening. */
static struct setup *create_on(struct backend *on, const struct material *from,
                               const struct blueprint *plan)
{
    if (!on)
        return NULL;
    struct setup *setup = allocate_zeroed(1, sizeof *setup, on->failure);
    if (!setup) {
        on->destroy(on);
        return NULL;
    }
    setup->options = *plan->options;
    setup->choice = plan->choice;
    setup->system.on = on;
    if (!order_and_build(setup, from) || on->failure->code != SPD_OK) {
        dismantle(setup);
        return NULL;
    }
    on->leave(on);
    return setup;
}

static struct setup *create_on_some_backend(const struct material *from,
                                            const struct blueprint *plan, struct failure *failure)
{
    const struct setup_options *options = plan->options;
    enum backend_kind kind = (enum backend_kind)options->backend;
    if (kind != BACKEND_AUTO)
        return create_on(open_backend(kind, options, failure), from, plan);
    struct backend *gpu = NULL;
    if (csr_entries(from->a) >= options->gpu_threshold)
        gpu = open_backend(BACKEND_CUDA, options, failure);
    else
        failure_record(failure, SPD_ERROR_DEVICE,
                       "the system is below gpu-threshold, %" PRId64 " nonzeros",
                       options->gpu_threshold);
    bool opened = gpu != NULL;
    struct setup *setup = create_on(gpu, from, plan);
    if (setup) {
        snprintf(setup->backend_reason, sizeof setup->backend_reason,
                 "a GPU is available, and the system is large enough for it");
        return setup;
    }
    struct failure on_gpu = *failure;
    failure_clear(failure);
    setup = create_on(open_backend(BACKEND_CPU, options, failure), from, plan);
    if (setup) {
        setup->gpu_failed = opened;
        snprintf(setup->backend_reason, sizeof setup->backend_reason, "no GPU was used: %s",
                 on_gpu.message);
    }
    return setup;
}

struct setup *setup_create(const struct csr *a, const double *diagonal, struct blueprint plan,
                           struct failure *failure)
{
    struct material from = {a, diagonal};
    if (!resolve_hints(plan.hints, plan.options, a->rows, &from.amg, failure))
        return NULL;
    from.amg.block = amg_block_size(&from.amg, a);
    bool first_choice = plan.options->precond == PRECOND_AUTO && !plan.choice.tried;
    if (plan.options->precond != PRECOND_AUTO)
        plan.choice.kind = (enum precond_kind)plan.options->precond;
    else if (plan.options->steps_given)
        choice_take(&plan.choice, PRECOND_JACOBI, "jacobi, since bounds or steps were given");
    else if (first_choice)
        choose_precond(a, diagonal, &plan.choice);
    struct setup *setup = create_on_some_backend(&from, &plan, failure);
    if (setup || !first_choice || plan.choice.kind == PRECOND_JACOBI ||
        failure->code != SPD_ERROR_MEMORY)
        return setup;
    failure_clear(failure);
    choice_take(&plan.choice, PRECOND_JACOBI, "; then jacobi, since that did not fit in memory");
    return create_on_some_backend(&from, &plan, failure);
}

/* The matrix as the caller gave it. */
static bool recover_matrix(const struct setup *setup, struct csr *a)
{
    struct backend *on = setup->system.on;
    const int32_t *old_row = setup->ordering.old_row;
    struct csr ordered = {0};
    bool ok = on->enter(on) && on->export_matrix(on, setup->system.a, old_row ? &ordered : a);
    on->leave(on);
    if (ok && old_row)
        ok = csr_permute(&ordered, old_row, true, (int)setup->options.threads, a, on->failure);
    csr_free(&ordered);
    return ok;
}

struct setup *setup_repeat(struct setup *old, struct blueprint plan)
{
    double start = clock_seconds();
    struct backend *on = old->system.on;
    struct csr a = {0};
    double *diagonal =
        recover_matrix(old, &a) ? csr_diagonal(&a, (int)plan.options->threads, on->failure) : NULL;
    struct setup *setup = diagonal ? setup_create(&a, diagonal, plan, on->failure) : NULL;
    free(diagonal);
    csr_free(&a);
    if (setup) {
        setup->base = old->base;
        setup->seconds = clock_seconds() - start;
    }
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
