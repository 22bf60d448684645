#include "methods/method.h"

#include "base/memory.h"

static void enqueue_batch(void *context)
{
    struct method *method = context;
    for (int k = 0; k < method->batch_length; k++)
        method->iterate(method);
}

void *method_allocate(size_t size, const char *name, const struct system *system)
{
    struct method *method = allocate_zeroed(1, size, system->on->failure);
    if (method)
        *method = (struct method){.name = name,
                                  .system = system,
                                  .batch = {.enqueue = enqueue_batch, .context = method},
                                  .batch_length = MAX_BATCH};
    return method;
}

bool method_add_vector(struct method *method, struct vector *v)
{
    return workspace_add(method->system->on, &method->space, method->system->a->rows, v);
}

struct method *method_create(enum method_kind kind, const struct system *system)
{
    (void)kind;
    return cg_create(system);
}

void method_destroy(struct method *method)
{
    if (!method)
        return;
    struct backend *on = method->system->on;
    workspace_free(on, &method->space);
    on->forget_batch(on, &method->batch);
    free(method);
}
