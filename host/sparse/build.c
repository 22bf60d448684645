#include "sparse/build.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <sched.h>
#include <string.h>

bool row_buffer_grow(struct row_buffer *b, int64_t more)
{
    int64_t capacity = larger(2 * (b->count + more), 4096);
    int32_t *columns = allocate(capacity, sizeof *columns, b->failure);
    double *values = allocate(capacity, sizeof *values, b->failure);
    if (columns && values && b->count > 0) {
        memcpy(columns, b->columns, (size_t)b->count * sizeof *columns);
        memcpy(values, b->values, (size_t)b->count * sizeof *values);
    }
    free(b->columns);
    free(b->values);
    *b = (struct row_buffer){columns, values, b->count, capacity, b->failure};
    return columns && values;
}

/* Leaves the chunk's offsets counted from its own start. */
static bool emit_chunk(const struct row_maker *maker, int64_t first, int64_t end,
                       struct row_buffer *buffer, int64_t *offsets)
{
    int member = omp_get_thread_num();
    buffer->count = 0;
    for (int64_t index = first; index < end; index++) {
        int64_t start = buffer->count;
        if (!maker->emit(maker->context, member, (int32_t)index, buffer) ||
            buffer->count > maker->most_entries)
            return false;
        for (int k = 1; k < maker->group; k++)
            offsets[index * maker->group + k] = start + (buffer->count - start) / maker->group * k;
        offsets[(index + 1) * maker->group] = buffer->count;
    }
    return true;
}

static void append_chunk(const struct row_buffer *buffer, int64_t at, int64_t first_row,
                         int64_t end_row, struct csr *out)
{
    for (int64_t i = first_row; i < end_row; i++)
        out->offsets[i + 1] += at;
    if (buffer->count == 0)
        return;
    memcpy(out->columns + at, buffer->columns, (size_t)buffer->count * sizeof *out->columns);
    memcpy(out->values + at, buffer->values, (size_t)buffer->count * sizeof *out->values);
}

/* The chunks take their room in order. */
struct queue {
    _Atomic int64_t turn;
    _Atomic bool given_up;
    int64_t total; /* of entries; it belongs to the chunk whose turn it is */
};

static void fill_share(const struct row_maker *maker, struct queue *queue, struct csr *out,
                       struct failure *failure)
{
    const int64_t groups = maker->rows / maker->group;
    const int64_t team = omp_get_num_threads();
    const int64_t size = larger(1, smaller(2048 / maker->group, groups / (16 * team)));
    struct failure own = {0};
    struct row_buffer buffer = {.failure = &own};
    for (int64_t chunk = omp_get_thread_num(); chunk * size < groups; chunk += team) {
        const int64_t first = chunk * size;
        const int64_t end = smaller(first + size, groups);
        bool ok = !queue->given_up && emit_chunk(maker, first, end, &buffer, out->offsets);
        /* OpenMP's `ordered` would spin, even while the thread ahead waits for this core. */
        while (queue->turn != chunk)
            sched_yield();
        const int64_t at = queue->total;
        queue->total += buffer.count;
        ok = ok && queue->total <= maker->most_entries && !is_cancelled(failure);
        if (own.code != SPD_OK)
            failure_record(failure, own.code, "%s", own.message);
        queue->turn = chunk + 1;
        if (ok)
            append_chunk(&buffer, at, first * maker->group, end * maker->group, out);
        else
            queue->given_up = true;
    }
    free(buffer.columns);
    free(buffer.values);
}

static bool fill(const struct row_maker *maker, struct csr *out, struct failure *failure)
{
    struct queue queue = {0};
#pragma omp parallel num_threads(maker->team)
    fill_share(maker, &queue, out, failure);
    return !queue.given_up;
}

enum verdict csr_build(const struct row_maker *maker, struct csr *out, struct failure *failure)
{
    *out = (struct csr){maker->rows, maker->cols,
                        allocate((int64_t)maker->rows + 1, sizeof(int64_t), failure),
                        allocate(maker->most_entries, sizeof(int32_t), failure),
                        allocate(maker->most_entries, sizeof(double), failure)};
    if (out->offsets)
        out->offsets[0] = 0;
    if (out->offsets && out->columns && out->values && fill(maker, out, failure))
        return DONE;
    csr_free(out);
    return verdict_of(false, failure);
}
