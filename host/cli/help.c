#include "cli/cli.h"

#include <string.h>

enum { HELP_COLUMN = 26 };

static void print_models(FILE *to)
{
    fputs("\nMATRIX is a Matrix Market, Harwell-Boeing, PETSc, NumPy, MATLAB, Octave or CSV file,\n"
          "compressed or not. For any input, FILE:NAME picks a variable or an archive's member.\n"
          "MATRIX may also be - for standard input, or a model problem:\n",
          to);
    const spd_model_info *model = NULL;
    for (int k = 0; (model = spd_io_model_at(k)); k++) {
        int used = fprintf(to, "  %s:M", model->name);
        fprintf(to, "%*s%s\n", HELP_COLUMN - used, "", model->help);
    }
}

void print_overview(FILE *to, const struct command *const *commands)
{
    fputs("spdsolve solves sparse symmetric positive definite systems A x = b on a GPU or CPU.\n\n"
          "Commands:\n",
          to);
    for (; *commands; commands++) {
        int used = fprintf(to, "  %s %s", (*commands)->name, (*commands)->operands);
        fprintf(to, "%*s%s\n", HELP_COLUMN + 2 - used, "", (*commands)->summary);
    }
    print_models(to);
    fprintf(to, "\nExamples:\n%s", solve_command.examples);
    fputs("\nspdsolve COMMAND --help lists the options, and spdsolve --version the version.\n", to);
}

static void finish_line(int used, const char *help)
{
    if (used >= HELP_COLUMN) {
        putchar('\n');
        used = 0;
    }
    printf("%*s%s\n", HELP_COLUMN - used, "", help);
}

static void print_setting(const spd_option_info *option)
{
    int used = printf("  --%s %s", option->name, option->placeholder ? option->placeholder : "");
    for (int k = 0; option->choices && option->choices[k]; k++)
        used += printf("%s%s", k ? "|" : "", option->choices[k]);
    finish_line(used, option->help);
}

void print_help(const struct command *command)
{
    printf("Usage: spdsolve %s %s [options]\n  %s\n", command->name, command->operands,
           command->summary);
    if (command->most_operands > 0)
        print_models(stdout);
    puts("\nOptions (the first choice is the default):");
    for (int f = 0; f < FLAG_COUNT; f++) {
        if (!(command->flags & 1U << f))
            continue;
        int used = flags[f].letter ? printf("  -%c, ", flags[f].letter) : printf("  ");
        used += printf("--%s %s", flags[f].name, flags[f].placeholder ? flags[f].placeholder : "");
        finish_line(used, flags[f].help);
    }
    const spd_option_info *option = NULL;
    for (int k = 0; (option = spd_option_at(k)); k++)
        if (takes_setting(command, option->name))
            print_setting(option);
    printf("\nExamples:\n%s", command->examples);
    puts("\nExit codes: 0 success; 1 ran and did not converge; 2 bad usage or input;\n"
         "3 out of memory, or a device or write failure.");
}
