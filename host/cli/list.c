#include "cli/list.h"

#include <string.h>

enum exit_code split(spd_solver *solver, const char *option, const char *text, struct list *list)
{
    for (const char *at = text;; at++) {
        int length = (int)strcspn(at, ",");
        if (list->count == MOST_NAMES || length >= (int)sizeof list->names[0])
            return explain(SPD_ERROR_USAGE, option, "a list may have at most 16 short values");
        char *name = list->names[list->count++];
        snprintf(name, sizeof list->names[0], "%.*s", length, at);
        spd_error error = solver ? spd_set_option(solver, option, name) : SPD_OK;
        at += length;
        if (error || !*at)
            return explain(error, NULL, spd_message(solver));
    }
}
