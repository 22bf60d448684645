#include "operator/numeric_phase.h"

#include "base/integers.h"
#include "base/memory.h"

#include <string.h>

struct block {
    struct block *next;
    void *on_device, *on_host;
};

static bool is_well(const struct numeric_phase *r)
{
    return r->on->failure->code == SPD_OK;
}

static struct block *add_block(struct numeric_phase *r)
{
    struct block *block = is_well(r) ? allocate(1, sizeof *block, r->on->failure) : NULL;
    if (block) {
        *block = (struct block){r->blocks};
        r->blocks = block;
    }
    return block;
}

void *numeric_allocate(struct numeric_phase *r, int64_t count, size_t size)
{
    struct block *block = add_block(r);
    return block ? block->on_device = r->on->passes->allocate(r->on, count, size) : NULL;
}

void *numeric_allocate_on_host(struct numeric_phase *r, int64_t count, size_t size)
{
    struct block *block = add_block(r);
    return block ? block->on_host = allocate_zeroed(count, size, r->on->failure) : NULL;
}

void *numeric_clone(struct numeric_phase *r, const void *host, int64_t count, size_t size)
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

static struct sparse upload(struct numeric_phase *r, const struct csr *a, bool with_values)
{
    struct sparse s = {0};
    if (!is_well(r))
        return s;
    s = (struct sparse){a->rows, lanes_for_rows(a->rows, csr_entries(a)), csr_entries(a)};
    s.offsets = numeric_clone(r, a->offsets, a->rows + 1L, sizeof *a->offsets);
    s.columns = numeric_clone(r, a->columns, s.entries, sizeof *a->columns);
    s.values = with_values ? numeric_clone(r, a->values, s.entries, sizeof *a->values)
                           : numeric_vector(r, s.entries);
    return s;
}

struct sparse numeric_pattern(struct numeric_phase *r, const struct csr *a)
{
    return upload(r, a, false);
}

struct sparse numeric_constant(struct numeric_phase *r, const struct csr *a)
{
    return upload(r, a, true);
}

int numeric_report(struct numeric_phase *r, enum pass_kind kind)
{
#define REDUCTIONS_OF(name, sums, maxima) (sums) + (maxima),
    static const int counts[] = {EACH_SYSTEM_PASS(REDUCTIONS_OF) EACH_PRECOND_PASS(REDUCTIONS_OF)};
    r->reduction_count += counts[kind];
    return r->reduction_count - counts[kind];
}

/* The room doubles at each power of 2. */
void numeric_add_store(struct numeric_phase *r, struct store store)
{
    int32_t count = r->store_count;
    if ((count & (count - 1)) == 0) {
        struct store *grown = numeric_allocate_on_host(r, 2L * count + 1, sizeof *grown);
        if (grown && count > 0)
            memcpy(grown, r->stores, (size_t)count * sizeof *grown);
        r->stores = grown;
    }
    if (r->stores && is_well(r))
        r->stores[r->store_count++] = store;
}

bool numeric_add_matrix(struct numeric_phase *r, struct matrix *to, struct sparse from)
{
    struct stored place = {0};
    if (is_well(r) && to->ops->open(to, &place))
        numeric_add_store(r, (struct store){place.slices, place.array, from.offsets, from.values,
                                            place.array ? from.entries : from.rows});
    return place.slices.single;
}

void numeric_add_diagonal(struct numeric_phase *r, struct workspace *space, struct diagonal *to,
                          struct vector from)
{
    struct vector own = {0};
    for (int k = 0; k < space->count; k++)
        if (space->vectors[k].data == to->values)
            own = space->vectors[k];
    if (!own.data && is_well(r) && workspace_add(r->on, space, from.size, &own)) {
        RUN_PASS(r, spread, from.size, NO_REPORT, *to, own.data);
        if (is_well(r))
            to->values = own.data;
        else
            vector_destroy(r->on, space->vectors[--space->count]);
    }
    numeric_add_store(r, (struct store){.array = own.data, .from = from.data, .count = from.size});
}

bool numeric_seal(struct numeric_phase *r)
{
    r->seen = numeric_allocate_on_host(r, r->reduction_count, sizeof *r->seen);
    r->reductions = numeric_vector(r, r->reduction_count);
    r->stores = numeric_clone(r, r->stores, r->store_count, sizeof *r->stores);
    return is_well(r);
}

void numeric_free(struct numeric_phase *r)
{
    r->on->passes->wait(r->on);
    while (r->blocks) {
        struct block *block = r->blocks;
        r->blocks = block->next;
        r->on->memory->discard(r->on, block->on_device);
        free(block->on_host);
        free(block);
    }
}

void numeric_run(struct numeric_phase *r, enum pass_kind kind, const void *pass, int64_t rows,
                 int32_t lanes, int report)
{
    r->on->passes->run(r->on,
                       &(struct pass_order){kind, pass, rows, lanes,
                                            report == NO_REPORT ? NULL : r->reductions + report});
}

void numeric_send(struct numeric_phase *r, void *to, const void *host, int64_t count, size_t size)
{
    r->on->passes->send(r->on, to, host, (size_t)count * size);
}

void numeric_fetch(struct numeric_phase *r, double *host, const double *from, int64_t count)
{
    r->on->passes->fetch(r->on, host, from, (size_t)count * sizeof *host);
}

bool numeric_wait(struct numeric_phase *r)
{
    numeric_fetch(r, r->seen, r->reductions, r->reduction_count);
    return r->on->passes->wait(r->on);
}

bool numeric_commit(struct numeric_phase *r, int32_t count)
{
    RUN_PASS(r, commit, r->a.rows, NO_REPORT, r->stores, count, r->a.rows);
    return is_well(r);
}
