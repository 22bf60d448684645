/* The spdsolve command. It uses the public headers alone. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include <spdsolve/io.h>
#include <spdsolve/spdsolve.h>

#include <stdbool.h>
#include <stdio.h>

enum exit_code { EXIT_OK, EXIT_NOT_CONVERGED, EXIT_BAD_INPUT, EXIT_RESOURCE };

/* The command's own options. The solver's come from spd_option_at. */
enum flag {
    FLAG_OUTPUT,
    FLAG_X0,
    FLAG_TRIANGLE,
    FLAG_NULLSPACE,
    FLAG_NEAR_NULLSPACE,
    FLAG_COORDINATES,
    FLAG_VERBOSE,
    FLAG_METHODS,
    FLAG_PRECONDS,
    FLAG_BENCH_METHODS,
    FLAG_BENCH_PRECONDS,
    FLAG_BACKENDS,
    FLAG_THREAD_COUNTS,
    FLAG_SIZES,
    FLAG_ROUNDS,
    FLAG_STEPS,
    FLAG_JSON,
    FLAG_HISTORY,
    FLAG_PLOT,
    FLAG_COUNT
};

struct flag_info {
    const char *name;
    char letter;
    const char *placeholder; /* NULL when it takes no value */
    const char *help;
};

extern const struct flag_info flags[FLAG_COUNT];

enum { MAX_OPERANDS = 64, MAX_SETTINGS = 64 };

struct setting {
    const char *name, *value;
};

struct arguments {
    const char *operands[MAX_OPERANDS];
    int operand_count;
    const char *flags[FLAG_COUNT]; /* the value, "" for a switch, NULL when absent */
    struct setting settings[MAX_SETTINGS];
    int setting_count;
    bool help;
};

struct command {
    const char *name, *operands, *summary;
    int least_operands, most_operands;
    unsigned flags;       /* a bit for each that it takes */
    const char *settings; /* the solver's options that it takes, as " a b ", or NULL for all */
    const char *examples;
    enum exit_code (*run)(const struct arguments *arguments, spd_solver *solver);
};

extern const struct command solve_command, generate_command, info_command, compare_command,
    bench_command, selftest_command;

/* arguments.c */
bool parse_arguments(const struct command *command, int count, char **words,
                     struct arguments *arguments);
bool takes_setting(const struct command *command, const char *name);
/* The value given last, or NULL. */
const char *setting_of(const struct arguments *arguments, const char *name);
enum exit_code apply_settings(const struct arguments *arguments, spd_solver *solver);
int threads_of(const struct arguments *arguments);

/* help.c */
void print_overview(FILE *to, const struct command *const *commands);
void print_help(const struct command *command);

/* messages.c. Each prints a line on standard error. */
void complain(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Returns the exit code for `error`, and is silent for SPD_OK. `place` may be NULL. */
enum exit_code explain(spd_error error, const char *place, const char *message);

/* For all but the first of a team, who keep their last line back in case only they have failed. */
void hold_messages(void);
void release_message(int member);

#endif
