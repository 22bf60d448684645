#include "cli/provenance.h"

static const struct {
    const char *key, *label;
} inputs[INPUT_COUNT] = {
    [INPUT_MATRIX] = {"matrix", "A"},
    [INPUT_RHS] = {"rhs", "b"},
    [INPUT_X0] = {"x0", "x0"},
    [INPUT_NULLSPACE] = {"nullspace", "null space"},
    [INPUT_NEAR_NULLSPACE] = {"near_nullspace", "near-null space"},
    [INPUT_COORDINATES] = {"coordinates", "coordinates"},
};

void note_input(struct provenance *p, enum input input, const char *variable, const char *warning)
{
    snprintf(p->variables[input], sizeof p->variables[input], "%s", variable ? variable : "");
    snprintf(p->warnings[input].text, sizeof p->warnings[input].text, "%s", warning ? warning : "");
    if (warning)
        complain("warning: %s", warning);
}

void print_variables(const struct provenance *p)
{
    char line[sizeof p->variables * 2] = "";
    size_t used = 0;
    for (int k = 0; k < INPUT_COUNT; k++)
        if (p->variables[k][0])
            used += (size_t)snprintf(line + used, sizeof line - used, "%s%s from %s",
                                     used ? ", " : "", inputs[k].label, p->variables[k]);
    if (used)
        print_line("variables", "%s", line);
}

json_t *variables_as_json(const struct provenance *p)
{
    struct field fields[INPUT_COUNT + 1] = {{NULL}};
    for (int k = 0, count = 0; k < INPUT_COUNT; k++)
        if (p->variables[k][0])
            fields[count++] = (struct field){inputs[k].key, json_text(p->variables[k])};
    return json_of(fields);
}

json_t *warnings_as_json(const struct provenance *p)
{
    json_t *warnings = json_array();
    for (int k = 0; k < INPUT_COUNT; k++)
        if (p->warnings[k].text[0])
            json_array_append_new(warnings, json_text(p->warnings[k].text));
    return warnings;
}
