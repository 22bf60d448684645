#include "backend/host.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/team.h"

#include <string.h>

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
    share_rows(team_size(on->threads, 2 * v.size), v.size, rows,
               &(struct transfer){v.data, theirs, old_row});
    return true;
}

static bool upload(struct backend *on, struct vector v, const double *host)
{
    return transfer(on, load_rows, v, (struct array){(double *)host}, NULL);
}

static bool download(struct backend *on, struct vector v, double *host)
{
    return transfer(on, unload_rows, v, (struct array){host}, NULL);
}

static bool load(struct backend *on, struct vector v, struct array from)
{
    return transfer(on, load_rows, v, from, on->old_row);
}

static bool unload(struct backend *on, struct vector v, struct array to)
{
    return transfer(on, unload_rows, v, to, on->old_row);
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
    (void)on;
    batch->enqueue(batch->context);
}

static void forget_batch(struct backend *on, struct batch *batch)
{
    (void)on;
    (void)batch;
}

static void store_direction(struct backend *on, const struct directions *stored, int64_t j,
                            struct vector p, struct vector q)
{
    vector_copy(on, column_of(stored, stored->p, j), p);
    on->combine(on, column_of(stored, stored->q, j), direction_scale(host_scalars(on)->pq), q, 0);
}

static void add_multiple(struct backend *on, struct vector y, double a, struct vector x)
{
    on->combine(on, y, a, x, 1);
}

static double inner(struct backend *on, struct vector x, struct vector y)
{
    double sum = NAN;
    on->dot_columns(on, &(struct directions){.q = x, .coefficients = {&sum, 1}, .rows = x.size}, 1,
                    y);
    return sum;
}

/* Without its sign, a double's bits are in the order of its size, and NaN comes last. */
static int64_t minus_largest_bits(const void *values, int64_t begin, int64_t end)
{
    int64_t most[4] = {0}; /* so that the comparisons need not wait for each other */
    for (int64_t i = begin; i < end; i += 4) {
        for (int k = 0; k < 4; k++) {
            int64_t bits = 0;
            memcpy(&bits, (const double *)values + smaller(i + k, end - 1), sizeof bits);
            most[k] = larger(most[k], bits & INT64_MAX);
        }
    }
    return -larger(larger(most[0], most[1]), larger(most[2], most[3]));
}

static double largest(struct backend *on, struct vector x)
{
    int64_t bits =
        -share_rows(team_size(on->threads, 2 * x.size), x.size, minus_largest_bits, x.data);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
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
    on->gpu = -1;
    on->start_timer = start_timer;
    on->stop_timer = stop_timer;
    on->use_stream = use_stream;
    on->upload = upload;
    on->download = download;
    on->load = load;
    on->unload = unload;
    on->select = select_column;
    on->stopped = stopped;
    on->store_direction = store_direction;
    on->add_multiple = add_multiple;
    on->inner = inner;
    on->largest = largest;
    on->write_scalars = write_scalars;
    on->read_record = read_record;
    on->run_batch = run_batch;
    on->forget_batch = forget_batch;
    host_install_border(on);
    select_column(on, 0);
    return on;
}

void host_conclude(struct backend *on, enum rule rule, const double sums[MAX_SUMS])
{
    struct record *record = ((struct host_backend *)on)->record;
    apply_rule(&record->now, rule, sums, record->log);
}
