/* The part is small enough to keep each node's neighbours, fill included, as a row of bits. Those
 * outside it count too, since they are eliminated later. */
#include "precond/cholesky/minimum_degree.h"

#include "base/integers.h"

#include <string.h>

enum { ELIMINATED = INT16_MAX };

struct leaf {
    int32_t count;
    int64_t words; /* of a row */
    uint64_t *rows;
    int16_t degrees[MOST_LEAF_NODES];
};

/* The builtin is a library call on the baseline instruction set. */
static inline int count_bits(uint64_t word)
{
    word -= word >> 1 & 0x5555555555555555U;
    word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
    return (int)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56);
}

static inline uint64_t bit_of(int32_t k)
{
    return (uint64_t)1 << k % 64;
}

/* A row has its own node's bit too. */
static void fill_rows(const struct graph *g, const int32_t *nodes, const struct accumulator *met,
                      struct leaf *l)
{
    memset(l->rows, 0, (size_t)(l->count * l->words) * sizeof *l->rows);
    for (int32_t i = 0; i < l->count; i++) {
        uint64_t *row = l->rows + i * l->words;
        row[i / 64] = bit_of(i);
        l->degrees[i] = 1;
        FOR_EDGES(g, nodes[i], k)
        {
            int32_t j = accumulator_slot(met, g->neighbours[k]) - 1;
            if (j >= 0) {
                row[j / 64] |= bit_of(j);
                l->degrees[i]++;
            }
        }
    }
}

static int32_t node_of_minimum_degree(const struct leaf *l)
{
    int16_t least = ELIMINATED;
    for (int32_t i = 0; i < l->count; i++)
        least = (int16_t)(l->degrees[i] < least ? l->degrees[i] : least);
    int32_t at = 0;
    while (l->degrees[at] != least)
        at++;
    return at;
}

/* Joins the pivot's neighbours. Those that have no others follow it at once, since they add no
 * fill. Returns the length of `order`. */
static int32_t eliminate(struct leaf *l, int32_t pivot, int32_t *order, int32_t done)
{
    uint64_t *own = l->rows + pivot * l->words;
    uint64_t gone[MOST_LEAF_BITS / 64];
    int32_t stay[MOST_LEAF_NODES];
    int32_t staying = 0;
    int32_t first = done;
    memset(gone, 0, (size_t)l->words * sizeof *gone);
    for (int32_t word = 0; word * 64 < l->count; word++) {
        for (uint64_t bits = own[word]; bits; bits &= bits - 1) {
            int32_t i = 64 * word + __builtin_ctzll(bits);
            if (i >= l->count)
                break;
            bool follows = l->degrees[i] == l->degrees[pivot] &&
                           memcmp(l->rows + i * l->words, own, (size_t)l->words * sizeof *own) == 0;
            gone[word] |= follows ? bit_of(i) : 0;
            *(follows ? &order[done++] : &stay[staying++]) = i;
        }
    }
    for (int32_t k = 0; k < staying; k++) {
        uint64_t *row = l->rows + stay[k] * l->words;
        int degree = l->degrees[stay[k]] - (done - first);
        for (int64_t word = 0; word < l->words; word++) {
            if (own[word]) {
                degree += count_bits(own[word] & ~row[word]);
                row[word] = (row[word] | own[word]) & ~gone[word];
            }
        }
        l->degrees[stay[k]] = (int16_t)degree;
    }
    for (int32_t k = first; k < done; k++)
        l->degrees[order[k]] = ELIMINATED;
    return done;
}

void order_by_minimum_degree(const struct graph *g, int32_t *nodes, int32_t count,
                             struct accumulator *met, struct arena arena)
{
    int32_t order[MOST_LEAF_NODES];
    for (int32_t i = 0; i < count; i++)
        accumulator_at(met, nodes[i], 0);
    for (int32_t i = 0; i < count; i++) {
        FOR_EDGES(g, nodes[i], k)
        {
            if (met->count < MOST_LEAF_BITS)
                accumulator_at(met, g->neighbours[k], 0);
        }
    }
    struct leaf l = {count, divide_up(met->count, 64), (uint64_t *)arena.next};
    fill_rows(g, nodes, met, &l);
    int32_t done = 0;
    while (done < count)
        done = eliminate(&l, node_of_minimum_degree(&l), order, done);
    for (int32_t k = 0; k < done; k++)
        nodes[k] = met->columns[order[k] + 1];
    accumulator_clear(met, 0);
}
