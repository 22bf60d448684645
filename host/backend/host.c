#include "backend/host.h"

#include "base/memory.h"

static bool enter(struct backend *on)
{
    (void)on;
    return true;
}

static void leave(struct backend *on)
{
    (void)on;
}

static void destroy(struct backend *on)
{
    free(on);
}

static void write_scalars(struct backend *on, const struct scalars *scalars)
{
    ((struct host_backend *)on)->record.now = *scalars;
}

static bool read_record(struct backend *on, struct record *record)
{
    *record = ((struct host_backend *)on)->record;
    return on->failure->code == SPD_OK;
}

static void run_batch(struct backend *on, struct batch *batch)
{
    (void)on;
    batch->enqueue(batch->context);
}

static void forget_batch(struct backend *on, struct batch *batch)
{
    (void)on;
    (void)batch;
}

void *host_backend_create(size_t size, const struct backend *steps, struct failure *failure)
{
    struct backend *on = allocate_zeroed(1, size, failure);
    if (!on)
        return NULL;
    *on = *steps;
    on->failure = failure;
    on->enter = enter;
    on->leave = leave;
    on->destroy = destroy;
    on->write_scalars = write_scalars;
    on->read_record = read_record;
    on->run_batch = run_batch;
    on->forget_batch = forget_batch;
    return on;
}

void host_conclude(struct backend *on, enum rule rule, const double sums[MAX_SUMS])
{
    struct record *record = &((struct host_backend *)on)->record;
    apply_rule(&record->now, rule, sums, record->log);
}
