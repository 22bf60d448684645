#include "cli/program.h"

#include "cli/team.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static const struct command *command_named(const struct command *const *commands, const char *name)
{
    for (const struct command *const *command = commands; *command; command++)
        if (strcmp(name, (*command)->name) == 0)
            return *command;
    complain(
        "\"%s\" is not a command. To solve a system: spdsolve solve MATRIX. See spdsolve --help",
        name);
    return NULL;
}

/* Leaves `to_run` alone if the words ask only for help or the version. */
static enum exit_code understand(const struct command *const *commands, int count, char **words,
                                 const struct command **to_run, struct arguments *arguments)
{
    if (count < 1) {
        if (team_member() == 0)
            print_overview(stderr, commands);
        return EXIT_BAD_INPUT;
    }
    if (strcmp(words[0], "--version") == 0) {
        printf("spdsolve %s\n", spd_version());
        return EXIT_OK;
    }
    bool help = !strcmp(words[0], "--help") || !strcmp(words[0], "-h") || !strcmp(words[0], "help");
    if (help && count == 1) {
        print_overview(stdout, commands);
        return EXIT_OK;
    }
    const struct command *command = command_named(commands, words[help]);
    if (!command)
        return EXIT_BAD_INPUT;
    if (!help && !parse_arguments(command, count - 1, words + 1, arguments))
        return EXIT_BAD_INPUT;
    if (help || arguments->help)
        print_help(command);
    else
        *to_run = command;
    return EXIT_OK;
}

/* Which files are named, in one number. The names themselves may differ among the members. */
static int files_named(const struct arguments *arguments)
{
    static const enum flag shared[] = {FLAG_OUTPUT, FLAG_X0, FLAG_NULLSPACE, FLAG_NEAR_NULLSPACE,
                                       FLAG_COORDINATES};
    int files = arguments->operand_count;
    for (size_t k = 0; k < sizeof shared / sizeof *shared; k++)
        files = 2 * files + (arguments->flags[shared[k]] != NULL);
    return files;
}

static enum exit_code dispatch(const struct command *const *commands, int count, char **words)
{
    const struct command *command = NULL;
    struct arguments arguments = {0};
    enum exit_code code = team_agree(understand(commands, count, words, &command, &arguments));
    if (!code)
        code = team_match(command ? files_named(&arguments) : -1,
                          "the command or the kinds of file that they name");
    if (code || !command)
        return code;
    spd_solver *solver = team_solver();
    spd_set_interface(solver, SPD_INTERFACE_COMMAND);
    code = team_agree(apply_settings(&arguments, solver));
    if (!code)
        code = command->run(&arguments, solver);
    spd_destroy(solver);
    return code;
}

int run_program(const struct command *const *commands, int argc, char **argv)
{
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is then a write error like any other */
    team_begin(&argc, &argv);
    enum exit_code code = dispatch(commands, argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout))
        code = explain(SPD_ERROR_WRITE, "cannot write to standard output", strerror(errno));
    code = team_agree(code);
    team_end();
    return (int)code;
}
