/* The test double can fail: it stops each misuse of cudasim/misuse.cu, and passes its correct twin.
 */
#include "support/command.h"

TestSuite(cudasim, .init = enter_scratch, .fini = leave_scratch);

static void expect_caught(const char *name, const char *words)
{
    for (int seed = 1; seed <= 3; seed++) {
        struct run right =
            shell("CUDASIM_SEED=%d '" BUILD_DIR "/tests/cudasim_misuse' %s right", seed, name);
        struct run wrong =
            shell("CUDASIM_SEED=%d '" BUILD_DIR "/tests/cudasim_misuse' %s wrong", seed, name);
        cr_expect_eq(right.code, 0, "%s", right.err);
        cr_expect_neq(wrong.code, 0);
        expect_mention(wrong.err, words);
    }
}

#define CATCHES(name, words)                                                                       \
    Test(cudasim, catches_##name)                                                                  \
    {                                                                                              \
        expect_caught(#name, words);                                                               \
    }

CATCHES(missing_barrier, "cudasim: missing barrier")
CATCHES(shared_out_of_bounds, "cudasim: out of bounds")
CATCHES(out_of_bounds, "cudasim: out of bounds: a store of 8 bytes")
CATCHES(divergent_barrier, "cudasim: divergent barrier")
CATCHES(bad_mask, "cudasim: bad shuffle mask")
CATCHES(block_race, "cudasim: race between blocks")
CATCHES(host_argument, "cudasim: a kernel argument is a host pointer")
CATCHES(hidden_host_pointer, "cudasim: a kernel used the host address")
CATCHES(host_read, "cudasim: the host touched device memory")
CATCHES(early_read, "pinned buffer of a copy before a synchronisation")
CATCHES(early_pageable_read, "the result is spoilt")
CATCHES(early_reuse, "changed the source of a copy before a synchronisation")
CATCHES(early_free, "outside every live allocation")
CATCHES(uninitialised, "the result is spoilt")
CATCHES(call_in_capture, "cudasim: cudaStreamSynchronize is illegal during a capture")
CATCHES(legacy_stream, "default stream")
CATCHES(leak, "cudasim: leak")
CATCHES(sparse_alignment, "not aligned to 16 bytes")
CATCHES(sparse_buffer, "buffer changed")
