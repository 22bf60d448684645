#include "sparse/structure/node_patterns.h"

#include "base/integers.h"
#include "base/memory.h"
#include "base/watch.h"
#include "sparse/sample.h"
#include "sparse/structure/supervariables.h"

#include <string.h>

enum { SAMPLES = 500, MOST_IN_SUPERVARIABLE = 64, LONGEST_TO_COMPARE = 512 };

/* Row r belongs to the node (r / step) % count. */
struct layout {
    int32_t step, count;
};

static bool reaches_nodes_of(const struct csr *a, struct layout l, int size, int32_t row,
                             int32_t other)
{
    int32_t stride = l.step == 1 ? l.count : 1;
    for (int64_t k = a->offsets[other]; k < a->offsets[other + 1]; k++) {
        int32_t first = a->columns[k] / l.step % l.count * l.step;
        bool found = csr_find(a, row, a->columns[k]) >= 0;
        for (int c = 0; !found && c < size; c++)
            found = csr_find(a, row, first + c * stride) >= 0;
        if (!found)
            return false;
    }
    return true;
}

/* Stretches of one grid look like components, and are none. The entries at another component must
 * cancel, so there are at least two. */
static bool couples_components(const struct csr *a, int32_t row, int32_t count)
{
    int others = 0;
    for (int64_t k = a->offsets[row]; k < a->offsets[row + 1]; k++)
        others += a->columns[k] >= count && !csr_is_hub(a, a->columns[k]);
    return others >= 2;
}

double share_of_like_nodes(const struct csr *a, int size, bool by_component)
{
    if (a->rows % size != 0 || csr_entries(a) <= (int64_t)size * a->rows)
        return 0;
    struct layout l = {by_component ? 1 : size, a->rows / size};
    int64_t samples = smaller(l.count, SAMPLES);
    int64_t unlike = 0;
    for (int64_t s = 0; s < samples && 2 * unlike <= samples; s++) {
        int32_t first = (int32_t)((l.count - 1) * s / larger(samples - 1, 1)) * l.step;
        bool alike = !by_component || couples_components(a, first, l.count);
        for (int c = 1; alike && c < size && csr_row_length(a, first) <= LONGEST_TO_COMPARE; c++) {
            int32_t other = first + c * (by_component ? l.count : 1);
            alike = reaches_nodes_of(a, l, size, first, other) &&
                    reaches_nodes_of(a, l, size, other, first);
        }
        unlike += !alike;
    }
    return 2 * unlike > samples ? 0 : 1 - (double)unlike / (double)samples;
}

/* The rows with the pattern of row i are among its columns. Returns how many it has listed. */
static int list_supervariable(const struct csr *a, int32_t i, int32_t *members)
{
    int count = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1] && count < MOST_IN_SUPERVARIABLE; k++)
        if (have_same_pattern(a, i, a->columns[k]))
            members[count++] = a->columns[k];
    return count;
}

/* The nodes along an edge of a cubic element share one pattern, so multiples count too. */
int usual_supervariable_size(const struct csr *a)
{
    int64_t multiples[MOST_IN_NODE + 1] = {0};
    int64_t samples = 0;
    FOR_SAMPLE (i, a->rows, SAMPLES) {
        samples++;
        int32_t members[MOST_IN_SUPERVARIABLE];
        int count = list_supervariable(a, (int32_t)i, members);
        for (int size = 2; size <= MOST_IN_NODE; size++)
            multiples[size] += count > 0 && count % size == 0;
    }
    int size = MOST_IN_NODE;
    while (size > 1 && 10 * multiples[size] <= 7 * samples)
        size--;
    return size;
}

/* Several nodes of one pattern come one after the other, or one component after the other. */
static void add_nodes(const int32_t *members, int count, int32_t rows, struct nodes *nodes)
{
    int size = nodes->size;
    int parts = (int)divide_up(count, size);
    bool by_component =
        count % size == 0 && members[parts] - members[parts - 1] > rows / (2 * size);
    memset(nodes->rows + (int64_t)nodes->count * size, -1,
           (size_t)parts * (size_t)size * sizeof *nodes->rows);
    for (int k = 0; k < count; k++) {
        int32_t node = nodes->of_row[members[k]] =
            nodes->count + (by_component ? k % parts : k / size);
        int component = by_component ? k / parts : k % size;
        nodes->component[members[k]] = (uint8_t)component;
        nodes->rows[(int64_t)node * size + component] = members[k];
    }
    nodes->count += parts;
}

bool group_supervariables(const struct csr *a, struct nodes *nodes, struct failure *failure)
{
    int32_t *next = allocate(a->rows, sizeof *next, failure); /* row of the same pattern, or -1 */
    if (!next)
        return false;
    int32_t *leader = nodes->of_row;
    find_supervariables(a, leader, failure);
    memset(next, -1, (size_t)a->rows * sizeof *next);
    for (int32_t i = a->rows - 1; i >= 0; i--) {
        if (leader[i] != i) {
            next[i] = next[leader[i]];
            next[leader[i]] = i;
        }
    }
    memset(nodes->of_row, -1, (size_t)a->rows * sizeof *nodes->of_row);
    nodes->count = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        int32_t members[MOST_IN_SUPERVARIABLE];
        int count = 0;
        for (int32_t j = i; nodes->of_row[i] < 0 && j >= 0 && count < MOST_IN_SUPERVARIABLE;
             j = next[j])
            members[count++] = j;
        if (count > 0)
            add_nodes(members, count, a->rows, nodes);
    }
    free(next);
    return !is_cancelled(failure);
}
