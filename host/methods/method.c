#include "methods/method.h"

#include "backend/callback.h"
#include "base/memory.h"
#include "methods/relaxation.h"

static void enqueue_batch(void *context)
{
    struct method *method = context;
    for (int k = 0; k < method->batch_length; k++)
        method->iterate(method, method->system->on, k);
}

void *method_allocate(size_t size, const struct method *steps, const struct system *system)
{
    struct method *method = allocate_zeroed(1, size, system->on->failure);
    if (!method)
        return NULL;
    *method = *steps;
    method->system = system;
    method->batch.enqueue = enqueue_batch;
    method->batch.context = method;
    method->batch.varies = system->a->is_callback || system->m->is_callback;
    method->batch_length = method->batch.varies ? CALLBACK_BATCH : system->m->batch_length;
    return method;
}

bool method_add_vector(struct method *method, struct vector *v)
{
    return workspace_add(method->system->on, &method->space, method->system->a->rows, v);
}

struct method *method_if(bool ok, struct method *method)
{
    if (ok)
        return method;
    method_destroy(method);
    return NULL;
}

struct method *method_create(enum method_kind kind, const struct system *system, int64_t window)
{
    switch (kind) {
    case METHOD_HEAVY_BALL:
        return relaxation_create(&heavy_ball, system);
    case METHOD_NESTEROV:
        return relaxation_create(&nesterov, system);
    case METHOD_CHEBYSHEV:
        return relaxation_create(&chebyshev, system);
    case METHOD_GRADIENT:
        return relaxation_create(&gradient, system);
    case METHOD_STEEPEST:
        return steepest_create(system);
    case METHOD_DIRECTIONS:
        return directions_create(system, window);
    case METHOD_SINGLE_REDUCTION:
        return single_reduction_create(system);
    default:
        return cg_create(system);
    }
}

void method_renew(struct method *method)
{
    method->system->on->forget_batch(method->system->on, &method->batch);
    if (method->forget)
        method->forget(method);
}

void method_destroy(struct method *method)
{
    if (!method)
        return;
    struct backend *on = method->system->on;
    workspace_free(on, &method->space);
    on->forget_batch(on, &method->batch);
    if (method->release)
        method->release(method);
    free(method);
}
