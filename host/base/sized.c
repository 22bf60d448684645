#include "base/sized.h"

#include "base/integers.h"

#include <spdsolve/bench.h>
#include <spdsolve/minimize.h>
#include <string.h>

const struct sized sized_matrix = SIZED(spd_matrix, END_OF(spd_matrix, memory));
const struct sized sized_operator =
    SIZED(spd_operator, END_OF(spd_operator, memory), END_OF(spd_operator, is_complex));
const struct sized sized_vectors =
    SIZED(spd_vectors, END_OF(spd_vectors, memory), END_OF(spd_vectors, x_step));
const struct sized sized_matrix_info = SIZED(spd_matrix_info, END_OF(spd_matrix_info, obstacle));
const struct sized sized_spectrum = SIZED(spd_spectrum, END_OF(spd_spectrum, settled));
const struct sized sized_gpu_info =
    SIZED(spd_gpu_info, END_OF(spd_gpu_info, device_count), END_OF(spd_gpu_info, is_broken));
const struct sized sized_timing = SIZED(spd_timing, END_OF(spd_timing, relative_residual));
const struct sized sized_bandwidth = SIZED(spd_bandwidth, END_OF(spd_bandwidth, read));
const struct sized sized_objective = SIZED(spd_objective, END_OF(spd_objective, memory));
const struct sized sized_squares = SIZED(spd_squares, END_OF(spd_squares, memory));
const struct sized sized_gradient_check =
    SIZED(spd_gradient_check, END_OF(spd_gradient_check, unknown));

static size_t padded(const struct sized *type, size_t end)
{
    return (size_t)round_up((int64_t)end, (int64_t)type->alignment);
}

/* How many bytes of the caller's struct hold fields, or 0 if its size is unknown. */
static size_t bytes_in_use(const struct sized *type, const void *given)
{
    size_t size = *(const size_t *)given;
    for (int k = 0; size != type->size && k < MOST_RELEASES; k++)
        if (size == padded(type, type->ends[k]))
            return type->ends[k];
    return size == type->size ? size : 0;
}

bool sized_read(const struct sized *type, const void *given, void *whole, struct failure *failure)
{
    if (!given)
        return FAIL(failure, SPD_ERROR_USAGE, "the %s is NULL", type->name);
    size_t bytes = bytes_in_use(type, given);
    if (bytes == 0)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the size field of the %s is %zu, but must be sizeof(%s), from the headers of "
                    "this version of spdsolve or an older one",
                    type->name, *(const size_t *)given, type->name);
    memset(whole, 0, type->size);
    memcpy(whole, given, bytes);
    *(size_t *)whole = type->size;
    return true;
}

void sized_write(const struct sized *type, const void *whole, void *given)
{
    memcpy((size_t *)given + 1, (const size_t *)whole + 1,
           bytes_in_use(type, given) - sizeof(size_t));
}

size_t oldest_size(const struct sized *type)
{
    return padded(type, type->ends[0]);
}
