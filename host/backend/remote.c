#include "backend/remote.h"

#include "base/memory.h"

#include <string.h>

/* Every rank sends all that it has, once, and the ghosts are the whole vector. */
static bool plan_gathering(const struct csr *a, struct remote *remote, int64_t *ghosts)
{
    struct ranks *ranks = a->border.ranks;
    size_t count = (size_t)ranks_size(ranks) + 1;
    const int64_t *starts = ranks_starts(ranks, a->cols);
    remote->starts = allocate((int64_t)count, sizeof *starts, ranks->failure);
    remote->halo.sent = allocate(a->cols, sizeof *remote->halo.sent, ranks->failure);
    if (!starts || !remote->starts || !remote->halo.sent)
        return false;
    memcpy(remote->starts, starts, count * sizeof *starts);
    for (int32_t j = 0; j < a->cols; j++)
        remote->halo.sent[j] = j;
    *ghosts = starts[count - 1];
    return true;
}

static void compress_rows(const struct remote *remote, struct border_rows *host)
{
    const struct border *border = &remote->border;
    const struct numbering *n = &remote->halo.columns;
    host->offsets[0] = 0;
    for (int64_t k = 0; k < border->count; k++) {
        struct far_entry e = border->entries[k];
        if (k == 0 || e.row != border->entries[k - 1].row)
            host->rows[host->count++] = (int32_t)e.row;
        host->offsets[host->count] = k + 1;
        host->columns[k] = border->gathers ? (int32_t)e.column : short_number(n, e.column) - n->own;
        host->values[k] = e.value;
    }
}

static void place_rows(struct backend *on, struct remote *remote)
{
    int64_t count = remote->border.count;
    struct border_rows host = {0, allocate_reserve(count, sizeof *host.rows, on->failure),
                               allocate_reserve(count + 1, sizeof *host.offsets, on->failure),
                               allocate(count, sizeof *host.columns, on->failure),
                               allocate(count, sizeof *host.values, on->failure)};
    if (host.rows && host.offsets && host.columns && host.values) {
        compress_rows(remote, &host);
        remote->rows = (struct border_rows){
            host.count, on->clone(on, host.rows, host.count, sizeof *host.rows),
            on->clone(on, host.offsets, host.count + 1L, sizeof *host.offsets),
            on->clone(on, host.columns, count, sizeof *host.columns),
            on->clone(on, host.values, count, sizeof *host.values)};
        remote->bytes = 12 * (count + host.count);
    }
    free(host.rows);
    free(host.offsets);
    free(host.columns);
    free(host.values);
}

struct remote *remote_create(struct backend *on, const struct csr *a, bool staged)
{
    struct remote *remote = allocate_zeroed(1, sizeof *remote, on->failure);
    bool gathers = a->border.gathers;
    int64_t ghosts = 0;
    if (remote && border_copy(&a->border, &remote->border) &&
        (gathers ? plan_gathering(a, remote, &ghosts) : halo_create(a, 1, &remote->halo))) {
        int64_t sent = gathers ? a->cols : route_items(&remote->halo.out);
        ghosts += remote->halo.columns.ghost_count;
        place_rows(on, remote);
        remote->sent = on->clone(on, remote->halo.sent, sent, sizeof *remote->sent);
        on->create_vector(on, sent, &remote->packed);
        on->create_vector(on, ghosts, &remote->rows.ghosts);
        on->create_vector(on, remote->rows.count, &remote->rows.low);
        remote->staged_out = staged ? on->pin(on, sent) : NULL;
        remote->staged_in = staged ? on->pin(on, ghosts) : NULL;
    }
    if (on->failure->code == SPD_OK)
        return remote;
    remote_destroy(on, remote);
    return NULL;
}

void remote_destroy(struct backend *on, struct remote *remote)
{
    if (!remote)
        return;
    const struct border_rows *a = &remote->rows;
    void *arrays[] = {a->rows, a->offsets, a->columns, a->values, remote->sent};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        on->discard(on, arrays[k]);
    on->destroy_vector(on, a->ghosts);
    on->destroy_vector(on, a->low);
    on->destroy_vector(on, remote->packed);
    if (on->unpin) {
        on->unpin(on, remote->staged_out);
        on->unpin(on, remote->staged_in);
    }
    border_free(&remote->border);
    halo_free(&remote->halo);
    free(remote->starts);
    free(remote);
}

void exchange_start(struct backend *on, const struct remote *remote, struct vector x)
{
    struct transport *t = on->ranks->transport;
    const double *out = remote->staged_out ? remote->staged_out : remote->packed.data;
    double *in = remote->staged_in ? remote->staged_in : remote->rows.ghosts.data;
    if (remote->packed.size > 0 || remote->rows.count > 0)
        on->pack(on, x, remote->sent, remote->packed, remote->staged_out);
    if (remote->starts)
        t->gather(t, out, in, remote->starts, 1);
    else
        t->start(t, &remote->halo.out, out, &remote->halo.in, in, 1);
}

void exchange_finish(struct backend *on, const struct remote *remote, struct border_step step)
{
    on->ranks->transport->finish(on->ranks->transport);
    step.a = remote->rows;
    if (step.a.count > 0)
        on->run_border(on, &step, remote->staged_in);
}
