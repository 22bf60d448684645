/* spdsolve generate */
#include "cli/inputs.h"
#include "cli/signals.h"

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    (void)solver;
    const char *output = arguments->flags[FLAG_OUTPUT];
    if (!output)
        return explain(SPD_ERROR_USAGE, NULL, "generate needs -o FILE");
    enum exit_code code = check_outputs(arguments);
    if (code)
        return code;
    route_signals_here();
    spd_io_message why;
    return explain(spd_io_generate(arguments->operands[0], output, threads_of(arguments), &why),
                   NULL, why.text);
}

const struct command generate_command = {
    .name = "generate",
    .operands = "PROBLEM -o FILE",
    .summary = "write a model problem's matrix",
    .least_operands = 1,
    .most_operands = 1,
    .flags = 1U << FLAG_OUTPUT,
    .settings = " threads ",
    .examples = "  spdsolve generate poisson2d:512 -o A.mtx\n",
    .run = run,
};
