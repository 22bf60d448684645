/* Numbers and names, as people and JSON readers want them. */
#ifndef CLI_FORMAT_H
#define CLI_FORMAT_H

#include "cli/cli.h"

#include <jansson.h>

struct text {
    char chars[48];
};

struct text grouped(int64_t count);   /* 2,097,152 */
struct text duration(double seconds); /* 12.3 ms */
struct text rate(double factor); /* 0.99973, with three digits of its distance from 1; - for NaN */

static inline const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

/* One labelled line of a report. */
void print_line(const char *label, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* null for a figure that is not finite. */
json_t *json_figure(double value);

/* null for NULL. In text that is not UTF-8, such as some file names, odd bytes become '?'. */
json_t *json_text(const char *text);

struct field {
    const char *key;
    json_t *value;
};

/* An object of the fields before the NULL key, which takes over their values. */
json_t *json_of(const struct field *fields);

/* Prints and releases the object, which is NULL if building it ran out of memory. */
enum exit_code print_json(json_t *object);

double seconds_now(void);

#endif
