/* The multilevel way: merges neighbours until the graph is small, cuts that from several starts,
 * and refines the best cut on each finer graph in turn. */
#include "precond/cholesky/separator.h"

#include "base/integers.h"
#include "base/watch.h"

#include <string.h>

/* Nodes merge in groups. Pairs would take twice the levels, for separators hardly smaller. */
enum { MOST_MEMBERS = 6, MEMBERS_WHEN_COARSE = 4, LEAST_GROUPS = 20 };

/* How small a graph is cut directly, and from how many starts. The separators of small graphs
 * matter little, and there are many. */
struct effort {
    int coarsest, tries;
};

static struct effort effort_for(const struct graph *g)
{
    return g->nodes > 5000 ? (struct effort){200, 8} : (struct effort){80, 2};
}

/* The most that one coarser graph takes for a node and for an edge of the finer. */
enum { LEVEL_BYTES_A_NODE = 24, LEVEL_BYTES_AN_EDGE = 8, LEVEL_SLACK = 256 };

struct search {
    struct arena arena;
    struct refiner *refiner;
    struct cut cut, trial;
    int32_t *scratch; /* one for each node of the finest graph */
    int32_t heaviest; /* that a merged node may be */
    struct effort effort;
    uint64_t seed;
    struct failure *failure;
};

static int64_t level_room(int64_t nodes, int64_t edges)
{
    return LEVEL_BYTES_A_NODE * nodes + LEVEL_BYTES_AN_EDGE * edges + LEVEL_SLACK;
}

int64_t separator_room(int64_t nodes, int64_t edges)
{
    return (REFINER_BYTES_A_NODE + 16) * nodes + 3 * level_room(nodes, edges);
}

static int32_t random_below(struct search *s, int32_t end)
{
    s->seed = s->seed * 6364136223846793005U + 1442695040888963407U;
    return (int32_t)((s->seed >> 32) * (uint64_t)end >> 32);
}

/* Group c is members[starts[c]] up to members[starts[c + 1]]. */
struct groups {
    int32_t count;
    int32_t *of_node, *starts, *members;
};

/* v takes the free neighbours that it is most strongly tied to. Returns how many are in `members`.
 */
static int gather(const struct graph *g, const int32_t *of_node, int32_t v, int32_t heaviest,
                  int most, int32_t *members)
{
    int32_t penalties[MOST_MEMBERS + 1] = {INT32_MAX};
    int32_t best[MOST_MEMBERS + 1] = {v};
    int count = 1;
    FOR_EDGES(g, v, k)
    {
        int32_t u = g->neighbours[k];
        if (of_node[u] >= 0)
            continue;
        int32_t tie = g->edge_weights ? g->edge_weights[k] : 1;
        int at = count;
        for (; penalties[at - 1] < tie; at--) {
            penalties[at] = penalties[at - 1];
            best[at] = best[at - 1];
        }
        penalties[at] = tie;
        best[at] = u;
        count += count < most;
    }
    int taken = 0;
    for (int32_t weight = 0;
         taken < count && (taken == 0 || weight + g->weights[best[taken]] <= heaviest); taken++)
        weight += g->weights[members[taken] = best[taken]];
    return taken;
}

static struct groups group_nodes(struct search *s, const struct graph *g)
{
    struct groups out = {0, arena_take(&s->arena, g->nodes, sizeof(int32_t)),
                         arena_take(&s->arena, g->nodes + 1L, sizeof(int32_t)),
                         arena_take(&s->arena, g->nodes, sizeof(int32_t))};
    memset(out.of_node, -1, (size_t)g->nodes * sizeof *out.of_node);
    out.starts[0] = 0;
    int most = g->edge_weights ? MEMBERS_WHEN_COARSE : MOST_MEMBERS;
    int32_t shift = random_below(s, g->nodes);
    for (int32_t k = 0, end = 0; k < g->nodes && !is_cancelled_at(s->failure, k + 1); k++) {
        int32_t v = k < g->nodes - shift ? k + shift : k - (g->nodes - shift);
        if (out.of_node[v] >= 0)
            continue;
        for (int left = gather(g, out.of_node, v, s->heaviest, most, out.members + end); left > 0;
             left--)
            out.of_node[out.members[end++]] = out.count;
        out.starts[++out.count] = end;
    }
    return out;
}

static struct graph contract(struct search *s, const struct graph *g, const struct groups *groups)
{
    int64_t room = g->offsets[g->nodes] + 1;
    struct graph out = {groups->count, arena_take(&s->arena, groups->count + 1L, sizeof(int64_t))};
    out.weights = arena_take(&s->arena, out.nodes, sizeof(int32_t));
    out.neighbours = arena_take(&s->arena, room, sizeof(int32_t));
    out.edge_weights = arena_take(&s->arena, room, sizeof(int32_t));
    uint32_t *sums = memset(s->scratch, 0, (size_t)out.nodes * sizeof *sums);
    int64_t end = out.offsets[0] = 0;
    for (int32_t c = 0; c < out.nodes && !is_cancelled_at(s->failure, c + 1); c++) {
        out.weights[c] = 0;
        sums[c] = 1; /* so that it is not listed as its own neighbour */
        for (int32_t m = groups->starts[c]; m < groups->starts[c + 1]; m++) {
            out.weights[c] += g->weights[groups->members[m]];
            FOR_EDGES(g, groups->members[m], k)
            {
                int32_t other = out.neighbours[end] = groups->of_node[g->neighbours[k]];
                end += sums[other] == 0;
                sums[other] += g->edge_weights ? (uint32_t)g->edge_weights[k] : 1;
            }
        }
        for (int64_t k = out.offsets[c]; k < end; k++) {
            out.edge_weights[k] = (int32_t)smaller(sums[out.neighbours[k]], 1 << 24);
            sums[out.neighbours[k]] = 0;
        }
        sums[c] = 0;
        out.offsets[c + 1] = end;
    }
    s->arena.next = (char *)out.edge_weights;
    arena_take(&s->arena, end, sizeof(int32_t));
    return out;
}

/* Grows the left side breadth-first until it balances the right. The queue is then the separator.
 */
static void grow(const struct graph *g, int32_t start, struct cut *cut)
{
    int32_t *queue = cut->separator;
    int64_t *w = cut->weights;
    int32_t head = 0;
    int32_t tail = 0;
    memset(cut->side, RIGHT, (size_t)g->nodes);
    w[LEFT] = w[RIGHT] = w[SEPARATOR] = 0;
    for (int32_t v = 0; v < g->nodes; v++)
        w[RIGHT] += g->weights[v];
    for (; w[LEFT] < w[RIGHT]; head++) {
        if (head == tail) {
            while (cut->side[start] != RIGHT)
                start = (start + 1) % g->nodes;
            w[RIGHT] -= g->weights[start];
            w[SEPARATOR] += g->weights[queue[tail++] = start];
        }
        int32_t v = queue[head];
        cut->side[v] = LEFT;
        w[LEFT] += g->weights[v];
        w[SEPARATOR] -= g->weights[v];
        FOR_EDGES(g, v, k)
        {
            int32_t u = g->neighbours[k];
            if (cut->side[u] == RIGHT) {
                cut->side[queue[tail++] = u] = SEPARATOR;
                w[RIGHT] -= g->weights[u];
                w[SEPARATOR] += g->weights[u];
            }
        }
    }
    cut->count = tail - head;
    memmove(queue, queue + head, (size_t)cut->count * sizeof *queue);
}

static void cut_coarsest(struct search *s, const struct graph *g)
{
    for (int k = 0; k < s->effort.tries && !is_cancelled(s->failure); k++) {
        grow(g, random_below(s, g->nodes), &s->trial);
        refine_cut(s->refiner, g, &s->trial);
        if (k == 0 || cut_cost(s->trial.weights) < cut_cost(s->cut.weights)) {
            struct cut worse = s->cut;
            s->cut = s->trial;
            s->trial = worse;
        }
    }
}

static void carry_down(struct search *s, const struct graph *g, const struct groups *groups)
{
    struct cut coarse = s->cut;
    struct cut *fine = &s->trial;
    for (int32_t v = 0; v < g->nodes; v++)
        fine->side[v] = coarse.side[groups->of_node[v]];
    fine->count = 0;
    for (int32_t k = 0; k < coarse.count; k++)
        for (int32_t m = groups->starts[coarse.separator[k]];
             m < groups->starts[coarse.separator[k] + 1]; m++)
            fine->separator[fine->count++] = groups->members[m];
    memcpy(fine->weights, coarse.weights, sizeof coarse.weights);
    s->cut = *fine;
    s->trial = coarse;
}

static bool has_room(const struct search *s, const struct graph *g)
{
    return s->arena.end - s->arena.next >= level_room(g->nodes, g->offsets[g->nodes]);
}

static bool cut_level(struct search *s, const struct graph *g)
{
    struct groups groups = {0};
    if (g->nodes > s->effort.coarsest && has_room(s, g))
        groups = group_nodes(s, g);
    if (is_cancelled(s->failure))
        return false;
    if (!groups.of_node || groups.count > 0.85 * g->nodes) {
        cut_coarsest(s, g);
        return !is_cancelled(s->failure);
    }
    struct graph coarse = contract(s, g, &groups);
    if (is_cancelled(s->failure) || !cut_level(s, &coarse))
        return false;
    carry_down(s, g, &groups);
    refine_cut(s->refiner, g, &s->cut);
    return !is_cancelled(s->failure);
}

bool find_separator(const struct graph *g, uint64_t seed, struct arena arena, struct cut *out,
                    struct failure *failure)
{
    struct search s = {.effort = effort_for(g), .seed = seed, .failure = failure};
    int64_t total = 0;
    for (int32_t v = 0; v < g->nodes; v++)
        total += g->weights[v];
    s.heaviest = (int32_t)(total / LEAST_GROUPS + 1);
    /* Room that an earlier, larger graph has left must not change the result. */
    arena.end = arena.next + separator_room(g->nodes, g->offsets[g->nodes]);
    s.refiner = refiner_create(g->nodes, &arena);
    s.scratch = arena_take(&arena, g->nodes, sizeof *s.scratch);
    s.cut.side = arena_take(&arena, g->nodes, 1);
    s.cut.separator = arena_take(&arena, g->nodes, sizeof(int32_t));
    s.trial.side = arena_take(&arena, g->nodes, 1);
    s.trial.separator = arena_take(&arena, g->nodes, sizeof(int32_t));
    s.arena = arena;
    bool ok = cut_level(&s, g);
    *out = s.cut;
    return ok;
}
