#include "base/option_table.h"

#include "base/spelling.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void append(char *list, size_t size, const char *word)
{
    size_t used = strlen(list);
    snprintf(list + used, size - used, "%s%s", used ? ", " : "", word);
}

static const struct option *look_up(const struct option_table *table, const char *name)
{
    for (int k = 0; name && k < table->count; k++)
        if (strcmp(name, table->options[k].info.name) == 0)
            return &table->options[k];
    return NULL;
}

bool has_option(const struct option_table *table, const char *name)
{
    return look_up(table, name) != NULL;
}

static const struct option *find(const struct option_table *table, const char *name,
                                 struct failure *failure)
{
    if (has_option(table, name))
        return look_up(table, name);
    char names[MESSAGE_SIZE * 3 / 4] = "";
    for (int k = 0; k < table->count; k++)
        append(names, sizeof names, OPTION(failure, table->options[k].info.name));
    failure_record(failure, SPD_ERROR_USAGE, "there is no option \"%.100s\"; the options are %s",
                   name ? name : "", names);
    return NULL;
}

static void store_whole(void *fields, const struct option *option, int64_t value)
{
    memcpy((char *)fields + option->offset, &value, sizeof value);
}

static bool set_choice(void *fields, const struct option *option, const char *text,
                       struct failure *failure)
{
    char choices[MESSAGE_SIZE / 2] = "";
    for (int k = 0; option->info.choices[k]; k++) {
        if (strcmp(text, option->info.choices[k]) == 0) {
            store_whole(fields, option, k);
            return true;
        }
        append(choices, sizeof choices, option->info.choices[k]);
    }
    return FAIL(failure, SPD_ERROR_USAGE, "%s cannot be \"%.100s\"; the choices are %s",
                OPTION(failure, option->info.name), text, choices);
}

static bool refuse_number(const struct option *option, double value, struct failure *failure)
{
    char range[64];
    if (isinf(option->most))
        snprintf(range, sizeof range, option->least > 0 ? "above 0" : "of at least 0");
    else
        snprintf(range, sizeof range, "from %g to %s%g", option->least,
                 option->most == floor(option->most) ? "" : "below ", option->most);
    return FAIL(failure, SPD_ERROR_USAGE, "%s must be a %s number %s, not %.15g",
                OPTION(failure, option->info.name), option->type == WHOLE ? "whole" : "finite",
                range, value);
}

static bool set_number(void *fields, const struct option *option, double value,
                       struct failure *failure)
{
    if (option->type == CHOICE)
        return FAIL(failure, SPD_ERROR_USAGE, "%s takes a word, such as \"%s\", not a number",
                    OPTION(failure, option->info.name), option->info.choices[0]);
    bool whole = option->type == WHOLE;
    if (!isfinite(value) || value < option->least || value > option->most ||
        (whole && value != floor(value)))
        return refuse_number(option, value, failure);
    if (whole)
        store_whole(fields, option, (int64_t)value);
    else
        memcpy((char *)fields + option->offset, &value, sizeof value);
    return true;
}

bool set_option_text(const struct option_table *table, void *fields, const char *name,
                     const char *text, struct failure *failure)
{
    const struct option *option = find(table, name, failure);
    if (!option)
        return false;
    if (!text)
        return FAIL(failure, SPD_ERROR_USAGE, "the value of %s is NULL", name);
    if (strcmp(text, "auto") == 0) {
        memcpy((char *)fields + option->offset, (const char *)table->defaults + option->offset, 8);
        return true;
    }
    if (option->type == CHOICE)
        return set_choice(fields, option, text, failure);
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return FAIL(failure, SPD_ERROR_MEMORY, "out of memory");
    char *end = NULL;
    double value = strtod_l(text, &end, plain);
    freelocale(plain);
    if (end == text || *end)
        return FAIL(failure, SPD_ERROR_USAGE, "%s must be a number, not \"%.100s\"",
                    OPTION(failure, name), text);
    return set_number(fields, option, value, failure);
}

bool set_option_number(const struct option_table *table, void *fields, const char *name,
                       double value, struct failure *failure)
{
    const struct option *option = find(table, name, failure);
    return option && set_number(fields, option, value, failure);
}
