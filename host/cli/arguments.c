/* Splits a command line. Unlike getopt_long it takes no abbreviations, which a later option could
 * make ambiguous under a user's script. */
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>

const struct flag_info flags[FLAG_COUNT] = {
    [FLAG_OUTPUT] = {"output", 'o', "FILE",
                     "write the result: .mtx, .petsc, or for x also .npy, .csv, .txt"},
    [FLAG_X0] = {"x0", 0, "FILE", "start from this guess"},
    [FLAG_TRIANGLE] = {"triangle", 0, "lower|upper",
                       "the file holds this triangle only, and does not say so"},
    [FLAG_NULLSPACE] = {"nullspace", 0, "constant|FILE",
                        "of a singular system: it is removed from b and x"},
    [FLAG_NEAR_NULLSPACE] = {"near-nullspace", 0, "FILE",
                             "for amg: vectors that A nearly annihilates, as columns"},
    [FLAG_COORDINATES] = {"coordinates", 0, "FILE",
                          "for amg in elasticity: a line for each node or row, or a model's name"},
    [FLAG_VERBOSE] = {"verbose", 'v', NULL,
                      "also show the phases of the set-up, and the multigrid levels"},
    [FLAG_METHODS] = {"method", 0, "A,B,...",
                      "the methods (default cg,chebyshev,heavy-ball,nesterov)"},
    [FLAG_PRECONDS] = {"precond", 0, "A,B,...",
                       "the preconditioners for each, or all (default jacobi,ic)"},
    [FLAG_BENCH_METHODS] = {"method", 0, "A,B,...", "the methods (default cg)"},
    [FLAG_BENCH_PRECONDS] = {"precond", 0, "A,B,...",
                             "the preconditioners, or all (default jacobi)"},
    [FLAG_BACKENDS] = {"backend", 0, "A,B,...",
                       "cpu, cuda, reference (default cpu, and cuda if there is a GPU)"},
    [FLAG_THREAD_COUNTS] = {"threads", 0, "N,N,...", "for the cpu back end (default 0: all)"},
    [FLAG_SIZES] = {"sizes", 0, "M,M,...",
                    "for a model problem named without its M (default 16,32,64,128)"},
    [FLAG_ROUNDS] = {"rounds", 0, "N", "how often each is measured (default 5)"},
    [FLAG_STEPS] = {"steps", 0, "N",
                    "also time N steps of a simulation: an update and a solve each"},
    [FLAG_HISTORY] = {"history", 0, "FILE.csv", "write the residual of each iteration"},
    [FLAG_PLOT] = {"plot", 0, "FILE.svg", "draw a plot"},
    [FLAG_JSON] = {"json", 0, NULL, "print the report as one JSON object"},
};

bool takes_setting(const struct command *command, const char *name)
{
    for (int f = 0; f < FLAG_COUNT; f++)
        if (command->flags & 1U << f && strcmp(name, flags[f].name) == 0)
            return false;
    if (!command->settings)
        return strcmp(name, "warm-start") != 0; /* --x0 stands for it */
    char word[64];
    snprintf(word, sizeof word, " %s ", name);
    return strstr(command->settings, word) != NULL;
}

static bool names(const char *word, const char *name)
{
    size_t length = strlen(name);
    return strncmp(word, "--", 2) == 0 && strncmp(word + 2, name, length) == 0 &&
           (word[2 + length] == '\0' || word[2 + length] == '=');
}

/* Where the option's value goes, or NULL if the command has no such option. */
static const char **slot_for(const struct command *command, const char *word,
                             struct arguments *arguments, bool *takes_value)
{
    for (int f = 0; f < FLAG_COUNT; f++) {
        bool by_letter = word[1] == flags[f].letter && word[2] == '\0';
        *takes_value = flags[f].placeholder != NULL;
        if (command->flags & 1U << f && (by_letter || names(word, flags[f].name)))
            return &arguments->flags[f];
    }
    *takes_value = true;
    const spd_option_info *option = NULL;
    for (int k = 0; (option = spd_option_at(k)); k++) {
        if (!names(word, option->name) || !takes_setting(command, option->name))
            continue;
        int at = 0;
        while (at < arguments->setting_count && arguments->settings[at].name != option->name)
            at++;
        arguments->setting_count += at == arguments->setting_count;
        arguments->settings[at].name = option->name;
        return &arguments->settings[at].value;
    }
    return NULL;
}

/* Returns how many words the option took, or 0. `next` may be NULL. */
static int take_option(const struct command *command, const char *word, const char *next,
                       struct arguments *arguments)
{
    bool takes_value = false;
    const char **slot = slot_for(command, word, arguments, &takes_value);
    const char *equals = strchr(word, '=');
    if (!slot) {
        complain("%s has no option %s; see spdsolve %s --help", command->name, word, command->name);
        return 0;
    }
    if (!takes_value && equals) {
        complain("%.*s takes no value", (int)(equals - word), word);
        return 0;
    }
    if (!takes_value || equals) {
        *slot = equals ? equals + 1 : "";
        return 1;
    }
    if (!next || strncmp(next, "--", 2) == 0) {
        complain("%s needs a value", word);
        return 0;
    }
    *slot = next;
    return 2;
}

bool parse_arguments(const struct command *command, int count, char **words,
                     struct arguments *arguments)
{
    bool options_ended = false;
    for (int k = 0, taken = 1; k < count; k += taken) {
        const char *word = words[k];
        taken = 1;
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            if (arguments->operand_count == command->most_operands) {
                complain("one argument too many, \"%s\"; usage: spdsolve %s %s", word,
                         command->name, command->operands);
                return false;
            }
            arguments->operands[arguments->operand_count++] = word;
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            arguments->help = true;
            return true;
        } else {
            taken = take_option(command, word, k + 1 < count ? words[k + 1] : NULL, arguments);
            if (taken == 0)
                return false;
        }
    }
    if (arguments->operand_count >= command->least_operands)
        return true;
    complain("an argument is missing; usage: spdsolve %s %s", command->name, command->operands);
    return false;
}

const char *setting_of(const struct arguments *arguments, const char *name)
{
    for (int k = 0; k < arguments->setting_count; k++)
        if (strcmp(arguments->settings[k].name, name) == 0)
            return arguments->settings[k].value;
    return NULL;
}

enum exit_code apply_settings(const struct arguments *arguments, spd_solver *solver)
{
    spd_error error = solver ? SPD_OK : SPD_ERROR_MEMORY;
    for (int k = 0; !error && k < arguments->setting_count; k++)
        error = spd_set_option(solver, arguments->settings[k].name, arguments->settings[k].value);
    return explain(error, NULL, spd_message(solver));
}

int threads_of(const struct arguments *arguments)
{
    const char *threads = setting_of(arguments, "threads"); /* the solver has checked it */
    return threads ? (int)strtod(threads, NULL) : 0;
}
