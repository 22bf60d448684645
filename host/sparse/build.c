#include "sparse/build.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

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

static bool fill(const struct row_maker *maker, struct csr *out, struct failure *failure)
{
    int64_t groups = maker->rows / maker->group;
    int64_t size = larger(1, smaller(2048 / maker->group, groups / (16 * (int64_t)maker->team)));
    int64_t total = 0;
    int given_up = 0;
#pragma omp parallel num_threads(maker->team)
    {
        struct failure own = {0};
        struct row_buffer buffer = {.failure = &own};
#pragma omp for ordered schedule(static, 1)
        for (int64_t first = 0; first < groups; first += size) {
            int64_t end = smaller(first + size, groups);
            int64_t at = 0;
            int skip = 0;
#pragma omp atomic read
            skip = given_up;
            bool ok = !skip && emit_chunk(maker, first, end, &buffer, out->offsets);
#pragma omp ordered
            {
                at = total;
                total += buffer.count;
                ok = ok && total <= maker->most_entries && !is_cancelled(failure);
                if (own.code != SPD_OK)
                    failure_record(failure, own.code, "%s", own.message);
            }
            if (ok) {
                append_chunk(&buffer, at, first * maker->group, end * maker->group, out);
            } else {
#pragma omp atomic write
                given_up = 1;
            }
        }
        free(buffer.columns);
        free(buffer.values);
    }
    return !given_up;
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
