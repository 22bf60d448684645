/* Keeps track of the scalars on the device. Every reduction on the GPU passes through here. */
#include "backend/cuda/gpu.h"

#include "base/integers.h"

#include <string.h>

struct launch plain_launch(const struct gpu *gpu, int64_t rows)
{
    int64_t blocks = smaller(gpu->max_blocks, divide_up(larger(rows, 1), BLOCK_THREADS));
    return (struct launch){.stream = gpu->stream, .blocks = (int)blocks};
}

struct launch framed_launch(struct gpu *gpu, int64_t rows, enum rule rule)
{
    const ptrdiff_t buffer_size = (ptrdiff_t)MAX_SUMS * MAX_BLOCKS;
    struct cursor *at = &gpu->cursor;
    struct launch launch = plain_launch(gpu, rows);
    launch.frame = (struct frame){.before = &gpu->ledger->slots[at->slot],
                                  .after = &gpu->ledger->slots[!at->slot],
                                  .log = gpu->ledger->log,
                                  .pending = gpu->partials + at->buffer * buffer_size,
                                  .pending_blocks = at->pending_blocks,
                                  .pending_rule = at->pending_rule,
                                  .partials = gpu->partials + !at->buffer * buffer_size};
    *at = (struct cursor){.slot = at->pending_rule == RULE_NONE ? at->slot : !at->slot,
                          .buffer = rule == RULE_NONE ? 0 : !at->buffer,
                          .pending_blocks = rule == RULE_NONE ? 0 : launch.blocks,
                          .pending_rule = rule};
    return launch;
}

/* Applies any pending rule, and always changes slots. */
static void settle(struct gpu *gpu)
{
    int slot = gpu->cursor.slot;
    struct launch launch = framed_launch(gpu, 1, RULE_NONE);
    gpu->cursor.slot = !slot;
    if (healthy(gpu))
        CUDA(gpu, launch_settle(&launch));
}

void conclude_pending(struct gpu *gpu)
{
    if (gpu->cursor.pending_rule != RULE_NONE)
        settle(gpu);
}

void rewind_cursor(struct gpu *gpu)
{
    while (gpu->cursor.pending_rule != RULE_NONE || gpu->cursor.slot != 0)
        settle(gpu);
}

/* The value travels as a kernel argument, so the host need not keep it until the stream runs. */
static void write_scalars(struct backend *on, const struct scalars *scalars)
{
    struct gpu *gpu = gpu_of(on);
    struct launch launch = plain_launch(gpu, 1);
    gpu->cursor = (struct cursor){0};
    if (healthy(gpu))
        CUDA(gpu, launch_set_scalars(&launch, &gpu->ledger->slots[0], scalars));
}

static bool read_record(struct backend *on, struct record *record)
{
    struct gpu *gpu = gpu_of(on);
    conclude_pending(gpu);
    if (!copy_to_host(gpu, gpu->ledger_copy, gpu->ledger, sizeof(struct ledger)))
        return false;
    record->now = gpu->ledger_copy->slots[gpu->cursor.slot];
    memcpy(record->log, gpu->ledger_copy->log, sizeof record->log);
    return true;
}

void gpu_install_ledger(struct backend *on)
{
    on->write_scalars = write_scalars;
    on->read_record = read_record;
}
