#include "base/failure.h"

#include <stdarg.h>
#include <stdio.h>

void failure_record(struct failure *failure, spd_error code, const char *format, ...)
{
    if (failure->code != SPD_OK)
        return;
    failure->code = code;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure->message, sizeof failure->message, format, arguments);
    va_end(arguments);
}
