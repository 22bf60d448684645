// Checks every load and store of a kernel. The kernels are compiled with -fsanitize=thread but not
// linked to its runtime, so the compiler's hooks arrive here.
//
// Each word remembers when it was last written and read. Two accesses of one launch conflict, if
// either is a write, unless they come from one thread or a barrier of their block lies between
// them. So a race is caught in any order of execution, whether or not it changed the result.
#include "sim.h"

#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <link.h>
#include <map>

namespace cudasim
{

void kernel_violation(const char *format, ...)
{
    char what[512];
    va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    const char *types = std::strstr(running.kernel->name, "Parameters = ");
    const char *name = types ? types : running.kernel->name;
    violation("%s (block %u, thread %u of the kernel with %.*s)", what, running.block,
              running.thread, static_cast<int>(std::strcspn(name, ";")), name);
}

namespace
{

#define INLINED __attribute__((always_inline))
#define HOT inline INLINED

// A stamp holds the phase, the thread, and one bit for each byte of the word that was touched.
constexpr unsigned THREAD_SHIFT = 8;
constexpr unsigned PHASE_SHIFT = 20;
constexpr uint64_t SEVERAL_THREADS = 0xfff;

uint64_t phase_of(uint64_t stamp)
{
    return stamp >> PHASE_SHIFT;
}

uint64_t thread_of(uint64_t stamp)
{
    return stamp >> THREAD_SHIFT & SEVERAL_THREADS;
}

bool from_other_block(uint64_t stamp)
{
    return phase_of(stamp) >= running.launch_phase && phase_of(stamp) < running.block_phase;
}

bool from_other_thread_now(uint64_t stamp)
{
    return phase_of(stamp) == running.phase && thread_of(stamp) != running.thread;
}

HOT void check_against(uint64_t stamp, uint64_t bytes, const char *did)
{
    if (phase_of(stamp) < running.launch_phase || !(stamp & bytes))
        return;
    if (from_other_block(stamp))
        kernel_violation("race between blocks: another block of this launch %s the same word", did);
    if (from_other_thread_now(stamp))
        kernel_violation("missing barrier: another thread of the block %s the same word", did);
}

HOT void touch(History &word, uint64_t bytes, bool write)
{
    uint64_t stamp =
        running.phase << PHASE_SHIFT | uint64_t{running.thread} << THREAD_SHIFT | bytes;
    check_against(word.write, bytes, "wrote");
    if (write) {
        check_against(word.read, bytes, "read");
        word.write = stamp;
    } else if (phase_of(word.read) == running.phase && (word.read & bytes)) {
        word.read |= thread_of(word.read) == running.thread ? 0 : SEVERAL_THREADS << THREAD_SHIFT;
    } else if (!from_other_block(word.read)) {
        word.read = stamp;
    }
}

// Calls visit(word number, its bytes) for each word of the access.
template <class Visit>
HOT void for_each_word(uintptr_t at, size_t size, Visit visit)
{
    if (at % 8 + size <= 8)
        return visit(at / 8, ((uint64_t{1} << size) - 1) << at % 8);
    for (uintptr_t end = at + size; at < end; at = (at | 7) + 1) {
        size_t count = std::min<size_t>(end - at, 8 - at % 8);
        visit(at / 8, ((uint64_t{1} << count) - 1) << at % 8);
    }
}

// Shared memory is the static data of the program or library that holds the kernel.
struct StaticData {
    uintptr_t start;
    std::vector<History> history;
};

StaticData &static_data_around(const void *kernel)
{
    static auto &of_module = *new std::map<uintptr_t, StaticData>;
    struct Search {
        uintptr_t kernel, start, size;
    } search = {reinterpret_cast<uintptr_t>(kernel), 0, 0};
    auto examine = [](dl_phdr_info *module, size_t /*size*/, void *data) {
        auto &s = *static_cast<Search *>(data);
        int found = 0;
        for (int k = 0; k < module->dlpi_phnum; k++) {
            const auto &segment = module->dlpi_phdr[k];
            uintptr_t start = module->dlpi_addr + segment.p_vaddr;
            found |= segment.p_type == PT_LOAD && s.kernel - start < segment.p_memsz;
            if (segment.p_type == PT_LOAD && segment.p_flags & PF_W)
                s = {s.kernel, start, segment.p_memsz};
        }
        return found;
    };
    dl_iterate_phdr(examine, &search);
    StaticData &data = of_module[search.start];
    data.start = search.start / 8 * 8;
    data.history.resize(search.size / 8 + 2);
    return data;
}

HOT void touch_shared(uintptr_t at, size_t size, bool write)
{
    static const void *kernel;
    static StaticData *data;
    if (kernel != running.kernel->address) {
        kernel = running.kernel->address;
        data = &static_data_around(kernel);
    }
    if (at < data->start || at + size > data->start + 8 * data->history.size())
        kernel_violation("a kernel used the host address %#zx", static_cast<size_t>(at));
    for_each_word(at - data->start, size, [&](uintptr_t number, uint64_t bytes) INLINED {
        History &word = data->history[number];
        if (std::max(phase_of(word.write), phase_of(word.read)) < running.block_phase)
            word = {}; // each block has its own
        if (!write && !word.write)
            kernel_violation("missing barrier or store: shared memory is read before this block "
                             "wrote it");
        touch(word, bytes, write);
    });
}

void count_traffic(const Allocation &a, uintptr_t at, size_t size, bool write)
{
    counters.accesses++;
    for_each_word(at - reinterpret_cast<uintptr_t>(a.start), size,
                  [&](uintptr_t number, uint64_t /*bytes*/) {
                      const History &word = a.history[number];
                      counters.bytes_touched +=
                          phase_of(write ? word.write : word.read) < running.launch_phase ? 8 : 0;
                  });
}

bool within(const void *address, const void *start, size_t size)
{
    return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(start) < size;
}

HOT void check(const void *address, size_t size, size_t alignment, bool write)
{
    if (!on_device || within(address, running.stacks, running.stack_bytes))
        return;
    auto at = reinterpret_cast<uintptr_t>(address);
    if (!in_arena(address)) {
        const auto &arguments = running.kernel->arguments;
        if (!within(address, arguments.data(), arguments.size() * sizeof arguments[0]))
            touch_shared(at, size, write);
        return;
    }
    Allocation *a = allocation_of(address, size);
    if (!a)
        kernel_violation("out of bounds: a %s of %zu bytes at %p, outside every live allocation",
                         write ? "store" : "load", size, address);
    if (at % alignment != 0 || a->device != running.kernel->device)
        kernel_violation("the address %p is misaligned or on another device", address);
    if (running.counts_traffic)
        count_traffic(*a, at, size, write);
    else if (a->constant && !write)
        return;
    a->constant = false;
    for_each_word(at - reinterpret_cast<uintptr_t>(a->start), size,
                  [&](uintptr_t number, uint64_t bytes)
                      INLINED { touch(a->history[number], bytes, write); });
}

} // namespace

void check_access(const void *address, size_t size, Access kind)
{
    const unsigned thread = running.thread;
    running.thread = kind == Access::read_only ? SEVERAL_THREADS : thread;
    check(address, size, size, kind == Access::store);
    running.thread = thread;
}

} // namespace cudasim

// The compiler fixes these names.
// NOLINTBEGIN(bugprone-reserved-identifier)
#define HOOKS(size, alignment)                                                                     \
    void __tsan_read##size(void *at)                                                               \
    {                                                                                              \
        cudasim::check(at, size, alignment, false);                                                \
    }                                                                                              \
    void __tsan_write##size(void *at)                                                              \
    {                                                                                              \
        cudasim::check(at, size, alignment, true);                                                 \
    }

extern "C" {
HOOKS(1, 1)
HOOKS(2, 2)
HOOKS(4, 4)
HOOKS(8, 8)
HOOKS(16, 8)

void __tsan_read_range(void *at, size_t size)
{
    cudasim::check(at, size, 1, false);
}

void __tsan_write_range(void *at, size_t size)
{
    cudasim::check(at, size, 1, true);
}

void __tsan_init() {}

// From -fsanitize=bounds, for arrays in shared and local memory.
void __ubsan_handle_out_of_bounds_abort(void * /*place*/, void * /*index*/)
{
    cudasim::kernel_violation("out of bounds: an index outside a shared or local array");
}
}
// NOLINTEND(bugprone-reserved-identifier)
