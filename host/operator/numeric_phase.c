#include "operator/numeric_phase.h"

#include "base/integers.h"
#include "base/memory.h"

#include <string.h>

struct block {
    struct block *next;
    void *on_device, *on_host;
};

static bool is_well(const struct renewal *r)
{
    return r->on->failure->code == SPD_OK;
}

static struct block *add_block(struct renewal *r)
{
    struct block *block = is_well(r) ? allocate(1, sizeof *block, r->on->failure) : NULL;
    if (block) {
        *block = (struct block){r->blocks};
        r->blocks = block;
    }
    return block;
}

void *renewal_allocate(struct renewal *r, int64_t count, size_t size)
{
    struct block *block = add_block(r);
    return block ? block->on_device = r->on->jobs->allocate(r->on, count, size) : NULL;
}

void *renewal_allocate_on_host(struct renewal *r, int64_t count, size_t size)
{
    struct block *block = add_block(r);
    return block ? block->on_host = allocate_zeroed(count, size, r->on->failure) : NULL;
}

void *renewal_clone(struct renewal *r, const void *host, int64_t count, size_t size)
{
    struct block *block = add_block(r);
    return block ? block->on_device = r->on->memory->clone(r->on, host, count, size) : NULL;
}

/* A short row is soon in the cache, and a sum over lanes would cost more than it saves. */
int32_t lanes_for_rows(int64_t rows, int64_t pieces)
{
    int32_t lanes = 1;
    while (lanes < SLICE_MAX_HEIGHT && 8L * lanes * larger(rows, 1) <= pieces)
        lanes *= 2;
    return lanes;
}

static struct sparse upload(struct renewal *r, const struct csr *a, bool with_values)
{
    struct sparse s = {0};
    if (!is_well(r))
        return s;
    s = (struct sparse){a->rows, lanes_for_rows(a->rows, csr_entries(a)), csr_entries(a)};
    s.offsets = renewal_clone(r, a->offsets, a->rows + 1L, sizeof *a->offsets);
    s.columns = renewal_clone(r, a->columns, s.entries, sizeof *a->columns);
    s.values = with_values ? renewal_clone(r, a->values, s.entries, sizeof *a->values)
                           : renewal_vector(r, s.entries);
    return s;
}

struct sparse renewal_pattern(struct renewal *r, const struct csr *a)
{
    return upload(r, a, false);
}

struct sparse renewal_constant(struct renewal *r, const struct csr *a)
{
    return upload(r, a, true);
}

int renewal_report(struct renewal *r, enum job_kind kind)
{
#define FIGURES_OF(name, sums, maxima) (sums) + (maxima),
    static const int counts[] = {EACH_SYSTEM_JOB(FIGURES_OF) EACH_PRECOND_JOB(FIGURES_OF)};
    r->figure_count += counts[kind];
    return r->figure_count - counts[kind];
}

/* The room doubles at each power of 2. */
void renewal_add_store(struct renewal *r, struct store store)
{
    int32_t count = r->store_count;
    if ((count & (count - 1)) == 0) {
        struct store *grown = renewal_allocate_on_host(r, 2L * count + 1, sizeof *grown);
        if (grown && count > 0)
            memcpy(grown, r->stores, (size_t)count * sizeof *grown);
        r->stores = grown;
    }
    if (r->stores && is_well(r))
        r->stores[r->store_count++] = store;
}

bool renewal_add_matrix(struct renewal *r, struct matrix *to, struct sparse from)
{
    struct stored place = {0};
    if (is_well(r) && to->ops->open(to, &place))
        renewal_add_store(r, (struct store){place.slices, place.array, from.offsets, from.values,
                                            place.array ? from.entries : from.rows});
    return place.slices.single;
}

void renewal_add_diagonal(struct renewal *r, struct workspace *space, struct diagonal *to,
                          struct vector from)
{
    struct vector own = {0};
    for (int k = 0; k < space->count; k++)
        if (space->vectors[k].data == to->values)
            own = space->vectors[k];
    if (!own.data && is_well(r) && workspace_add(r->on, space, from.size, &own)) {
        RUN_JOB(r, spread, from.size, NO_REPORT, *to, own.data);
        if (is_well(r))
            to->values = own.data;
        else
            vector_destroy(r->on, space->vectors[--space->count]);
    }
    renewal_add_store(r, (struct store){.array = own.data, .from = from.data, .count = from.size});
}

bool renewal_seal(struct renewal *r)
{
    r->seen = renewal_allocate_on_host(r, r->figure_count, sizeof *r->seen);
    r->figures = renewal_vector(r, r->figure_count);
    r->stores = renewal_clone(r, r->stores, r->store_count, sizeof *r->stores);
    return is_well(r);
}

void renewal_free(struct renewal *r)
{
    r->on->jobs->wait(r->on);
    while (r->blocks) {
        struct block *block = r->blocks;
        r->blocks = block->next;
        r->on->memory->discard(r->on, block->on_device);
        free(block->on_host);
        free(block);
    }
}

void renewal_run(struct renewal *r, enum job_kind kind, const void *job, int64_t rows,
                 int32_t lanes, int report)
{
    r->on->jobs->run(r->on, &(struct job_order){kind, job, rows, lanes,
                                                report == NO_REPORT ? NULL : r->figures + report});
}

void renewal_send(struct renewal *r, void *to, const void *host, int64_t count, size_t size)
{
    r->on->jobs->send(r->on, to, host, (size_t)count * size);
}

void renewal_fetch(struct renewal *r, double *host, const double *from, int64_t count)
{
    r->on->jobs->fetch(r->on, host, from, (size_t)count * sizeof *host);
}

bool renewal_wait(struct renewal *r)
{
    renewal_fetch(r, r->seen, r->figures, r->figure_count);
    return r->on->jobs->wait(r->on);
}

bool renewal_commit(struct renewal *r, int32_t count)
{
    RUN_JOB(r, commit, r->a.rows, NO_REPORT, r->stores, count, r->a.rows);
    return is_well(r);
}
