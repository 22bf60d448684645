#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include "base/portable.h"

#include <stdint.h>

/* Number `index` of the SplitMix64 sequence. It needs no state, so threads get the same numbers in
 * any order. */
PORTABLE uint64_t random_bits(uint64_t index)
{
    uint64_t z = (index + 1) * 0x9e3779b97f4a7c15U;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
    z = (z ^ z >> 27) * 0x94d049bb133111ebU;
    return z ^ z >> 31;
}

/* In [0, 1). */
PORTABLE double random_at(uint64_t index)
{
    return (double)(random_bits(index) >> 11) * 0x1p-53;
}

#endif
