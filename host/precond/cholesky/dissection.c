#include "precond/cholesky/dissection.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"
#include "precond/cholesky/minimum_degree.h"
#include "precond/cholesky/separator.h"

#include <sched.h>
#include <stdatomic.h>
/* Threads share the pieces of the first levels, and then each orders a piece to its end. */
enum { SHARED_LEVELS = 7 };

/* A run of the order, which has yet to be ordered within itself. */
struct piece {
    int32_t *nodes;
    int32_t count;
};

/* One thread's. */
struct cutter {
    const struct graph *whole;
    /* These two are shared. A piece touches no other, only the separators around it, and those stay
     * where they are. */
    const int32_t *order;
    int32_t *place; /* of each node in the order, until its piece is a leaf */
    struct accumulator *met;
    char *block;
    int64_t bytes;
    struct failure failure;
};

static bool make_room(struct cutter *c, int64_t bytes)
{
    if (!c->met)
        c->met = accumulators_create(1, c->whole->nodes, MOST_LEAF_BITS, 0, &c->failure);
    if (bytes > c->bytes) {
        free(c->block);
        c->block = allocate(bytes, 1, &c->failure);
        c->bytes = bytes;
    }
    return c->met && c->block;
}

static void cutter_free(struct cutter *c)
{
    accumulators_free(c->met, 1);
    free(c->block);
}

static void hand_on(const struct failure *own, struct failure *failure)
{
    if (own->code != SPD_OK)
        failure_record(failure, own->code, "%s", own->message);
}

static struct graph extract(struct cutter *c, struct piece p, int64_t edges, struct arena *arena)
{
    const struct graph *whole = c->whole;
    struct graph g = {p.count, arena_take(arena, p.count + 1L, sizeof *g.offsets)};
    g.neighbours = arena_take(arena, edges + 1, sizeof *g.neighbours);
    g.weights = arena_take(arena, p.count, sizeof *g.weights);
    const int32_t first = (int32_t)(p.nodes - c->order);
    int64_t end = g.offsets[0] = 0;
    for (int32_t i = 0; i < p.count && !is_cancelled_at(&c->failure, i + 1); i++) {
        FOR_EDGES(whole, p.nodes[i], k)
        {
            int32_t j = g.neighbours[end] =
                (int32_t)((int64_t)c->place[whole->neighbours[k]] - first);
            end += (uint32_t)j < (uint32_t)p.count;
        }
        g.offsets[i + 1] = end;
        g.weights[i] = whole->weights[p.nodes[i]];
    }
    return g;
}

/* The cut lasts until the cutter's next. */
static bool cut_piece(struct cutter *c, struct piece p, uint64_t seed, struct cut *cut)
{
    int64_t edges = 0;
    for (int32_t i = 0; i < p.count; i++)
        edges += c->whole->offsets[p.nodes[i] + 1] - c->whole->offsets[p.nodes[i]];
    if (!make_room(c, 4 * edges + 12L * p.count + 64 + separator_room(p.count, edges)))
        return false;
    struct arena arena = {c->block};
    struct graph g = extract(c, p, edges, &arena);
    return !is_cancelled(&c->failure) && find_separator(&g, seed, arena, cut, &c->failure);
}

/* Sorts the piece by sides, and spends the cut. A piece that has no two sides is as good as dense:
 * it stays as it is, and its halves are empty. */
static void split(const struct cutter *c, struct piece p, const struct cut *cut,
                  struct piece halves[2])
{
    int32_t counts[3] = {0};
    for (int32_t i = 0; i < p.count; i++)
        counts[cut->side[i]]++;
    int32_t next[3] = {0, counts[LEFT], counts[LEFT] + counts[RIGHT]};
    for (int32_t i = 0; i < p.count; i++)
        cut->separator[next[cut->side[i]]++] = p.nodes[i];
    for (int32_t i = 0; i < p.count; i++)
        c->place[p.nodes[i] = cut->separator[i]] = (int32_t)(p.nodes - c->order) + i;
    halves[LEFT] = (struct piece){p.nodes, counts[LEFT] < p.count ? counts[LEFT] : 0};
    halves[RIGHT] =
        (struct piece){p.nodes + counts[LEFT], counts[RIGHT] < p.count ? counts[RIGHT] : 0};
}

/* Orders a leaf, or splits the piece. */
static void take_piece(struct cutter *c, struct piece p, struct piece halves[2])
{
    struct cut cut;
    halves[LEFT] = halves[RIGHT] = (struct piece){0};
    if (p.count == 0 || is_cancelled(&c->failure))
        return;
    if (p.count > MOST_LEAF_NODES && cut_piece(c, p, (uint64_t)p.count, &cut))
        split(c, p, &cut, halves);
    else if (p.count <= MOST_LEAF_NODES && make_room(c, MINIMUM_DEGREE_BYTES))
        order_by_minimum_degree(c->whole, p.nodes, p.count, c->met, (struct arena){c->block});
}

static void order_piece(struct cutter *c, struct piece p)
{
    while (p.count > 0) { /* the recursion takes the smaller half, which bounds its depth */
        struct piece halves[2];
        take_piece(c, p, halves);
        int large = halves[RIGHT].count > halves[LEFT].count;
        order_piece(c, halves[!large]);
        p = halves[large];
    }
}

/* The halves of piece k are 2 k and 2 k + 1. */
struct top {
    struct piece pieces[2 << SHARED_LEVELS];
    _Atomic bool is_done[2 << SHARED_LEVELS];
    _Atomic int64_t last_taken;
};

/* Not at a barrier, where the calling thread could not ask whether to cancel. */
static void wait_for(const struct top *top, int64_t k, struct cutter *c)
{
    for (int64_t turn = 1; !top->is_done[k]; turn++) {
        (void)is_cancelled_at(&c->failure, turn);
        sched_yield();
    }
}

static void take_pieces(struct top *top, struct cutter *c)
{
    for (int64_t k; (k = ++top->last_taken) < 2 << SHARED_LEVELS; top->is_done[k] = true) {
        if (k > 1)
            wait_for(top, k / 2, c);
        if (k < 1 << SHARED_LEVELS)
            take_piece(c, top->pieces[k], &top->pieces[2 * k]);
        else
            order_piece(c, top->pieces[k]);
        /* Otherwise a large team would hold the room for the whole graph once for each level. */
        if (c->block &&
            (int64_t)top->pieces[k].count * omp_get_num_threads() > 2L * c->whole->nodes)
            give_back(c->block, (size_t)c->bytes);
    }
    for (int64_t k = 1 << SHARED_LEVELS; omp_get_thread_num() == 0 && k < 2 << SHARED_LEVELS; k++)
        wait_for(top, k, c);
}

bool dissect(const struct matrix_graph *g, int32_t *order, struct failure *failure)
{
    const struct graph *whole = &g->graph;
    int32_t *place = allocate(whole->nodes, sizeof *place, failure);
    if (!place)
        return false;
    for (int32_t v = 0; v < whole->nodes; v++)
        order[v] = place[v] = v;
    struct top top = {{{0}, {order, whole->nodes - g->hubs}}};
    atomic_flag has_failed = ATOMIC_FLAG_INIT;
#pragma omp parallel num_threads(team_size(16 * whole->offsets[whole->nodes]))
    {
        struct cutter c = {whole, order, place, .failure.watch = failure->watch};
        take_pieces(&top, &c);
        cutter_free(&c);
        if (c.failure.code != SPD_OK && !atomic_flag_test_and_set(&has_failed))
            hand_on(&c.failure, failure);
    }
    free(place);
    return failure->code == SPD_OK;
}

/* The rows that a piece touches outside itself. Their nodes' places are spent as marks, so only
 * smaller pieces inside this one may follow. */
static double weight_around(const struct cutter *c, struct piece p)
{
    const struct graph *g = c->whole;
    const int64_t first = p.nodes - c->order;
    const int32_t counted = -p.count;
    double weight = 0;
    for (int32_t i = 0; i < p.count; i++) {
        FOR_EDGES(g, p.nodes[i], k)
        {
            int32_t *place = &c->place[g->neighbours[k]];
            if (*place != counted && (*place < first || *place >= first + p.count)) {
                weight += g->weights[g->neighbours[k]];
                *place = counted;
            }
        }
    }
    return weight;
}

/* Each piece on the path stands for all those of its size. */
bool guess_factor_size(const struct matrix_graph *g, double most_flops, struct factor_size *out,
                       struct failure *failure)
{
    int32_t *order = allocate(2L * g->graph.nodes, sizeof *order, failure);
    if (!order)
        return false;
    struct cutter c = {&g->graph, order, order + g->graph.nodes, .failure.watch = failure->watch};
    struct piece p = {order, g->graph.nodes - g->hubs};
    for (int32_t v = 0; v < g->graph.nodes; v++)
        order[v] = c.place[v] = v;
    double rows = 0;
    for (int32_t v = g->graph.nodes - g->hubs; v < g->graph.nodes; v++)
        rows += g->graph.weights[v];
    *out = front_size(rows, 0);
    struct cut cut;
    for (double copies = 1;
         p.count > 0 && out->flops <= most_flops && cut_piece(&c, p, (uint64_t)p.count, &cut);) {
        struct piece halves[2];
        const int64_t *w = cut.weights;
        bool is_last = w[LEFT] == 0 || w[RIGHT] == 0;
        struct factor_size front =
            front_size((double)(w[SEPARATOR] + (is_last ? w[LEFT] + w[RIGHT] : 0)),
                       p.count < g->graph.nodes ? weight_around(&c, p) : 0);
        out->entries += copies * front.entries;
        out->flops += copies * front.flops;
        if (is_last)
            break;
        split(&c, p, &cut, halves);
        int large = w[RIGHT] > w[LEFT];
        copies *= (double)(w[LEFT] + w[RIGHT]) / (double)w[large];
        p = halves[large];
    }
    cutter_free(&c);
    hand_on(&c.failure, failure);
    free(order);
    return failure->code == SPD_OK;
}
