#include "ranks/ranks.h"

#include "base/memory.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

enum { WORD = 8 };

/* All take the failure of the first rank that has one. It is named unless every rank has failed. */
static void share_failure(struct ranks *ranks, bool by_all)
{
    struct transport *t = ranks->transport;
    struct failure *failure = ranks->failure;
    double first = failure->code != SPD_OK ? -t->rank : -t->size;
    t->reduce(t, &first, 1, true);
    struct failure cause = *failure;
    t->broadcast(t, &cause, sizeof cause, (int)-first);
    cause.watch = failure->watch;
    cause.caller = failure->caller;
    *failure = cause;
    if (!by_all)
        snprintf(failure->message, MESSAGE_SIZE, "rank %d: %.1000s", (int)-first, cause.message);
    failure->shared = true;
}

static bool meet(struct ranks *ranks, double *sums, int count)
{
    enum { FAILURES = SUMS_AT_A_MEETING, STOPS, LENGTH };
    struct transport *t = ranks->transport;
    if (ranks->failure->shared)
        return false;
    double all[LENGTH] = {
        [FAILURES] = ranks->failure->code != SPD_OK, [STOPS] = ranks->asks_to_stop};
    for (int k = 0; k < count; k++)
        all[k] = sums[k];
    t->reduce(t, all, LENGTH, false);
    ranks->stops = all[STOPS] > 0;
    if (all[FAILURES] > 0) {
        share_failure(ranks, all[FAILURES] == t->size);
        return false;
    }
    for (int k = 0; k < count; k++)
        sums[k] = all[k];
    return true;
}

bool ranks_agree(struct ranks *ranks, const struct failure *failure)
{
    return ranks ? meet(ranks, NULL, 0) : failure->code == SPD_OK;
}

void ranks_sum(struct ranks *ranks, double *values, int count)
{
    bool few = count <= SUMS_AT_A_MEETING;
    if (ranks && meet(ranks, values, few ? count : 0) && !few)
        ranks->transport->reduce(ranks->transport, values, count, false);
}

void ranks_max(struct ranks *ranks, double *values, int count)
{
    if (ranks && meet(ranks, NULL, 0))
        ranks->transport->reduce(ranks->transport, values, count, true);
}

const int64_t *ranks_starts(struct ranks *ranks, int64_t count)
{
    struct transport *t = ranks->transport;
    int64_t *starts = ranks->scratch;
    if (!meet(ranks, NULL, 0))
        return NULL;
    starts[0] = 0;
    t->gather(t, &count, starts + 1, NULL, 1);
    for (int k = 0; k < t->size; k++)
        starts[k + 1] += starts[k];
    return starts;
}

int64_t ranks_before(struct ranks *ranks, int64_t count)
{
    const int64_t *starts = ranks ? ranks_starts(ranks, count) : NULL;
    return starts ? starts[ranks->transport->rank] : 0;
}

/* MPI-3 counts in int. */
static bool fits_a_message(int64_t count, size_t size, struct failure *failure)
{
    return count <= INT_MAX / (int64_t)(size / WORD) ||
           FAIL(failure, SPD_ERROR_MEMORY,
                "a message between ranks would exceed 16 GB; use more ranks, or number the rows so "
                "that fewer are coupled across them");
}

void *ranks_gather(struct ranks *ranks, const void *items, int64_t count, size_t size,
                   int64_t *total)
{
    struct transport *t = ranks->transport;
    const int64_t *starts = ranks_starts(ranks, count);
    if (!starts || !fits_a_message(starts[t->size], size, ranks->failure))
        return NULL;
    void *all = allocate(starts[t->size], size, ranks->failure);
    if (!meet(ranks, NULL, 0)) {
        free(all);
        return NULL;
    }
    t->gather(t, items, all, starts, (int)(size / WORD));
    if (total)
        *total = starts[t->size];
    return all;
}

bool route_reserve(struct route *route, int count, struct failure *failure)
{
    *route = (struct route){count, allocate(count, sizeof(int), failure),
                            allocate_zeroed(count + 1L, sizeof(int64_t), failure)};
    if (route->ranks && route->starts)
        return true;
    route_free(route);
    return false;
}

void route_free(struct route *route)
{
    free(route->ranks);
    free(route->starts);
    *route = (struct route){0};
}

bool route_from_counts(struct ranks *ranks, const int64_t *counts, struct route *route)
{
    int used = 0;
    for (int k = 0; k < ranks_size(ranks); k++)
        used += counts[k] > 0;
    if (!route_reserve(route, used, ranks->failure))
        return false;
    for (int k = 0, at = 0; at < used; k++) {
        if (counts[k] > 0) {
            route->ranks[at] = k;
            route->starts[at + 1] = route->starts[at] + counts[k];
            at++;
        }
    }
    return true;
}

static int64_t *zeroed_counts(struct ranks *ranks)
{
    size_t size = (size_t)ranks->transport->size;
    return memset(ranks->scratch + size + 1, 0, size * sizeof *ranks->scratch);
}

bool route_to_owners(struct ranks *ranks, const int64_t *starts, const int64_t *numbers,
                     int64_t count, size_t stride, struct route *out)
{
    int64_t *counts = zeroed_counts(ranks);
    for (int64_t k = 0, owner = 0; k < count; k++) {
        while (numbers[(size_t)k * (stride / WORD)] >= starts[owner + 1])
            owner++;
        counts[owner]++;
    }
    return route_from_counts(ranks, counts, out);
}

void *ranks_deal(struct ranks *ranks, const struct route *out, const void *items, size_t size,
                 struct route *in)
{
    struct transport *t = ranks->transport;
    int64_t *to_each = zeroed_counts(ranks);
    int64_t *from_each = to_each + t->size;
    for (int k = 0; k < out->count; k++) {
        to_each[out->ranks[k]] = out->starts[k + 1] - out->starts[k];
        fits_a_message(to_each[out->ranks[k]], size, ranks->failure);
    }
    if (!meet(ranks, NULL, 0))
        return NULL;
    t->swap_counts(t, to_each, from_each);
    void *received = route_from_counts(ranks, from_each, in)
                         ? allocate(route_items(in), size, ranks->failure)
                         : NULL;
    if (!meet(ranks, NULL, 0)) {
        free(received);
        return NULL;
    }
    t->start(t, out, items, in, received, (int)(size / WORD));
    t->finish(t);
    return received;
}

struct ranks *ranks_create(struct transport *transport, struct failure *failure)
{
    size_t scratch = (3 * (size_t)transport->size + 1) * sizeof(int64_t);
    struct ranks *ranks = allocate(1, sizeof *ranks + scratch, failure);
    if (ranks)
        *ranks = (struct ranks){transport, failure};
    return ranks;
}

void ranks_destroy(struct ranks *ranks)
{
    if (ranks)
        ranks->transport->destroy(ranks->transport);
    free(ranks);
}
