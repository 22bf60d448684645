// What each instruction does, after NVIDIA's "Parallel Thread Execution ISA". Only those are here
// that nvcc makes of our kernels.
#include "program.h"
#include "sim.h"

#include <cmath>
#include <cstring>
#include <map>

namespace cudasim::ptx
{
namespace
{

using Name = std::vector<std::string>;

alignas(16) char shared_memory[SHARED_BYTES];

template <class T>
T value_of(Word word)
{
    T value;
    std::memcpy(&value, &word, sizeof value);
    return value;
}

// A signed integer is extended.
template <class T>
Word word_of(T value)
{
    Word word = 0;
    if constexpr (std::is_integral_v<T>)
        word = static_cast<Word>(
            static_cast<std::conditional_t<std::is_signed_v<T>, int64_t, Word>>(value));
    else
        std::memcpy(&word, &value, sizeof value);
    return word;
}

// pick(a value of the type) gives the operation.
template <class Pick>
Operation for_type(const std::string &type, Pick pick)
{
    const int bits = type == "pred" ? 8 : std::stoi(type.substr(1));
    if (type[0] == 'f')
        return bits == 32 ? pick(float{}) : pick(double{});
    if (type[0] == 's')
        return bits == 16   ? pick(int16_t{})
               : bits == 32 ? pick(int32_t{})
               : bits == 64 ? pick(int64_t{})
                            : nullptr;
    return bits == 8    ? pick(uint8_t{})
           : bits == 16 ? pick(uint16_t{})
           : bits == 32 ? pick(uint32_t{})
                        : pick(uint64_t{});
}

// Integers wrap, so their sums and products are formed in whole words.
template <class T>
auto wrapping(T value)
{
    if constexpr (std::is_integral_v<T>)
        return word_of(value);
    else
        return value;
}

template <class T>
T multiply_add(T a, T b, T c)
{
    if constexpr (std::is_integral_v<T>)
        return static_cast<T>(word_of(a) * word_of(b) + word_of(c));
    else
        return std::fma(a, b, c);
}

template <class T>
Word shift_right(T a, Word count)
{
    constexpr Word bits = 8 * sizeof a;
    if constexpr (std::is_integral_v<T>)
        return count < bits ? word_of(a >> count) : word_of(a >> (bits - 1) >> 1);
    return 0;
}

// The result is a formula in the operands a, b and c of the type T, or in their words wa, wb and
// wc.
#define FORMULA(result)                                                                            \
    [](const std::string &type) {                                                                  \
        return for_type(type, [](auto zero) -> Operation {                                         \
            return [](const Instruction &i, Thread &t) {                                           \
                using T = decltype(zero);                                                          \
                [[maybe_unused]] const Word wa = t.registers[i.operands[1]];                       \
                [[maybe_unused]] const Word wb = t.registers[i.operands[2]];                       \
                [[maybe_unused]] const Word wc = t.registers[i.operands[3]];                       \
                [[maybe_unused]] const T a = value_of<T>(wa);                                      \
                [[maybe_unused]] const T b = value_of<T>(wb);                                      \
                [[maybe_unused]] const T c = value_of<T>(wc);                                      \
                t.registers[i.operands[0]] = word_of(result);                                      \
            };                                                                                     \
        });                                                                                        \
    }

// By the opcode without its type. A comparison that ends in u also holds for a NaN.
const std::map<std::string, Operation (*)(const std::string &)> &formulas()
{
    static const auto &all = *new std::map<std::string, Operation (*)(const std::string &)>{
        {"mov", FORMULA(wa)},
        {"cvta.to.global", FORMULA(wa)},
        {"add", FORMULA(wrapping(a) + wrapping(b))},
        {"sub", FORMULA(wrapping(a) - wrapping(b))},
        {"neg", FORMULA(-wrapping(a))},
        {"mul", FORMULA(wrapping(a) * wrapping(b))},
        {"mad", FORMULA(multiply_add(a, b, c))},
        {"div", FORMULA(a / b)},
        {"rcp", FORMULA(1 / a)},
        {"sqrt", FORMULA(std::sqrt(a))},
        {"abs", FORMULA(static_cast<T>(std::fabs(a)))},
        {"copysign", FORMULA(static_cast<T>(std::copysign(b, a)))}, // the sign comes first
        {"min", FORMULA(b < a || std::isnan(a) ? b : a)},
        {"max", FORMULA(b > a || std::isnan(a) ? b : a)},
        {"and", FORMULA(wa & wb)},
        {"or", FORMULA(wa | wb)},
        {"xor", FORMULA(wa ^ wb)},
        {"not", FORMULA(~wa)},
        {"popc", FORMULA(__builtin_popcountll(word_of(a)))},
        {"shl", FORMULA(value_of<uint32_t>(wb) < 64 ? wa << value_of<uint32_t>(wb) : 0)},
        {"shr", FORMULA(shift_right(a, value_of<uint32_t>(wb)))},
        {"selp", FORMULA((wc & 1) != 0 ? wa : wb)},
        {"setp.eq", FORMULA(a == b)},
        {"setp.ne", FORMULA(a < b || a > b)},
        {"setp.lt", FORMULA(a < b)},
        {"setp.le", FORMULA(a <= b)},
        {"setp.gt", FORMULA(a > b)},
        {"setp.ge", FORMULA(a >= b)},
        {"setp.equ", FORMULA(!(a < b || a > b))},
        {"setp.neu", FORMULA(a != b)},
        {"setp.ltu", FORMULA(!(a >= b))},
        {"setp.leu", FORMULA(!(a > b))},
        {"setp.gtu", FORMULA(!(a <= b))},
        {"setp.geu", FORMULA(!(a < b))},
        {"setp.nan", FORMULA(std::isnan(a) || std::isnan(b))},
        {"setp.num", FORMULA(!std::isnan(a) && !std::isnan(b))}};
    return all;
}

// Rounding to nearest is the host's, and a product is as wide as its word.
Operation arithmetic(const Name &name)
{
    std::string opcode = name[0] == "fma" ? "mad" : name[0];
    for (size_t k = 1; k + 1 < name.size(); k++)
        if (name[k] != "rn" && name[k] != "lo" && !(name[k] == "wide" && opcode == "mul"))
            opcode += "." + name[k];
    auto found = formulas().find(opcode);
    return found == formulas().end() ? nullptr : found->second(name.back());
}

Operation conversion(const Name &name)
{
    if (name.size() > 3 && name[1] != "rn")
        return nullptr;
    return for_type(name[name.size() - 2], [&](auto to) {
        using To = decltype(to);
        return for_type(name.back(), [](auto from) -> Operation {
            return [](const Instruction &i, Thread &t) {
                t.registers[i.operands[0]] =
                    word_of(static_cast<To>(value_of<decltype(from)>(t.registers[i.operands[1]])));
            };
        });
    });
}

enum class Space { global, read_only, shared, parameter };

// A vector must be aligned as a whole.
template <class T, Space SPACE, bool STORES>
void transfer(const Instruction &i, Thread &t)
{
    const size_t size = (i.count - 1) * sizeof(T);
    const Word address = t.registers[i.operands[STORES ? 0 : i.count - 1]] + i.offset;
    char *at = SPACE == Space::shared      ? shared_memory + static_cast<uint32_t>(address)
               : SPACE == Space::parameter ? const_cast<char *>(t.parameters) + address
                                           : value_of<char *>(address);
    if (address % size != 0)
        kernel_violation("the address %p is misaligned for %zu bytes", static_cast<void *>(at),
                         size);
    if (SPACE != Space::parameter)
        check_access(at, size,
                     STORES                      ? Access::store
                     : SPACE == Space::read_only ? Access::read_only
                                                 : Access::load);
    for (int k = 0; k < i.count - 1; k++) {
        T *item = reinterpret_cast<T *>(at) + k;
        if (STORES)
            *item = value_of<T>(t.registers[i.operands[k + 1]]);
        else
            t.registers[i.operands[k]] = word_of(*item);
    }
}

// A generic address is a global one here, since no kernel converts one from another space.
Operation memory(const Name &name)
{
    return for_type(name.back(), [&](auto zero) -> Operation {
        using T = decltype(zero);
        if (name[0] == "st")
            return name[1] == "shared" ? transfer<T, Space::shared, true>
                                       : transfer<T, Space::global, true>;
        if (name[1] == "param" || name[1] == "shared")
            return name[1] == "param" ? transfer<T, Space::parameter, false>
                                      : transfer<T, Space::shared, false>;
        return name.size() > 3 && name[2] == "nc" ? transfer<T, Space::read_only, false>
                                                  : transfer<T, Space::global, false>;
    });
}

void unpack_halves(const Instruction &i, Thread &t)
{
    const Word whole = t.registers[i.operands[2]];
    t.registers[i.operands[0]] = whole;
    t.registers[i.operands[1]] = whole >> 32;
}

void pack_halves(const Instruction &i, Thread &t)
{
    t.registers[i.operands[0]] =
        value_of<uint32_t>(t.registers[i.operands[1]]) | t.registers[i.operands[2]] << 32;
}

void butterfly(const Instruction &i, Thread &t)
{
    const auto at = [&](int k) { return value_of<uint32_t>(t.registers[i.operands[k]]); };
    t.registers[i.operands[0]] = shuffle(at(4), at(1), (thread_index() % 32) ^ at(2), i.line);
}

} // namespace

Operation operation_for(const Name &name, int vector_at)
{
    if (name[0] == "ld" || name[0] == "st")
        return memory(name);
    if (name == Name{"mov", "b64"} && vector_at >= 0)
        return vector_at == 0 ? unpack_halves : pack_halves;
    if (name == Name{"shfl", "sync", "bfly", "b32"})
        return butterfly;
    if (name == Name{"bar", "sync"})
        return [](const Instruction &i, Thread & /*t*/) { barrier(i.line); };
    if (name[0] == "bra")
        return [](const Instruction &i, Thread &t) { t.next = &i + i.offset; };
    if (name[0] == "ret")
        return [](const Instruction & /*i*/, Thread &t) { t.next = nullptr; };
    if (vector_at >= 0)
        return nullptr;
    return name[0] == "cvt" ? conversion(name) : arithmetic(name);
}

} // namespace cudasim::ptx
