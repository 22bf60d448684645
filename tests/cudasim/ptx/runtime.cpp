// Takes the place of the CUDA runtime for objects that nvcc has compiled. They register their PTX
// here, and a launch runs that.
#include "program.h"
#include "sim.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>

namespace cudasim::ptx
{
namespace
{

constexpr int MOST_REGISTERS = 6000; // that fit the stack of a fiber

struct Entry {
    std::string_view module;
    std::string name;
    std::unique_ptr<Program> program; // decoded at the first launch
};

std::map<const void *, Entry> &entries()
{
    static auto &all = *new std::map<const void *, Entry>;
    return all;
}

// The file that CUDASIM_KERNEL_LOG names gets a line for each kernel that exists, and that runs.
void log_kernel(const char *event, const std::string &name)
{
    const char *path = std::getenv("CUDASIM_KERNEL_LOG");
    std::FILE *log = path ? std::fopen(path, "a") : nullptr;
    REQUIRE(!path || log, "cannot write to %s", path);
    if (log) {
        std::fprintf(log, "%s %s\n", event, name.c_str());
        std::fclose(log);
    }
}

struct Bound {
    const Program *program;
    alignas(16) char parameters[512];
};

void run_thread(const void *bytes)
{
    const Bound &bound = *static_cast<const Bound *>(bytes);
    const Program &program = *bound.program;
    Word registers[MOST_REGISTERS];
    const Word fixed[FIXED] = {1, thread_index(), block_index(), block_size(), grid_size(), 0};
    std::copy(program.constants.begin(), program.constants.end(),
              std::copy_n(fixed, FIXED, registers));
    for (Thread thread = {registers, bound.parameters, program.instructions.data()}; thread.next;) {
        const Instruction &instruction = *thread.next++;
        if ((registers[instruction.guard] & 1) == instruction.wanted)
            instruction.run(instruction, thread);
    }
}

const Program &program_of(Entry &entry)
{
    static std::mutex lock;
    std::lock_guard<std::mutex> guard(lock);
    if (!entry.program) {
        entry.program = std::make_unique<Program>(decode(entry.module, entry.name));
        REQUIRE(entry.program->register_count <= MOST_REGISTERS, "%s has too many registers",
                entry.name.c_str());
        log_kernel("runs", entry.name);
    }
    return *entry.program;
}

// The text lies in a fat binary, whose header ends in the size of what follows it.
const char *text_in(const void *wrapper)
{
    struct Wrapper {
        int32_t magic, version;
        const uint64_t *binary;
    };
    const uint64_t *binary = static_cast<const Wrapper *>(wrapper)->binary;
    const void *text = memmem(binary + 2, binary[1], ".version ", std::strlen(".version "));
    REQUIRE(text, "an object has no PTX, or only compressed");
    return static_cast<const char *>(text);
}

} // namespace
} // namespace cudasim::ptx

using namespace cudasim;

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t *config, const void *func, void **args)
{
    ptx::Entry &entry = ptx::entries().at(func);
    ptx::Bound bound = {&ptx::program_of(entry), {}};
    for (const ptx::Parameter &parameter : bound.program->parameters) {
        REQUIRE(parameter.offset + parameter.size <= sizeof bound.parameters,
                "too many bytes of kernel arguments");
        std::memcpy(bound.parameters + parameter.offset, *args++, parameter.size);
    }
    return launch_closure(
        config, {ptx::run_thread, &bound, sizeof bound, func, entry.name.c_str(), nullptr, 0});
}

// nvcc fixes these names.
// NOLINTBEGIN(bugprone-reserved-identifier)
#define NEVER_CALLED(name)                                                                         \
    void name()                                                                                    \
    {                                                                                              \
        violation("the double launches only through cudaLaunchKernelEx");                          \
    }

extern "C" {
void **__cudaRegisterFatBinary(void *wrapper)
{
    return reinterpret_cast<void **>(const_cast<char *>(ptx::text_in(wrapper)));
}

void __cudaRegisterFunction(void **module, const char *stub, char * /*device_name*/,
                            const char *name)
{
    ptx::entries()[stub] = {reinterpret_cast<const char *>(module), name, nullptr};
    ptx::log_kernel("exists", name);
}

void __cudaRegisterFatBinaryEnd(void ** /*module*/) {}
void __cudaUnregisterFatBinary(void ** /*module*/) {}
NEVER_CALLED(__cudaInitModule)
NEVER_CALLED(__cudaGetKernel)
NEVER_CALLED(__cudaLaunchKernel)
NEVER_CALLED(__cudaPopCallConfiguration)
}
// NOLINTEND(bugprone-reserved-identifier)
