#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

static void *refuse(int64_t count, size_t size, struct failure *failure)
{
    failure_record(failure, SPD_ERROR_MEMORY, "out of memory: could not allocate %.4g MB",
                   (double)count * (double)size / 1e6);
    return NULL;
}

static void *allocate_aligned(int64_t count, size_t size, bool dense, struct failure *failure)
{
    void *block = NULL;
    size_t bytes = 0;
    if (is_cancelled(failure))
        return NULL;
    bool fits = count >= 0 && !__builtin_mul_overflow(count, size, &bytes) && bytes < PTRDIFF_MAX;
    bool huge = dense && bytes >= HUGE_PAGE;
    if (!fits || posix_memalign(&block, huge ? HUGE_PAGE : CACHE_LINE, bytes ? bytes : 1) != 0)
        return refuse(count, size, failure);
#ifdef MADV_HUGEPAGE
    if (huge)
        (void)madvise(block, bytes, MADV_HUGEPAGE); /* a hint: small pages work too */
#endif
    return block;
}

void *allocate(int64_t count, size_t size, struct failure *failure)
{
    return allocate_aligned(count, size, true, failure);
}

void *allocate_reserve(int64_t count, size_t size, struct failure *failure)
{
    return allocate_aligned(count, size, false, failure);
}

static int64_t zero_bytes(const void *block, int64_t begin, int64_t end)
{
    memset(*(char *const *)block + begin, 0, (size_t)(end - begin));
    return 0;
}

void *allocate_zeroed(int64_t count, size_t size, struct failure *failure)
{
    char *block = allocate(count, size, failure);
    const int64_t bytes = block ? count * (int64_t)size : 0;
    const bool is_shared = bytes >= HUGE_PAGE && is_callers_thread() && !omp_in_parallel();
    if (block)
        share_rows(is_shared ? team_size(bytes) : 1, bytes, zero_bytes, (const void *)&block);
    return block;
}

void *allocate_sparse(int64_t count, size_t size, struct failure *failure)
{
    void *block = calloc(count > 0 ? (size_t)count : 1, size);
    return block ? block : refuse(count, size, failure);
}

void give_back(void *part, size_t bytes)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t lead = -(uintptr_t)part % page;
    if (bytes >= lead + page)
        (void)madvise((char *)part + lead, (bytes - lead) / page * page, MADV_DONTNEED);
}
