// A kernel's PTX, decoded so that a GPU thread of the double can step through it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cudasim::ptx
{

// Every register is 64 bits wide. An instruction ignores the bits beyond its type.
using Word = uint64_t;

struct Instruction;

struct Thread {
    Word *registers;
    const char *parameters;
    const Instruction *next; // NULL once it has returned
};

using Operation = void (*)(const Instruction &, Thread &);

constexpr int MOST_OPERANDS = 6;

struct Instruction {
    Operation run;
    int guard; // it runs if the low bit of this register is `wanted`
    Word wanted;
    int operands[MOST_OPERANDS]; // registers in the order of the text, with vectors spelt out
    int count;
    int64_t offset; // of an address; or of a branch's target, in instructions from here
    int line;
};

// The first registers. Constants follow, and then the kernel's own.
enum Fixed { ALWAYS, THREAD_INDEX, BLOCK_INDEX, BLOCK_SIZE, GRID_SIZE, DISCARDED, FIXED };

struct Parameter {
    size_t offset, size;
};

struct Program {
    std::vector<Parameter> parameters;
    std::vector<Word> constants;
    int register_count = FIXED;
    std::vector<Instruction> instructions;
};

// decode.cpp. Whatever it does not know is a violation.
Program decode(std::string_view module, const std::string &kernel);

// operations.cpp. `name` is an opcode cut at its dots, and `vector_at` is the first operand in
// braces, or -1. NULL if it is unknown.
Operation operation_for(const std::vector<std::string> &name, int vector_at);

constexpr size_t SHARED_BYTES = 49152;

} // namespace cudasim::ptx
