/* A library that attaches through NVTX, as a profiler does. */
#ifndef TESTS_NVTX_SPY_H
#define TESTS_NVTX_SPY_H

struct ranges_seen {
    char names[16384]; /* each in square brackets */
    int depth, deepest;
};

__attribute__((visibility("default"))) const struct ranges_seen *ranges_seen(void);

#endif
