#include "backend/host.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/team.h"

#include <string.h>

/* On huge pages, all vectors would start in the same cache set and evict each other. So each starts
 * some lines into its block, and the block's address is kept just before it. */
enum { STAGGER = 9 * HOST_ALIGNMENT, STAGGER_STEPS = 7 };

static bool create_vector(struct backend *on, int64_t size, struct vector *v)
{
    int64_t lead = HOST_ALIGNMENT +
                   (int64_t)(((struct host_backend *)on)->vectors_made++ % STAGGER_STEPS) * STAGGER;
    int64_t padded = round_up(size, HOST_ALIGNMENT) + 1; /* a run of 3 is loaded as 4 */
    double *block = allocate(lead + padded, sizeof *block, on->failure);
    if (!block)
        return false;
    *v = (struct vector){block + lead, size};
    memcpy(v->data - 1, &block, sizeof block);
    memset(v->data + size, 0, (size_t)(padded - size) * sizeof *block);
    return true;
}

static void destroy_vector(struct backend *on, struct vector v)
{
    (void)on;
    double *block = NULL;
    if (v.data)
        memcpy(&block, v.data - 1, sizeof block);
    free(block);
}

static void *clone_array(struct backend *on, const void *host, int64_t count, size_t size)
{
    void *copy = allocate(count, size, on->failure);
    return copy ? memcpy(copy, host, (size_t)count * size) : NULL;
}

static void discard(struct backend *on, void *array)
{
    (void)on;
    free(array);
}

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
    destroy_vector(on, ((struct host_backend *)on)->scratch);
    free(on);
}

static void use_stream(struct backend *on, void *stream)
{
    (void)on;
    (void)stream;
}

struct transfer {
    double *ours;
    struct array theirs;
    const int32_t *old_row;
};

static int64_t load_rows(const void *context, int64_t begin, int64_t end)
{
    const struct transfer t = *(const struct transfer *)context;
    for (int64_t i = begin; i < end; i++)
        t.ours[i] = array_at(t.theirs, t.old_row ? t.old_row[i] : i);
    return 0;
}

static int64_t unload_rows(const void *context, int64_t begin, int64_t end)
{
    const struct transfer t = *(const struct transfer *)context;
    for (int64_t i = begin; i < end; i++)
        array_put(t.theirs, t.old_row ? t.old_row[i] : i, t.ours[i]);
    return 0;
}

/* In parallel, so that each thread is the first to touch the rows that it will work on. */
static bool transfer(struct backend *on, row_range *rows, struct vector v, struct array theirs,
                     const int32_t *old_row)
{
    if (on->failure->code != SPD_OK)
        return false;
    share_rows(team_size(2 * v.size), v.size, rows, &(struct transfer){v.data, theirs, old_row});
    return true;
}

static bool load(struct backend *on, struct vector v, struct array from, bool reorder)
{
    return transfer(on, load_rows, v, from, reorder ? on->old_row : NULL);
}

static bool unload(struct backend *on, struct vector v, struct array to, bool reorder)
{
    return transfer(on, unload_rows, v, to, reorder ? on->old_row : NULL);
}

static void select_column(struct backend *on, int column)
{
    struct host_backend *host = (struct host_backend *)on;
    host->record = &host->records[column];
}

static bool stopped(const struct backend *on)
{
    return host_scalars(on)->stop;
}

static void write_scalars(struct backend *on, const struct scalars *scalars)
{
    ((struct host_backend *)on)->record->now = *scalars;
}

static bool read_record(struct backend *on, struct record *record)
{
    *record = *((struct host_backend *)on)->record;
    return on->failure->code == SPD_OK;
}

static void run_batch(struct backend *on, struct batch *batch)
{
    struct host_backend *host = (struct host_backend *)on;
    host->may_defer = !batch->varies; /* a callback must find its input up to date */
    batch->enqueue(batch->context);
    if (on->steps->flush)
        on->steps->flush(on);
    host->may_defer = false;
}

static void forget_batch(struct backend *on, struct batch *batch)
{
    (void)on;
    (void)batch;
}

static void start_timer(struct backend *on)
{
    ((struct host_backend *)on)->timer = clock_seconds();
}

static bool stop_timer(struct backend *on, double *seconds)
{
    *seconds = clock_seconds() - ((struct host_backend *)on)->timer;
    return on->failure->code == SPD_OK;
}

void *host_backend_create(size_t size, const struct step_ops *steps, struct failure *failure)
{
    static const struct memory_ops memory = {create_vector, destroy_vector, load,
                                             unload,        clone_array,    discard};
    static const struct control_ops control = {
        enter,         leave,       destroy,   use_stream,   select_column, stopped,
        write_scalars, read_record, run_batch, forget_batch, start_timer,   stop_timer};
    struct backend *on = allocate_zeroed(1, size, failure);
    if (!on)
        return NULL;
    *on = (struct backend){&memory, &control, steps, .gpu = -1, .failure = failure};
    select_column(on, 0);
    return on;
}

void host_conclude(struct backend *on, enum rule rule, const double sums[MAX_SUMS])
{
    struct record *record = ((struct host_backend *)on)->record;
    apply_rule(&record->now, rule, sums, record->log);
}
