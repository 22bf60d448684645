#include "precond/cholesky/plan.h"

#include "base/integers.h"
#include "base/memory.h"
#include "base/watch.h"
#include "precond/cholesky/tree.h"

#include <string.h>

static struct factor_size size_of(const struct fronts *fronts)
{
    struct factor_size sum = {0};
    for (const struct front *f = fronts->at; f < fronts->at + fronts->count; f++) {
        sum.entries += front_size(f->width, f->below).entries;
        sum.flops += front_size(f->width, f->below).flops;
    }
    return sum;
}

static bool number_rows(const struct matrix_graph *g, const int32_t *order, struct plan *plan,
                        struct failure *failure)
{
    plan->old_row = allocate(plan->size, sizeof *plan->old_row, failure);
    plan->new_row = allocate(plan->size, sizeof *plan->new_row, failure);
    if (!plan->old_row || !plan->new_row)
        return false;
    for (int32_t k = 0, next = 0; k < g->graph.nodes; k++) {
        for (int32_t r = 0; r < g->graph.weights[order[k]]; r++, next++) {
            plan->old_row[next] = g->rows[g->first_row[order[k]] + r];
            plan->new_row[plan->old_row[next]] = next;
        }
    }
    return true;
}

/* For each front, while the rows are listed. */
struct listing {
    int64_t next;
    int32_t last_node, parent;
};

static void append_rows(struct listing *to, int32_t node, int32_t row, int32_t count, int32_t *rows)
{
    to->last_node = node;
    for (int32_t r = 0; r < count; r++)
        rows[to->next++] = row + r;
}

/* A row is in each front on the paths from its entries in A up to its own. Taking the rows in turn
 * leaves every list sorted. */
static bool list_rows(const struct graph *g, const int32_t *order, const struct fronts *fronts,
                      struct plan *plan, struct failure *failure)
{
    struct listing *lists = allocate(fronts->count, sizeof *lists, failure);
    int32_t *front_of = allocate(g->nodes, sizeof *front_of, failure);
    int64_t total = 0;
    for (int32_t f = 0; lists && front_of && f < fronts->count; f++) {
        lists[f] = (struct listing){total, -1, fronts->at[f].parent};
        total += fronts->at[f].width + fronts->at[f].below;
        for (int32_t k = fronts->at[f].first_node; k < fronts->at[f + 1].first_node; k++)
            front_of[order[k]] = f;
    }
    plan->rows = lists && front_of ? allocate(total, sizeof *plan->rows, failure) : NULL;
    for (int32_t i = 0, row = 0; plan->rows && i < g->nodes && !is_cancelled_at(failure, i); i++) {
        int32_t v = order[i];
        int32_t own = front_of[v];
        append_rows(&lists[own], i, row, g->weights[v], plan->rows);
        FOR_EDGES(g, v, k)
        for (int32_t f = front_of[g->neighbours[k]]; f < own && lists[f].last_node != i;
             f = lists[f].parent)
            append_rows(&lists[f], i, row, g->weights[v], plan->rows);
        row += g->weights[v];
    }
    free(lists);
    free(front_of);
    return plan->rows && !is_cancelled(failure);
}

/* Into even parts, of whole strips. */
static int32_t width_of_parts(int32_t width)
{
    return (int32_t)round_up(divide_up(width, divide_up(width, MOST_WIDTH)), 48);
}

static bool cut_fronts(const struct fronts *fronts, struct plan *plan, struct failure *failure)
{
    for (const struct front *f = fronts->at; f < fronts->at + fronts->count; f++)
        plan->count += (int32_t)divide_up(f->width, width_of_parts(f->width));
    struct supernode *s = plan->supernodes = allocate(plan->count + 1L, sizeof *s, failure);
    if (!s)
        return false;
    *s = (struct supernode){0};
    for (const struct front *f = fronts->at; f < fronts->at + fronts->count; f++) {
        for (int32_t left = f->width; left > 0; left -= s++->width) {
            s->width = (int32_t)smaller(left, width_of_parts(f->width));
            s->height = left + f->below;
            s[1] = (struct supernode){s->first + s->width,
                                      .rows_at =
                                          s->rows_at + (left > s->width ? s->width : s->height)};
            for (int single = 0; single < 2; single++)
                s[1].lines_at[single] =
                    s->lines_at[single] +
                    s->width * divide_up(s->height, LINE_BYTES / (single ? 4 : 8));
        }
    }
    return true;
}

/* Without room for the updates it counts them, one supernode further on. With room, that count has
 * become their cursor. */
static void visit_updates(struct plan *plan, const int32_t *owner, struct failure *failure)
{
    for (int32_t k = 0; k < plan->count && !is_cancelled_at(failure, k); k++) {
        struct supernode *s = &plan->supernodes[k];
        const int32_t *rows = plan->rows + s->rows_at;
        s->parent = s->height > s->width ? owner[rows[s->width]] : -1;
        for (int32_t begin = s->width, end = begin; begin < s->height; begin = end) {
            struct supernode *after = &plan->supernodes[owner[rows[begin]] + 1];
            while (end < s->height && rows[end] < after->first)
                end++;
            if (plan->updates)
                plan->updates[after->updates_at] = (struct update){k, begin, end};
            after->updates_at++;
        }
    }
}

static bool list_updates(struct plan *plan, struct failure *failure)
{
    struct supernode *s = plan->supernodes;
    int32_t *owner = allocate(plan->size, sizeof *owner, failure);
    if (!owner)
        return false;
    for (int32_t k = 0; k < plan->count; k++)
        for (int32_t j = s[k].first; j < s[k + 1].first; j++)
            owner[j] = k;
    visit_updates(plan, owner, failure);
    int64_t total = 0;
    for (int32_t k = 1; k <= plan->count; k++) {
        total += s[k].updates_at;
        s[k].updates_at = total - s[k].updates_at;
    }
    plan->updates = allocate(total, sizeof *plan->updates, failure);
    if (plan->updates)
        visit_updates(plan, owner, failure);
    free(owner);
    return failure->code == SPD_OK;
}

bool plan_create(const struct csr *a, struct plan_limits limits, struct plan *out,
                 struct failure *failure)
{
    struct matrix_graph g;
    struct fronts fronts = {0};
    *out = (struct plan){a->rows};
    int32_t *order = matrix_graph_create(a, &g, failure)
                         ? allocate(g.graph.nodes, sizeof *order, failure)
                         : NULL;
    bool ok =
        order && dissect(&g, order, failure) && find_fronts(&g.graph, order, &fronts, failure);
    if (ok)
        out->stored = size_of(&fronts);
    ok = ok && limits.allows(limits.context, out->stored, failure) &&
         number_rows(&g, order, out, failure) &&
         list_rows(&g.graph, order, &fronts, out, failure) && cut_fronts(&fronts, out, failure);
    matrix_graph_free(&g);
    free(order);
    free(fronts.at);
    return ok && list_updates(out, failure);
}

void plan_free(struct plan *plan)
{
    free(plan->old_row);
    free(plan->new_row);
    free(plan->supernodes);
    free(plan->rows);
    free(plan->updates);
    free(plan->tasks);
    *plan = (struct plan){0};
}
