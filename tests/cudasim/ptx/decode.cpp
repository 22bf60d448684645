// Reads one kernel out of the text of a PTX module.
#include "program.h"
#include "sim.h"

#include <algorithm>
#include <map>

namespace cudasim::ptx
{
namespace
{

using Tokens = std::vector<std::string>;

Tokens split(std::string_view text, std::string_view separators)
{
    Tokens tokens;
    for (size_t at = 0; (at = text.find_first_not_of(separators, at)) != std::string_view::npos;) {
        size_t end = std::min(text.find_first_of(separators, at), text.size());
        tokens.emplace_back(text.substr(at, end - at));
        at = end;
    }
    return tokens;
}

// Lays out what lines such as ".param .align 8 .b8 name[48]" and ".param .u64 name" declare.
struct Layout {
    size_t end = 0;

    Parameter add(const Tokens &words, std::map<std::string, Word> &addresses)
    {
        bool is_aligned = words[1] == ".align";
        size_t type = is_aligned ? 3 : 1;
        size_t item = std::stoul(words[type].substr(2)) / 8;
        size_t name = type + 1;
        while (words[name][0] == '.' ||
               std::isdigit(words[name][0]) != 0) // such as ".ptr .align 1"
            name++;
        size_t alignment = is_aligned ? std::stoul(words[2]) : item;
        Parameter place = {(end + alignment - 1) / alignment * alignment,
                           item * (name + 1 < words.size() ? std::stoul(words[name + 1]) : 1)};
        addresses[words[name]] = place.offset;
        end = place.offset + place.size;
        return place;
    }
};

class Decoder
{
public:
    Decoder(std::string_view module, std::string_view body) : module_(module), body_(body) {}

    Program finish()
    {
        for (const std::string &line : split(body_, "\n"))
            take_line(line.substr(0, line.find("//")));
        for (auto &[at, label] : branches_)
            program_.instructions[at].offset = labels_.at(label) - static_cast<int64_t>(at);
        for (Instruction &instruction : program_.instructions) {
            place(instruction.guard);
            std::for_each_n(instruction.operands, instruction.count, [&](int &r) { place(r); });
        }
        program_.register_count =
            FIXED + static_cast<int>(program_.constants.size() + registers_.size());
        return program_;
    }

private:
    // The kernel's own registers count down from -1 until the constants are all known.
    void place(int &r) const
    {
        r = r >= 0 ? r : FIXED + static_cast<int>(program_.constants.size()) - r - 1;
    }

    void take_line(const std::string &line)
    {
        Tokens words = split(line, " \t,;[]{}()+|");
        if (words.empty())
            return;
        if (words[0] == ".param")
            program_.parameters.push_back(parameters_.add(words, addresses_));
        else if (words[0] == ".shared")
            shared_.add(words, addresses_);
        else if (words[0].back() == ':')
            labels_[words[0].substr(0, words[0].size() - 1)] =
                static_cast<int64_t>(program_.instructions.size());
        else if (words[0][0] != '.')
            take_instruction(line, words);
        REQUIRE(words[0] != ".local" && shared_.end <= SHARED_BYTES, "too much memory in: %s",
                line.c_str());
    }

    void take_instruction(const std::string &line, Tokens words)
    {
        Instruction made = {
            nullptr, ALWAYS, 1, {}, 0, 0, static_cast<int>(program_.instructions.size())};
        if (words[0][0] == '@') {
            made.wanted = words[0][1] == '!' ? 0 : 1;
            made.guard = operand(words[0].substr(words[0].find('%')));
            words.erase(words.begin());
        }
        if (size_t plus = line.find('+'); plus != std::string::npos) {
            made.offset = std::stoll(line.substr(plus + 1));
            words.erase(words[0][0] == 's' ? words.begin() + 2 : words.end() - 1);
        }
        // A shuffle also says whether its source was in range.
        if (line.find('|') != std::string::npos) {
            also_true_.push_back(words[2]);
            words.erase(words.begin() + 2);
        }
        Tokens name = split(words[0], ".");
        if (name[0] == "bra") {
            branches_.emplace_back(program_.instructions.size(), words[1]);
            words.resize(1);
        }
        size_t brace = line.find('{');
        made.run = operation_for(name, brace == std::string::npos ? -1
                                       : line.find(',') < brace   ? 1
                                                                  : 0);
        REQUIRE(made.run && words.size() <= MOST_OPERANDS + 1,
                "the double does not know the instruction %s", line.c_str());
        for (size_t k = 1; k < words.size(); k++)
            made.operands[made.count++] = operand(words[k]);
        program_.instructions.push_back(made);
    }

    int constant(Word value)
    {
        std::vector<Word> &all = program_.constants;
        auto found = std::find(all.begin(), all.end(), value);
        if (found == all.end())
            found = all.insert(found, value);
        return FIXED + static_cast<int>(found - all.begin());
    }

    // Shared memory that several kernels use is declared before them all.
    Word address_of(const std::string &symbol)
    {
        if (addresses_.count(symbol) == 0) {
            size_t at = module_.find(symbol + "[");
            REQUIRE(at != std::string_view::npos, "the PTX does not declare %s", symbol.c_str());
            size_t start = module_.rfind(".shared", at);
            shared_.add(split(module_.substr(start, module_.find(';', at) - start), " \t[]"),
                        addresses_);
        }
        return addresses_[symbol];
    }

    int operand(const std::string &word)
    {
        static const std::map<std::string, int> fixed = {{"%tid.x", THREAD_INDEX},
                                                         {"%ctaid.x", BLOCK_INDEX},
                                                         {"%ntid.x", BLOCK_SIZE},
                                                         {"%nctaid.x", GRID_SIZE},
                                                         {"_", DISCARDED}};
        if (fixed.count(word) > 0)
            return fixed.at(word);
        if (std::find(also_true_.begin(), also_true_.end(), word) != also_true_.end())
            return ALWAYS;
        if (word[0] == '%')
            return registers_.try_emplace(word, -1 - static_cast<int>(registers_.size()))
                .first->second;
        if (word[0] == '_')
            return constant(address_of(word));
        bool is_real = word.size() > 2 && word[0] == '0' && (word[1] == 'd' || word[1] == 'f');
        return constant(is_real ? std::stoull(word.substr(2), nullptr, 16)
                                : std::stoull(word, nullptr, 0));
    }

    std::string_view module_, body_;
    Program program_;
    Layout parameters_, shared_;
    Tokens also_true_;
    std::map<std::string, Word> addresses_;
    std::map<std::string, int> registers_;
    std::map<std::string, int64_t> labels_;
    std::vector<std::pair<size_t, std::string>> branches_;
};

} // namespace

Program decode(std::string_view module, const std::string &kernel)
{
    size_t start = module.find(".entry " + kernel + "(");
    REQUIRE(start != std::string_view::npos, "the PTX has no kernel %s", kernel.c_str());
    size_t end = module.find(".entry ", start + 1);
    return Decoder(module, module.substr(start, module.rfind('}', end) - start)).finish();
}

} // namespace cudasim::ptx
