#include "cli/format.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct text grouped(int64_t count)
{
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRId64, count);
    struct text text = {""};
    for (int k = 0, out = 0; k < length; k++) {
        if (k > 0 && (length - k) % 3 == 0)
            text.chars[out++] = ',';
        text.chars[out++] = digits[k];
    }
    return text;
}

struct text duration(double seconds)
{
    struct text text;
    if (seconds < 0.9995)
        snprintf(text.chars, sizeof text.chars, "%.3g ms", 1e3 * seconds);
    else
        snprintf(text.chars, sizeof text.chars, "%.*f s", seconds < 100 ? 2 : 0, seconds);
    return text;
}

struct text rate(double factor)
{
    struct text text = {"-"};
    double digits = fmin(14, fmax(3, 2 - floor(log10(fabs(1 - factor)))));
    if (!isnan(factor))
        snprintf(text.chars, sizeof text.chars, "%.*g", (int)digits, factor);
    return text;
}

void print_line(const char *label, const char *format, ...)
{
    printf("  %-11s", label);
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

json_t *json_figure(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *string = json_string(text);
    char *plain = string ? NULL : strdup(text);
    for (char *c = plain; c && *c; c++)
        if ((unsigned char)*c >= 0x80)
            *c = '?';
    if (plain)
        string = json_string(plain);
    free(plain);
    return string;
}

json_t *json_of(const struct field *fields)
{
    json_t *object = json_object();
    bool whole = true;
    for (; fields->key; fields++)
        whole = json_object_set_new(object, fields->key, fields->value) == 0 && whole;
    if (whole)
        return object;
    json_decref(object);
    return NULL;
}

enum exit_code print_json(json_t *object)
{
    if (!object)
        return explain(SPD_ERROR_MEMORY, NULL, "out of memory");
    json_dumpf(object, stdout, JSON_INDENT(2)); /* main checks the stream */
    putchar('\n');
    json_decref(object);
    return EXIT_OK;
}

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
