#include "sparse/structure/nodes.h"

#include "base/memory.h"
#include "base/team.h"
#include "sparse/structure/breadth_first.h"

void nodes_free(struct nodes *nodes)
{
    free(nodes->of_row);
    free(nodes->component);
    free(nodes->rows);
    nodes->of_row = nodes->rows = NULL;
    nodes->component = NULL;
}

bool nodes_reserve(struct nodes *nodes, int32_t rows, struct failure *failure)
{
    nodes->of_row = allocate(rows, sizeof *nodes->of_row, failure);
    nodes->component = allocate(rows, sizeof *nodes->component, failure);
    nodes->rows =
        allocate_reserve((int64_t)nodes->count * nodes->size, sizeof *nodes->rows, failure);
    return nodes->of_row && nodes->component && nodes->rows;
}

bool nodes_spell_out(struct nodes *nodes, bool by_component, struct failure *failure)
{
    if (!nodes_reserve(nodes, nodes->count * nodes->size, failure))
        return false;
    for (int32_t node = 0; node < nodes->count; node++) {
        for (int c = 0; c < nodes->size; c++) {
            int32_t row = by_component ? c * nodes->count + node : node * nodes->size + c;
            nodes->rows[node * nodes->size + c] = row;
            nodes->of_row[row] = node;
            nodes->component[row] = (uint8_t)c;
        }
    }
    return true;
}

/* The nodes form a list, in which a node enters after that of the row before its first. Where the
 * numbering goes by component, the first row of each starts at the head again. */
static void link_nodes(const struct nodes *nodes, int32_t rows, const int32_t *new_row,
                       int32_t *after)
{
    int32_t changes = 0;
    for (int32_t i = 1; i < rows; i++)
        changes += component_of_row(nodes, new_row[i]) != component_of_row(nodes, new_row[i - 1]);
    const int32_t head = nodes->count;
    for (int32_t node = 0; node < nodes->count; node++)
        after[node] = -1;
    after[head] = head;
    for (int32_t i = 0, last = head, component = 0; i < rows; i++) {
        int32_t node = node_of_row(nodes, new_row[i]);
        bool by_component = changes < nodes->size;
        if (by_component && component_of_row(nodes, new_row[i]) != component)
            last = head;
        component = component_of_row(nodes, new_row[i]);
        if (after[node] < 0) {
            after[node] = after[last];
            last = after[last] = node;
        } else if (by_component) {
            last = node;
        }
    }
}

int32_t *places_of_nodes(const struct nodes *nodes, int32_t rows, const int32_t *old_row,
                         struct failure *failure)
{
    int32_t *new_row = allocate(rows, sizeof *new_row, failure);
    int32_t *places = new_row ? allocate(nodes->count + 1L, sizeof *places, failure) : NULL;
    if (places) {
        for (int32_t i = 0; i < rows; i++)
            new_row[old_row ? old_row[i] : i] = i;
        link_nodes(nodes, rows, new_row, places);
        for (int32_t place = 0, node = places[nodes->count]; place < nodes->count; place++) {
            int32_t next = places[node];
            places[node] = place;
            node = next;
        }
    }
    free(new_row);
    return places;
}

static int32_t first_row_of(const struct nodes *nodes, int32_t node)
{
    int c = 0;
    while (row_of_node(nodes, node, c) < 0)
        c++;
    return row_of_node(nodes, node, c);
}

int32_t *nodes_breadth_first(const struct csr *a, const struct nodes *nodes,
                             struct failure *failure)
{
    const bool has_groups = nodes->size > 1;
    int32_t *order = allocate(nodes->count, sizeof *order, failure);
    int32_t *leader = order && has_groups ? allocate(a->rows, sizeof *leader, failure) : NULL;
#pragma omp parallel for num_threads(team_size(leader ? a->rows : 0))
    for (int32_t i = 0; i < (leader ? a->rows : 0); i++)
        leader[i] = first_row_of(nodes, node_of_row(nodes, i));
    if (!order || (has_groups && !leader) || breadth_first(a, leader, false, order, failure) < 0) {
        free(order);
        order = NULL;
    }
    free(leader);
    for (int32_t k = 0; order && has_groups && k < nodes->count; k++)
        order[k] = node_of_row(nodes, order[k]);
    return order;
}
