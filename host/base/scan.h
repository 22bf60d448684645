#ifndef BASE_SCAN_H
#define BASE_SCAN_H

#include <stdint.h>

/* Prefix sums, in place: each value becomes the sum of itself and all before it. */
void inclusive_scan(int64_t *values, int64_t count);

#endif
