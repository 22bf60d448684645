#include "methods/method.h"

#include "base/memory.h"
#include "operator/callback.h"

static void enqueue_batch(void *context)
{
    struct method *method = context;
    for (int k = 0; k < method->batch_length; k++)
        method->iterate(method, k);
}

void *method_allocate(size_t size, const struct method *steps, const struct method_system *system)
{
    struct method *method = allocate_zeroed(1, size, system->on->failure);
    if (!method)
        return NULL;
    *method = *steps;
    method->system = system;
    method->batch.enqueue = enqueue_batch;
    method->batch.context = method;
    method->batch.varies = system->a->varies || system->m->type->is_callback;
    method->batch.waits = system->m->type->works_on_host;
    method->batch_length = system->a->is_callback ? CALLBACK_BATCH
                           : system->on->gpu < 0  ? system->m->type->host_batch
                                                  : system->m->type->gpu_batch;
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

void method_renew(struct method *method, bool has_moved)
{
    if (has_moved)
        method->system->on->control->forget_batch(method->system->on, &method->batch);
    if (method->forget)
        method->forget(method);
}

void method_destroy(struct method *method)
{
    if (!method)
        return;
    struct backend *on = method->system->on;
    workspace_free(on, &method->space);
    on->control->forget_batch(on, &method->batch);
    if (method->release)
        method->release(method);
    free(method);
}
