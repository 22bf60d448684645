/* What the ranks of a distributed solve do together. A NULL `ranks` is one process on its own, so
 * the code above is written once.
 *
 * No failure can leave a rank waiting. Every call here starts with a meeting: an allreduce of one
 * fixed shape, which carries a failure flag. A rank that has failed may drop what it was doing and
 * go straight to the meeting at the end of the public call, since that matches whichever the others
 * are at. From then on the failure is `shared`: all have the same code and message, nothing more is
 * sent, and these functions return this rank's own figures.
 *
 * So code that clears a failure, to try something else, must meet before the first try and after
 * it. */
#ifndef RANKS_RANKS_H
#define RANKS_RANKS_H

#include "base/failure.h"
#include "ranks/transport.h"

struct ranks {
    struct transport *transport;
    struct failure *failure; /* the handle's */
    bool asks_to_stop;       /* this rank does */
    bool stops;              /* some rank did, as of the last meeting */
    int64_t scratch[];       /* three numbers a rank, and one more */
};

/* It owns the transport unless it is NULL. */
struct ranks *ranks_create(struct transport *transport, struct failure *failure);
void ranks_destroy(struct ranks *ranks);

/* True if no rank has failed. */
bool ranks_agree(struct ranks *ranks, const struct failure *failure);

/* Up to this many sums travel with the meeting itself. */
enum { SUMS_AT_A_MEETING = 4 };
void ranks_sum(struct ranks *ranks, double *values, int count);
void ranks_max(struct ranks *ranks, double *values, int count);

static inline double ranks_total(struct ranks *ranks, double value)
{
    ranks_sum(ranks, &value, 1);
    return value;
}

/* Exact up to 2^53. */
static inline int64_t ranks_count(struct ranks *ranks, int64_t count)
{
    return (int64_t)ranks_total(ranks, (double)count);
}

static inline double ranks_largest(struct ranks *ranks, double value)
{
    ranks_max(ranks, &value, 1);
    return value;
}

static inline bool ranks_any(struct ranks *ranks, bool holds)
{
    return ranks_total(ranks, holds) > 0;
}

static inline bool ranks_all(struct ranks *ranks, bool holds)
{
    return !ranks_any(ranks, !holds);
}

static inline int ranks_on_node(const struct ranks *ranks)
{
    return ranks ? ranks->transport->ranks_on_node : 1;
}

static inline int ranks_size(const struct ranks *ranks)
{
    return ranks ? ranks->transport->size : 1;
}

static inline int ranks_own(const struct ranks *ranks)
{
    return ranks ? ranks->transport->rank : 0;
}

/* Whether the solve is cancelled. It sends nothing: a wish travels with the next meeting. */
static inline bool ranks_cancel(struct ranks *ranks, bool wanted)
{
    if (ranks)
        ranks->asks_to_stop = ranks->asks_to_stop || wanted;
    return ranks ? ranks->stops : wanted;
}

/* The sum of `count` over the ranks before this one. */
int64_t ranks_before(struct ranks *ranks, int64_t count);

/* The rest need ranks, and give NULL or false on failure. */

/* The same sum for each rank, and then the total. Valid until the next call of this function. */
const int64_t *ranks_starts(struct ranks *ranks, int64_t count);

/* A new array of the items of all ranks, in order. `total` may be NULL. */
void *ranks_gather(struct ranks *ranks, const void *items, int64_t count, size_t size,
                   int64_t *total);

/* The route to the owners of `count` ascending numbers, which lie `stride` bytes apart. */
bool route_to_owners(struct ranks *ranks, const int64_t *starts, const int64_t *numbers,
                     int64_t count, size_t stride, struct route *out);
/* The route for so many items to each rank. It sends nothing. */
bool route_from_counts(struct ranks *ranks, const int64_t *counts, struct route *route);
/* Sends items to ranks that do not expect them. Free `in` after a failure too. */
void *ranks_deal(struct ranks *ranks, const struct route *out, const void *items, size_t size,
                 struct route *in);

bool route_reserve(struct route *route, int count, struct failure *failure);
void route_free(struct route *route);

static inline int64_t route_items(const struct route *route)
{
    return route->count > 0 ? route->starts[route->count] : 0;
}

#endif
