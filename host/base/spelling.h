/* Options in messages, as the interface that was called spells them. */
#ifndef BASE_SPELLING_H
#define BASE_SPELLING_H

#include "base/failure.h"

struct phrase {
    char text[96];
};

/* For example --max-iter, max_iter or -pc_spdsolve_max_iter. */
struct phrase spell_option(spd_interface caller, const char *name);

/* What the user types to give an option a value that is a word. */
struct phrase spell_setting(spd_interface caller, const char *name, const char *value);

/* What the user types to say that A holds only its "lower" or "upper" triangle. */
const char *spell_triangle(spd_interface caller, const char *triangle);

/* How the user gives null vectors. */
const char *spell_null_vectors(spd_interface caller);

/* The name of an option, as an argument for "%s" in a message that goes to `failure`. */
#define OPTION(failure, name) (spell_option((failure)->caller, name).text)

#endif
