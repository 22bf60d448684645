#include "cli/cli.h"

#include <stdarg.h>

void complain(const char *format, ...)
{
    fflush(stdout);
    fputs("spdsolve: ", stderr);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

enum exit_code explain(spd_error error, const char *place, const char *message)
{
    if (error == SPD_OK)
        return EXIT_OK;
    complain("%s%s%s", place ? place : "", place ? ": " : "", message);
    bool resource =
        error == SPD_ERROR_MEMORY || error == SPD_ERROR_DEVICE || error == SPD_ERROR_WRITE;
    return resource ? EXIT_RESOURCE : EXIT_BAD_INPUT;
}
