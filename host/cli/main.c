#include "cli/team.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static const struct command *command_named(const char *name)
{
    for (const struct command *const *command = commands; *command; command++)
        if (strcmp(name, (*command)->name) == 0)
            return *command;
    complain(
        "\"%s\" is not a command. To solve a system: spdsolve solve MATRIX. See spdsolve --help",
        name);
    return NULL;
}

static enum exit_code run(const struct command *command, int count, char **words)
{
    struct arguments arguments = {0};
    if (!parse_arguments(command, count, words, &arguments))
        return EXIT_BAD_INPUT;
    if (arguments.help) {
        print_help(command);
        return EXIT_OK;
    }
    spd_solver *solver = team_solver();
    enum exit_code code = apply_settings(&arguments, solver);
    if (code == EXIT_OK)
        code = command->run(&arguments, solver);
    spd_destroy(solver);
    return code;
}

static enum exit_code dispatch(int count, char **words)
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
    const struct command *command = command_named(words[help]);
    if (!command)
        return EXIT_BAD_INPUT;
    if (!help)
        return run(command, count - 1, words + 1);
    print_help(command);
    return EXIT_OK;
}

int main(int argc, char **argv)
{
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is then a write error like any other */
    team_begin(&argc, &argv);
    enum exit_code code = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout))
        code = explain(SPD_ERROR_WRITE, "cannot write to standard output", strerror(errno));
    code = team_agree(code);
    team_end();
    return (int)code;
}
