// Runs a kernel. Each GPU thread is a fiber that yields at barriers and shuffles. Blocks run one
// after another, and blocks and threads in a seeded random order.
#include "sim.h"

#include <boost/context/fiber.hpp>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>

namespace cudasim
{

Running running;
thread_local bool on_device;

namespace
{

namespace context = boost::context;

constexpr unsigned WARP = 32;
constexpr unsigned MAX_THREADS = 1024;
// Not a power of two, so that the tops of the stacks fall into different cache sets.
constexpr size_t STACK_BYTES = 65536 + 512;

enum class State { ready, at_barrier, at_shuffle, done };

struct Thread {
    context::fiber fiber, scheduler;
    State state = State::done;
    int line = 0;
    unsigned mask = 0, from_lane = 0;
    uint64_t offered = 0, received = 0;
};

struct KeptStack {
    void deallocate(context::stack_context & /*stack*/) {}
};

// The fibers are made once and never destroyed.
struct Machine {
    std::vector<Thread> threads{MAX_THREADS};
    char *stacks = new char[MAX_THREADS * STACK_BYTES];
    std::vector<unsigned> ready;
    unsigned shuffling[MAX_THREADS / WARP] = {}; // the lanes of each warp that wait in a shuffle
    std::minstd_rand random{static_cast<unsigned>(cudasim_configure()->seed)};
};

Machine *machine;

Thread &this_thread()
{
    return machine->threads[running.thread];
}

void yield(State state)
{
    Thread &self = this_thread();
    self.state = state;
    self.scheduler = std::move(self.scheduler).resume();
}

context::fiber make_fiber(unsigned index)
{
    context::stack_context stack;
    stack.size = STACK_BYTES;
    stack.sp = machine->stacks + (index + 1) * STACK_BYTES;
    return {std::allocator_arg, context::preallocated(stack.sp, stack.size, stack), KeptStack{},
            [](context::fiber &&scheduler) -> context::fiber {
                this_thread().scheduler = std::move(scheduler);
                for (;;) {
                    running.kernel->run(running.kernel->arguments.data());
                    yield(State::done);
                }
            }};
}

// Runs every thread until it reaches a barrier or ends.
void run_phase(unsigned count)
{
    running.phase++;
    machine->ready.resize(count);
    std::iota(machine->ready.begin(), machine->ready.end(), 0);
    std::shuffle(machine->ready.begin(), machine->ready.end(), machine->random);
    while (!machine->ready.empty()) {
        running.thread = machine->ready.back();
        machine->ready.pop_back();
        Thread &thread = this_thread();
        if (!thread.fiber)
            thread.fiber = make_fiber(running.thread);
        thread.fiber = std::move(thread.fiber).resume();
    }
}

// True when all threads wait at one barrier, and false when all have ended.
bool all_at_barrier(unsigned count)
{
    const std::vector<Thread> &threads = machine->threads;
    for (running.thread = 0; running.thread < count; running.thread++)
        if (this_thread().state == State::at_shuffle)
            kernel_violation("bad shuffle mask: lanes in %#x never reach the shuffle at line %d",
                             this_thread().mask, this_thread().line);
    for (running.thread = 0; running.thread < count; running.thread++) {
        const Thread &thread = this_thread();
        if (thread.state != threads[0].state ||
            (thread.state == State::at_barrier && thread.line != threads[0].line))
            kernel_violation("divergent barrier: this thread and thread 0 do not meet at line %d",
                             thread.state == State::at_barrier ? thread.line : threads[0].line);
    }
    return threads[0].state == State::at_barrier;
}

// The last lane to arrive hands out the values, and wakes the others.
void complete_shuffle(unsigned first, unsigned mask, int line)
{
    machine->shuffling[first / WARP] &= ~mask;
    unsigned scramble = machine->random() % WARP;
    for (unsigned k = 0; k < WARP; k++) {
        unsigned lane = k ^ scramble;
        if (!(mask >> lane & 1))
            continue;
        Thread &thread = machine->threads[first + lane];
        if (thread.mask != mask || thread.line != line)
            kernel_violation("bad shuffle mask: lane %u waits with %#x at line %d, and this one "
                             "with %#x at line %d",
                             lane, thread.mask, thread.line, mask, line);
        thread.received = machine->threads[first + thread.from_lane].offered;
        thread.state = State::ready;
        if (first + lane != running.thread)
            machine->ready.push_back(first + lane);
    }
}

} // namespace

unsigned thread_index()
{
    return running.thread;
}

unsigned block_index()
{
    return running.block;
}

unsigned block_size()
{
    return running.kernel->block.x;
}

unsigned grid_size()
{
    return running.kernel->grid.x;
}

void barrier(int line)
{
    this_thread().line = line;
    yield(State::at_barrier);
}

uint64_t shuffle(unsigned mask, uint64_t bits, unsigned from_lane, int line)
{
    Thread &self = this_thread();
    unsigned lane = running.thread % WARP;
    if (!(mask >> lane & 1) || from_lane >= WARP || !(mask >> from_lane & 1))
        kernel_violation("bad shuffle mask: %#x lacks lane %u or its source %u", mask, lane,
                         from_lane);
    self.mask = mask;
    self.from_lane = from_lane;
    self.offered = bits;
    self.line = line;
    unsigned &waiting = machine->shuffling[running.thread / WARP];
    waiting |= 1U << lane;
    if ((waiting & mask) == mask)
        complete_shuffle(running.thread - lane, mask, line);
    else
        yield(State::at_shuffle);
    return self.received;
}

void run_kernel(const Kernel &kernel)
{
    if (!machine)
        machine = new Machine;
    std::vector<unsigned> blocks(kernel.grid.x);
    std::iota(blocks.begin(), blocks.end(), 0);
    std::shuffle(blocks.begin(), blocks.end(), machine->random);
    running.kernel = &kernel;
    running.counts_traffic = cudasim_configure()->counts_traffic;
    running.stacks = machine->stacks;
    running.stack_bytes = MAX_THREADS * STACK_BYTES;
    running.launch_phase = running.phase + 1;
    on_device = true;
    for (unsigned block : blocks) {
        running.block = block;
        running.block_phase = running.phase + 1;
        do
            run_phase(kernel.block.x);
        while (all_at_barrier(kernel.block.x));
    }
    on_device = false;
    counters.kernels++;
}

cudaError_t launch_closure(const cudaLaunchConfig_t *config, const Closure &closure)
{
    Call call("cudaLaunchKernelEx", InCapture::allowed);
    const dim3 grid = config->gridDim;
    const dim3 block = config->blockDim;
    REQUIRE(grid.x >= 1 && grid.x <= INT32_MAX && block.x >= 1 && block.x <= MAX_THREADS,
            "a launch of %u blocks of %u threads is invalid", grid.x, block.x);
    REQUIRE(grid.y * grid.z * block.y * block.z == 1 && !config->dynamicSmemBytes &&
                !config->numAttrs,
            "the double knows one-dimensional launches with static shared memory only");
    for (size_t k = 0; k < closure.argument_count; k++)
        if (closure.pointers[k])
            require_device_memory(closure.pointers[k], 0, 1, "a kernel argument");
    if (call.fails())
        return call.result(cudaErrorLaunchOutOfResources);
    Kernel kernel = {closure.run, {}, closure.kernel, closure.name, grid, block, current_device};
    kernel.arguments.resize(closure.size / sizeof(std::max_align_t) + 1);
    std::memcpy(kernel.arguments.data(), closure.bytes, closure.size);
    enqueue(config->stream, "a launch", [kernel] { run_kernel(kernel); });
    return cudaSuccess;
}

} // namespace cudasim
