// Device and pinned memory. Page protection keeps the host out of what it may not touch.
#include "sim.h"

#include <csignal>
#include <cstring>
#include <map>
#include <sys/mman.h>
#include <unistd.h>

namespace cudasim
{

char *arena;
// Never destroyed: a program may free device memory from its own exit handlers.
std::vector<Allocation *> &owner_of_page = *new std::vector<Allocation *>;

namespace
{

struct Pinned {
    size_t size;
    bool locked;
};

std::map<char *, Pinned, std::less<>> &pinned = *new std::map<char *, Pinned, std::less<>>;
std::map<char *, size_t> &live_spans = *new std::map<char *, size_t>;
struct sigaction earlier_handler;

auto find_pinned(const void *address)
{
    const char *at = static_cast<const char *>(address);
    auto after = pinned.upper_bound(at);
    if (after == pinned.begin())
        return pinned.end();
    auto block = std::prev(after);
    return at < block->first + block->second.size ? block : pinned.end();
}

void on_fault(int /*signal*/, siginfo_t *info, void * /*context*/)
{
    REQUIRE(!in_arena(info->si_addr), "the host touched device memory at %p", info->si_addr);
    REQUIRE(find_pinned(info->si_addr) == pinned.end(),
            "the host touched the pinned buffer of a copy before a synchronisation");
    sigaction(SIGSEGV, &earlier_handler, nullptr); // the access is retried, and faults there
}

char *map_pages(size_t bytes, int protection)
{
    void *pages =
        mmap(nullptr, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(pages != MAP_FAILED, "cannot reserve %zu bytes of address space", bytes);
    return static_cast<char *>(pages);
}

void prepare()
{
    if (arena)
        return;
    arena = map_pages(ARENA_BYTES, PROT_NONE);
    struct sigaction action = {};
    action.sa_sigaction = on_fault;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, &earlier_handler);
}

size_t pages_for(size_t bytes)
{
    return (bytes + PAGE - 1) / PAGE;
}

// Real blocks are aligned to 256 bytes and no further, and so are these.
constexpr size_t LEAD = 256;

// An unowned gap follows each block. It is a whole page on any system, so madvise spares the next.
size_t span_of(size_t bytes)
{
    auto system_page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
    return ((LEAD + bytes) / system_page + 2) * system_page;
}

// Addresses are not used again, so most of the arena is freed, and to protect all of it is slow.
void protect_live_blocks(int protection)
{
    constexpr ptrdiff_t LONG_GAP = 1 << 20;
    for (auto span = live_spans.begin(); span != live_spans.end();) {
        char *start = span->first;
        char *end = start;
        for (; span != live_spans.end() && span->first - end < LONG_GAP; ++span)
            end = span->first + span->second;
        mprotect(start, static_cast<size_t>(end - start), protection);
    }
}

} // namespace

void require_device_memory(const void *address, size_t bytes, size_t alignment, const char *what)
{
    REQUIRE(in_arena(address), "%s is a host pointer, not device memory", what);
    const Allocation *a = allocation_of(address, bytes);
    REQUIRE(a, "%s is out of bounds or freed (%zu bytes at %p)", what, bytes, address);
    REQUIRE(a->device == current_device, "%s belongs to another device", what);
    REQUIRE(reinterpret_cast<uintptr_t>(address) % alignment == 0, "%s is not aligned to %zu bytes",
            what, alignment);
}

DeviceAccess::DeviceAccess()
{
    protect_live_blocks(PROT_READ | PROT_WRITE);
    for (auto &[start, block] : pinned) {
        if (block.locked)
            mprotect(start, block.size, PROT_READ | PROT_WRITE);
        block.locked = false;
    }
}

DeviceAccess::~DeviceAccess()
{
    protect_live_blocks(PROT_NONE);
}

bool lock_pinned(const void *address, bool readable)
{
    auto block = find_pinned(address);
    if (block == pinned.end())
        return false;
    mprotect(block->first, block->second.size, readable ? PROT_READ : PROT_NONE);
    block->second.locked = true;
    return true;
}

} // namespace cudasim

using namespace cudasim;

cudaError_t cudaMalloc(void **devPtr, size_t size)
{
    Call call(__func__, InCapture::illegal);
    prepare();
    if (!use_context(current_device))
        return set_last_error(cudaErrorDevicesUnavailable);
    size_t used = owner_of_page.size() * PAGE;
    auto left = static_cast<size_t>(cudasim_configure()->memory_bytes - counters.live_device_bytes);
    if (call.fails() || size > left || used + span_of(size) > ARENA_BYTES)
        return set_last_error(cudaErrorMemoryAllocation);
    *devPtr = nullptr;
    if (size == 0)
        return cudaSuccess;
    auto *a = new Allocation{arena + used + LEAD, size, current_device,
                             std::vector<History>((size + 7) / 8)};
    owner_of_page.resize(used / PAGE + pages_for(LEAD + size), a);
    owner_of_page.resize((used + span_of(size)) / PAGE, nullptr);
    mprotect(arena + used, span_of(size), PROT_READ | PROT_WRITE);
    std::memset(a->start, 0xff, size); // NaN as a double or a float, and -1 as an index
    mprotect(arena + used, span_of(size), PROT_NONE);
    live_spans[arena + used] = span_of(size);
    counters.allocations++;
    counters.live_objects++;
    counters.live_device_bytes += static_cast<int64_t>(size);
    *devPtr = a->start;
    return cudaSuccess;
}

// It does not synchronise, so queued work that uses the block will be caught.
cudaError_t cudaFree(void *devPtr)
{
    Call call(__func__, InCapture::illegal);
    if (!devPtr)
        return call.result();
    Allocation *a = allocation_of(devPtr, 1);
    REQUIRE(a && a->start == devPtr, "cudaFree of %p, which is not a live allocation", devPtr);
    char *first = a->start - LEAD;
    std::fill_n(owner_of_page.begin() + (first - arena) / static_cast<ptrdiff_t>(PAGE),
                pages_for(LEAD + a->size), nullptr);
    madvise(first, span_of(a->size), MADV_DONTNEED);
    live_spans.erase(first);
    counters.live_objects--;
    counters.live_device_bytes -= static_cast<int64_t>(a->size);
    delete a;
    if (counters.live_objects == 0)
        owner_of_page.clear();
    return call.result();
}

cudaError_t cudaMallocHost(void **ptr, size_t size)
{
    Call call(__func__, InCapture::illegal);
    prepare();
    if (call.fails())
        return call.result(cudaErrorMemoryAllocation);
    char *block = map_pages(size, PROT_READ | PROT_WRITE);
    std::memset(block, 0xff, size);
    pinned[block] = {size, false};
    counters.allocations++;
    counters.live_objects++;
    *ptr = block;
    return cudaSuccess;
}

cudaError_t cudaFreeHost(void *ptr)
{
    Call call(__func__, InCapture::illegal);
    auto block = find_pinned(ptr);
    REQUIRE(block != pinned.end() && block->first == ptr, "cudaFreeHost of %p, which is not pinned",
            ptr);
    REQUIRE(!block->second.locked, "cudaFreeHost of a buffer that a queued copy uses");
    munmap(ptr, block->second.size);
    pinned.erase(block);
    counters.live_objects--;
    return call.result();
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *ptr)
{
    Call call(__func__, InCapture::allowed);
    const Allocation *a = allocation_of(ptr, 1);
    REQUIRE(a || !in_arena(ptr), "cudaPointerGetAttributes of %p, which is freed", ptr);
    if (call.fails())
        return call.result();
    *attributes = cudaPointerAttributes{};
    attributes->type = a                                  ? cudaMemoryTypeDevice
                       : find_pinned(ptr) != pinned.end() ? cudaMemoryTypeHost
                                                          : cudaMemoryTypeUnregistered;
    attributes->device = a ? a->device : cudaInvalidDeviceId;
    return cudaSuccess;
}
