/* The CUDA test double: what tests can ask of it. docs/testing.md lists the rules that it enforces.
 * A broken rule prints a line that starts with "cudasim:" and aborts. */
#ifndef CUDASIM_H
#define CUDASIM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Work is counted when it runs, so a replayed graph counts each of its nodes. */
struct cudasim_counters {
    int64_t calls;         /* of any function that can fail */
    int64_t kernels;       /* ours */
    int64_t library_steps; /* cuSPARSE and cuBLAS work on a stream */
    int64_t enqueues;      /* launches, library steps, copies and graphs, as the host issued them */
    int64_t watched_enqueues; /* those on the watched stream */
    int64_t graph_launches;
    int64_t synchronisations;
    int64_t copies, bytes_copied;
    int64_t allocations;
    int64_t live_objects; /* memory blocks, streams, graphs, handles and descriptors */
    int64_t live_device_bytes;
    int64_t graphs_made;
    int64_t contexts; /* a bit for each device whose context has been created */
    /* Of our kernels, under `counts_traffic`: their loads and stores of device memory, and the
     * bytes if each word that a launch reads or writes crosses the memory bus once for either. */
    int64_t accesses, bytes_touched;
};

/* The first three start from CUDASIM_SEED, CUDASIM_DEVICES and CUDASIM_MEMORY_BYTES if set. */
struct cudasim_settings {
    int64_t seed;
    int64_t devices;
    int64_t memory_bytes;
    int64_t multiprocessors;
    int64_t failing_call;         /* the call that brings `calls` to this value fails */
    const char *failing_function; /* every call of this function fails */
    int default_stream;           /* the caller works on the legacy stream, so it may be used */
    const void *watched_stream;
    int64_t taken_devices; /* a bit for each that another process holds exclusively */
    int counts_traffic;
};

struct cudasim_counters cudasim_count(void);
struct cudasim_settings *cudasim_configure(void);

#ifdef __cplusplus
}
#endif
#endif
