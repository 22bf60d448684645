/* Kruskal's method, with the sizes sorted only by their binary exponent. */
#include "system/checks/spanning_tree.h"

#include "base/memory.h"
#include "base/watch.h"
#include "passes/entry_rules.h"
#include "sparse/structure/connected_components.h"

enum { EXPONENTS = 2048 };

struct sorting {
    int64_t next[EXPONENTS + 1]; /* counts at first, one place further on */
    struct pair {
        int32_t row, other;
    } * pairs;
};

static void candidate(struct sorting *s, double value, int32_t row, int32_t other)
{
    int rank = EXPONENTS - 1 - steps_of(value) / STEPS_AN_OCTAVE;
    if (s->pairs)
        s->pairs[s->next[rank]++] = (struct pair){row, other};
    else
        s->next[rank + 1]++;
}

static void offer_all(const struct csr *a, const double *diagonal, bool singular, struct sorting *s)
{
    for (int32_t i = 0; i < a->rows; i++) {
        double sum = csr_row_sums(a, i).sum;
        if (fabs(sum) > (singular ? WEAK : ROUNDING) * diagonal[i])
            candidate(s, sum, i, -1);
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1] && a->columns[k] < i; k++)
            if (a->values[k] != 0)
                candidate(s, a->values[k], i, a->columns[k]);
    }
}

struct link *strongest_links(const struct csr *a, const double *diagonal, bool singular,
                             struct failure *failure)
{
    struct sorting s = {0};
    offer_all(a, diagonal, singular, &s);
    for (int rank = 0; rank < EXPONENTS; rank++)
        s.next[rank + 1] += s.next[rank];
    const int64_t count = s.next[EXPONENTS];
    s.pairs = allocate(count, sizeof *s.pairs, failure);
    int32_t *parent = allocate(a->rows + 1L, sizeof *parent, failure); /* the last is the ground */
    struct link *links =
        s.pairs && parent ? allocate_zeroed(a->rows, sizeof *links, failure) : NULL;
    for (int32_t i = 0; links && i <= a->rows; i++)
        parent[i] = i;
    if (links)
        offer_all(a, diagonal, singular, &s);
    for (int64_t k = 0; links && k < count && !is_cancelled_at(failure, k); k++) {
        struct pair p = s.pairs[k];
        int32_t one = root_of(parent, p.row);
        int32_t two = root_of(parent, p.other < 0 ? a->rows : p.other);
        int32_t lower = one < two ? one : two; /* it is a root no more, so its place is free */
        if (one == two)
            continue;
        parent[lower] = one < two ? two : one;
        links[lower] = (struct link){
            p.row, p.other,
            fabs(p.other < 0 ? csr_row_sums(a, p.row).sum : csr_at(a, p.row, p.other))};
    }
    free(s.pairs);
    free(parent);
    return links;
}
