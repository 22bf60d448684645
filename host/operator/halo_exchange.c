#include "operator/halo_exchange.h"

#include "backend/steps.h"
#include "base/memory.h"

#include <string.h>

/* Every rank sends all that it has, once, and the ghosts are the whole vector. */
static bool plan_gathering(const struct csr *a, struct exchange *e, int64_t *ghosts)
{
    struct ranks *ranks = a->offd.ranks;
    size_t count = (size_t)ranks_size(ranks) + 1;
    const int64_t *starts = ranks_starts(ranks, a->cols);
    e->starts = allocate((int64_t)count, sizeof *starts, ranks->failure);
    e->halo.sent = allocate(a->cols, sizeof *e->halo.sent, ranks->failure);
    if (!starts || !e->starts || !e->halo.sent)
        return false;
    memcpy(e->starts, starts, count * sizeof *starts);
    for (int32_t j = 0; j < a->cols; j++)
        e->halo.sent[j] = j;
    *ghosts = starts[count - 1];
    return true;
}

static void compress_rows(const struct exchange *e, struct offd_rows *host)
{
    const struct offd_block *offd = &e->offd;
    const struct numbering *n = &e->halo.columns;
    host->offsets[0] = 0;
    for (int64_t k = 0; k < offd->count; k++) {
        struct offd_entry entry = offd->entries[k];
        if (k == 0 || entry.row != offd->entries[k - 1].row)
            host->rows[host->count++] = (int32_t)entry.row;
        host->offsets[host->count] = k + 1;
        host->columns[k] =
            offd->gathers ? (int32_t)entry.column : short_number(n, entry.column) - n->own;
        host->values[k] = entry.value;
    }
}

static void place_rows(struct backend *on, struct exchange *e)
{
    int64_t count = e->offd.count;
    struct offd_rows host = {0, allocate_reserve(count, sizeof *host.rows, on->failure),
                             allocate_reserve(count + 1, sizeof *host.offsets, on->failure),
                             allocate(count, sizeof *host.columns, on->failure),
                             allocate(count, sizeof *host.values, on->failure)};
    if (host.rows && host.offsets && host.columns && host.values) {
        compress_rows(e, &host);
        e->rows = (struct offd_rows){
            host.count, on->memory->clone(on, host.rows, host.count, sizeof *host.rows),
            on->memory->clone(on, host.offsets, host.count + 1L, sizeof *host.offsets),
            on->memory->clone(on, host.columns, count, sizeof *host.columns),
            on->memory->clone(on, host.values, count, sizeof *host.values)};
        e->bytes = 12 * (count + host.count);
    }
    free(host.rows);
    free(host.offsets);
    free(host.columns);
    free(host.values);
}

bool exchange_create(struct backend *on, const struct csr *a, struct exchange *e)
{
    bool staged = on->gpu >= 0 && !on->cuda_aware_mpi;
    bool gathers = a->offd.gathers;
    int64_t ghosts = 0;
    if (offd_copy(&a->offd, &e->offd) &&
        (gathers ? plan_gathering(a, e, &ghosts) : halo_create(a, 1, &e->halo))) {
        int64_t sent = gathers ? a->cols : route_items(&e->halo.out);
        ghosts += e->halo.columns.ghost_count;
        place_rows(on, e);
        e->sent = on->memory->clone(on, e->halo.sent, sent, sizeof *e->sent);
        vector_create(on, sent, &e->packed);
        vector_create(on, ghosts, &e->rows.ghosts);
        vector_create(on, e->rows.count, &e->rows.low);
        e->staged_out = staged ? on->memory->pin(on, sent) : NULL;
        e->staged_in = staged ? on->memory->pin(on, ghosts) : NULL;
    }
    return on->failure->code == SPD_OK;
}

void exchange_free(struct backend *on, struct exchange *e)
{
    const struct offd_rows *a = &e->rows;
    void *arrays[] = {a->rows, a->offsets, a->columns, a->values, e->sent};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        on->memory->discard(on, arrays[k]);
    vector_destroy(on, a->ghosts);
    vector_destroy(on, a->low);
    vector_destroy(on, e->packed);
    if (on->memory->unpin) {
        on->memory->unpin(on, e->staged_out);
        on->memory->unpin(on, e->staged_in);
    }
    offd_free(&e->offd);
    halo_free(&e->halo);
    free(e->starts);
}

void exchange_start(struct backend *on, const struct exchange *e, struct vector x)
{
    struct transport *t = on->ranks->transport;
    const double *out = e->staged_out ? e->staged_out : e->packed.data;
    double *in = e->staged_in ? e->staged_in : e->rows.ghosts.data;
    if (e->packed.size > 0 || e->rows.count > 0)
        on->steps->pack(on, x, e->sent, e->packed, e->staged_out);
    if (e->starts)
        t->gather(t, out, in, e->starts, 1);
    else
        t->start(t, &e->halo.out, out, &e->halo.in, in, 1);
}

void exchange_finish(struct backend *on, const struct exchange *e, struct offd_step step)
{
    on->ranks->transport->finish(on->ranks->transport);
    step.a = e->rows;
    if (step.a.count > 0)
        on->steps->offd(on, &step, e->staged_in);
}
