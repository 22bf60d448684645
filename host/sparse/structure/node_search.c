#include "sparse/structure/node_search.h"

#include "sparse/structure/node_components.h"
#include "sparse/structure/node_patterns.h"

/* Of the sampled nodes. The others may be Dirichlet rows, or have lost entries that cancelled. */
#define MOST_NODES 0.8

/* With more unknowns than the three of a solid, a node's order is taken on trust. */
enum { MOST_TO_RELABEL = 3 };

/* The largest size that fits, or 1. */
static int regular_size(const struct csr *a, int given, bool by_component, double *share)
{
    for (int size = given ? given : MOST_IN_NODE; size > 1 && (!given || size == given); size--) {
        *share = share_of_like_nodes(a, size, by_component);
        if (*share >= MOST_NODES)
            return size;
    }
    return 1;
}

struct nodes consecutive_nodes(const struct csr *a)
{
    double share = 0;
    int size = regular_size(a, 0, false, &share);
    return (struct nodes){size, a->rows / size};
}

bool has_blocks_of(const struct csr *a, int size)
{
    double share = 0;
    return regular_size(a, size, false, &share) == size;
}

/* Whether the arrays say no more than that the nodes are consecutive. Rows that are on their own do
 * not count. */
static bool are_consecutive(const struct csr *a, const struct nodes *nodes)
{
    bool aligned = a->rows % nodes->size == 0;
    for (int32_t i = 0; aligned && i < a->rows; i++)
        aligned = csr_row_length(a, i) == 1 || nodes->component[i] == i % nodes->size;
    for (int32_t node = 0; aligned && node < nodes->count; node++) {
        int32_t first = row_of_node(nodes, node, 0);
        int32_t last = row_of_node(nodes, node, nodes->size - 1);
        for (int c = 0; first >= 0 && last >= 0 && c < nodes->size; c++) {
            int32_t row = row_of_node(nodes, node, c);
            aligned &= row < 0 || row == first + c;
        }
    }
    return aligned;
}

/* DECLINED if the values do not bear the pattern out, unless the caller has named the size. */
static enum verdict nodes_from_supervariables(const struct csr *a, int given, struct nodes *nodes,
                                              struct failure *failure)
{
    *nodes = (struct nodes){usual_supervariable_size(a), a->rows};
    if (nodes->size == 1 || (given && nodes->size != given))
        return DECLINED;
    if (!nodes_reserve(nodes, a->rows, failure) || !group_supervariables(a, nodes, failure))
        return FAILED;
    label_partial_nodes(a, nodes);
    if (translation_fits(a, nodes))
        return DONE;
    if (nodes->size <= MOST_TO_RELABEL && label_all_nodes(a, nodes, failure) &&
        translation_fits(a, nodes))
        return DONE;
    if (!given || failure->code != SPD_OK || !group_supervariables(a, nodes, failure))
        return verdict_of(false, failure);
    label_partial_nodes(a, nodes);
    return DONE;
}

static enum verdict nodes_by_component(const struct csr *a, int given, struct nodes *nodes,
                                       struct failure *failure)
{
    double share = 0;
    int size = regular_size(a, given, true, &share);
    *nodes = (struct nodes){size, a->rows / size};
    return verdict_of(size > 1 && nodes_spell_out(nodes, true, failure) &&
                          (given || translation_fits(a, nodes)),
                      failure);
}

bool find_nodes(const struct csr *a, int size, struct nodes *nodes, struct failure *failure)
{
    double share = 0;
    int regular = size > MOST_IN_NODE ? 1 : regular_size(a, size, false, &share);
    int plain = size && a->rows % size == 0 ? size : regular;
    const struct nodes consecutive = *nodes = (struct nodes){plain, a->rows / plain};
    if (size == 1 || size > MOST_IN_NODE || a->rows == 0 ||
        (regular > 1 && share == 1 && (regular > MOST_TO_RELABEL || translation_fits(a, nodes))))
        return true;
    enum verdict found = nodes_from_supervariables(a, size, nodes, failure);
    if (found == DECLINED && regular == 1) {
        nodes_free(nodes);
        found = nodes_by_component(a, size, nodes, failure);
    }
    if (found == DONE && are_consecutive(a, nodes)) {
        nodes_free(nodes);
        nodes->count = a->rows / nodes->size;
    } else if (found != DONE) {
        nodes_free(nodes);
        *nodes = consecutive;
    }
    return found != FAILED;
}
