#include "sparse/structure/node_components.h"

#include "base/memory.h"
#include "base/watch.h"
#include "sparse/sample.h"

#include <math.h>
#include <string.h>

enum { SAMPLES = 500, UNKNOWN = MOST_IN_NODE, SWEEPS = 2 };

double sum_at_first_components(const struct csr *a, const struct nodes *nodes, int64_t row)
{
    double sum = 0;
    for (int64_t k = a->offsets[row]; k < a->offsets[row + 1]; k++)
        sum += component_of_row(nodes, a->columns[k]) == 0 ? a->values[k] : 0;
    return sum;
}

bool translation_fits(const struct csr *a, const struct nodes *nodes)
{
    int64_t samples = 0;
    int64_t fitting = 0;
    FOR_SAMPLE (i, a->rows, SAMPLES) {
        if (component_of_row(nodes, (int32_t)i) == 0 || csr_row_length(a, i) == 1 ||
            offd_has_row(&a->offd, i))
            continue;
        samples++;
        fitting += fabs(sum_at_first_components(a, nodes, i)) <=
                   1e-3 * fabs(csr_at(a, (int32_t)i, (int32_t)i));
    }
    return 2 * fitting >= samples;
}

/* A row pulls hardest on the rows of its own component. The clearest row chooses first. */
static void label_node(const struct csr *a, struct nodes *nodes, int32_t node)
{
    int32_t *rows = nodes->rows + (int64_t)node * nodes->size;
    int32_t left[MOST_IN_NODE];
    double sums[MOST_IN_NODE][UNKNOWN + 1] = {{0}};
    int count = 0;
    for (int c = 0; c < nodes->size; c++) {
        if (rows[c] >= 0)
            nodes->component[left[count++] = rows[c]] = UNKNOWN;
        rows[c] = -1;
    }
    for (int r = 0; r < count; r++)
        for (int64_t k = a->offsets[left[r]]; k < a->offsets[left[r] + 1]; k++)
            sums[r][nodes->component[a->columns[k]]] += a->values[k];
    for (int turn = 0; turn < count; turn++) {
        int row = -1;
        int component = 0;
        for (int r = 0; r < count; r++) {
            for (int c = 0; nodes->component[left[r]] == UNKNOWN && c < nodes->size; c++) {
                if (rows[c] < 0 && (row < 0 || sums[r][c] < sums[row][component])) {
                    row = r;
                    component = c;
                }
            }
        }
        if (row >= 0)
            nodes->component[rows[component] = left[row]] = (uint8_t)component;
    }
}

static bool is_partial(const struct nodes *nodes, int32_t node)
{
    bool lacks = false;
    for (int c = 0; c < nodes->size; c++)
        lacks |= row_of_node(nodes, node, c) < 0;
    return lacks;
}

void label_partial_nodes(const struct csr *a, struct nodes *nodes)
{
    for (int32_t i = 0; i < a->rows; i++)
        if (is_partial(nodes, nodes->of_row[i]))
            nodes->component[i] = UNKNOWN;
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int32_t node = 0; node < nodes->count; node++)
            if (is_partial(nodes, node))
                label_node(a, nodes, node);
}

bool label_all_nodes(const struct csr *a, struct nodes *nodes, struct failure *failure)
{
    int32_t *order = nodes_breadth_first(a, nodes, failure);
    bool ok = order != NULL;
    memset(nodes->component, UNKNOWN, (size_t)a->rows);
    for (int32_t k = 0; ok && k < nodes->count; k++) {
        label_node(a, nodes, order[k]);
        ok = !is_cancelled_at(failure, k);
    }
    for (int32_t node = 0; ok && node < nodes->count; node++) {
        label_node(a, nodes, node);
        ok = !is_cancelled_at(failure, node);
    }
    free(order);
    return ok;
}
