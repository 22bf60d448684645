#include "minimize/course.h"

#include <stdarg.h>
#include <stdio.h>

bool course_vector(struct course *c, int64_t size, struct vector *v)
{
    if (!c->on->create_vector(c->on, size, v))
        return false;
    c->vectors[c->vector_count++] = *v;
    return true;
}

bool course_end(struct course *c, spd_ending ending, const char *format, ...)
{
    if (c->report.ending)
        return false;
    c->report.ending = ending;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(c->reason, sizeof c->reason, format, arguments);
    va_end(arguments);
    return false;
}

bool course_accepts(struct course *c, int result, const char *callback)
{
    if (result < 0)
        course_end(c, SPD_MIN_CALLBACK_FAILED, "the callback for the %s returned %d", callback,
                   result);
    return result == 0;
}
