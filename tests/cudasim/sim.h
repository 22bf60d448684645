// What the parts of the double share.
#pragma once

#include "cudasim.h"
#include "device_side.h"

#include <functional>
#include <mutex>
#include <set>
#include <vector>

namespace cudasim
{

// ---- core.cpp ----

extern struct cudasim_counters counters;
extern thread_local int current_device;

[[noreturn]] void violation(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define REQUIRE(holds, ...) ((holds) ? (void)0 : cudasim::violation(__VA_ARGS__))

enum class InCapture { allowed, illegal };

// Spans one API call: takes the lock, counts, and decides whether the call is to fail.
class Call
{
public:
    Call(const char *name, InCapture rule);
    bool fails() const { return fails_; }
    // cudaSuccess, or `error` as the thread's last error when the call fails.
    cudaError_t result(cudaError_t error = cudaErrorUnknown) const;

private:
    std::lock_guard<std::recursive_mutex> lock_;
    bool fails_;
};

cudaError_t set_last_error(cudaError_t error);

// The live objects of one type, so that a stale or foreign handle is caught.
template <class T>
class Registry
{
public:
    explicit Registry(const char *what) : what_(what) {}
    T *add(T *object)
    {
        counters.live_objects++;
        live_.insert(object);
        return object;
    }
    T &get(const T *object) const
    {
        REQUIRE(live_.count(object), "%p is not a live %s", static_cast<const void *>(object),
                what_);
        return *const_cast<T *>(object);
    }
    void remove(const T *object)
    {
        delete &get(object);
        live_.erase(object);
        counters.live_objects--;
    }

private:
    const char *what_;
    std::set<const T *> live_;
};

// ---- device.cpp ----

// Makes the device's context current, and creates it if need be, as CUDA 12 does.
bool use_context(int device);

// ---- memory.cpp ----

// When a word was last written and read by a kernel: see access.cpp.
struct History {
    uint64_t write, read;
};

struct Allocation {
    char *start;
    size_t size;
    int device;
    std::vector<History> history; // one for each 8 bytes
    // Uploaded whole and never written by a kernel. Loads from such a block, mostly a matrix, are
    // checked for their bounds but leave no history, which halves the time of a product.
    bool constant = false;
};

// Device memory lies in one reserved range, where addresses are not reused while any is live.
constexpr size_t PAGE = 4096;
constexpr size_t ARENA_BYTES = size_t{1} << 36;
extern char *arena;
extern std::vector<Allocation *> &owner_of_page;

inline bool in_arena(const void *address)
{
    return arena &&
           reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(arena) < ARENA_BYTES;
}

// The allocation that holds all the bytes, or NULL.
inline Allocation *allocation_of(const void *address, size_t bytes)
{
    if (!in_arena(address))
        return nullptr;
    const char *at = static_cast<const char *>(address);
    size_t page = static_cast<size_t>(at - arena) / PAGE;
    Allocation *a = page < owner_of_page.size() ? owner_of_page[page] : nullptr;
    return a && at >= a->start && at + bytes <= a->start + a->size ? a : nullptr;
}

void require_device_memory(const void *address, size_t bytes, size_t alignment, const char *what);

// Reads a scalar that a library takes in host pointer mode.
inline double host_scalar(const void *address)
{
    REQUIRE(!in_arena(address), "a scalar is on the device, but the pointer mode is host");
    return *static_cast<const double *>(address);
}

// Device memory can be touched only while one of these exists.
struct DeviceAccess {
    DeviceAccess();
    ~DeviceAccess();
};

// Makes a pinned block fault until the next DeviceAccess. False if the memory is not pinned.
bool lock_pinned(const void *address, bool readable);

// ---- streams.cpp ----

using Work = std::function<void()>;

// Queues the work until a synchronisation, or records it during a capture.
void enqueue(cudaStream_t stream, const char *what, Work work);
bool capturing();
void invalidate_capture();

// ---- threads.cpp and access.cpp ----

struct Kernel {
    void (*run)(const void *bytes);
    std::vector<std::max_align_t> arguments;
    const void *address;
    const char *name;
    dim3 grid, block;
    int device;
};

void run_kernel(const Kernel &kernel);

// The state of the running kernel, for the checks of its memory accesses. A phase is a stretch of
// one block between two barriers.
struct Running {
    const Kernel *kernel;
    unsigned block, thread;
    uint64_t phase, block_phase, launch_phase; // now, and the first of the block and the launch
    const char *stacks;
    size_t stack_bytes;
    bool counts_traffic;
};

extern Running running;

// True only inside a GPU thread: host code in the same files is instrumented too.
extern thread_local bool on_device __attribute__((tls_model("initial-exec")));

// A word that is read through the read-only cache must not be written in the same launch, not even
// by the thread that reads it.
enum class Access { load, read_only, store };
void check_access(const void *address, size_t size, Access kind);

[[noreturn]] void kernel_violation(const char *format, ...) __attribute__((format(printf, 1, 2)));

} // namespace cudasim
