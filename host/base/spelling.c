#include "base/spelling.h"

#include <stdio.h>
#include <string.h>

static const struct style {
    const char *prefix; /* of a name */
    bool has_underscores;
    const char *before, *between, *after; /* the name and the value in a setting */
    const char *lower, *upper, *null_vectors;
} styles[] = {
    [SPD_INTERFACE_C] = {"", false, "spd_set_option(solver, \"", "\", \"", "\")",
                         "spd_matrix.triangle = SPD_LOWER", "spd_matrix.triangle = SPD_UPPER",
                         "spd_set_nullspace"},
    [SPD_INTERFACE_COMMAND] = {"--", false, "", " ", "", "--triangle lower", "--triangle upper",
                               "--nullspace FILE"},
    [SPD_INTERFACE_FORTRAN] = {"", false, "spd_set_option(solver, '", "', '", "')",
                               "triangle=SPD_LOWER", "triangle=SPD_UPPER", "spd_set_nullspace"},
    [SPD_INTERFACE_PYTHON] = {"", true, "", "=\"", "\"", "triangle=\"lower\"", "triangle=\"upper\"",
                              "nullspace=vectors"},
    [SPD_INTERFACE_PETSC] = {"-pc_spdsolve_", true, "", " ", "",
                             "the upper triangle in a MATSBAIJ matrix", "a MATSBAIJ matrix",
                             "MatSetNullSpace"},
    [SPD_INTERFACE_EIGEN] = {"", false, "setOption(\"", "\", \"", "\")",
                             "the template argument Eigen::Lower",
                             "the template argument Eigen::Upper",
                             "spd_set_nullspace(solver.handle(), ...)"},
};

struct phrase spell_option(spd_interface caller, const char *name)
{
    const struct style *style = &styles[caller];
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%s%s", style->prefix, name);
    for (char *c = phrase.text + strlen(style->prefix); style->has_underscores && *c; c++)
        if (*c == '-')
            *c = '_';
    return phrase;
}

struct phrase spell_setting(spd_interface caller, const char *name, const char *value)
{
    const struct style *style = &styles[caller];
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%s%.48s%s%s%s", style->before,
             spell_option(caller, name).text, style->between, value, style->after);
    return phrase;
}

const char *spell_triangle(spd_interface caller, const char *triangle)
{
    return strcmp(triangle, "lower") == 0 ? styles[caller].lower : styles[caller].upper;
}

const char *spell_null_vectors(spd_interface caller)
{
    return styles[caller].null_vectors;
}
