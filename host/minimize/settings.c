#include "minimize/settings.h"

#include <float.h>
#include <math.h>

#define AT(field) offsetof(struct settings, field)

static const struct option table[] = {
    ONE_OF("method", method, "", "auto", "gradient", "heavy-ball", "nesterov", "cg-fr", "cg-pr",
           "cg-pr+", "cg-hs", "cg-dy", "lbfgs", "bfgs", "dfp", "sr1", "newton", "gauss-newton",
           "lm"),
    ONE_OF("line-search", line_search, "", "auto", "constant", "diminishing", "armijo", "wolfe",
           "pure", "damped"),
    ONE_OF("restart", never_restarts, "", "adaptive", "none"),
    NUMBER("memory", pairs, WHOLE, 1, MOST_PAIRS, "", ""),
    NUMBER("max-iter", max_iterations, WHOLE, 0, 1e18, "", ""),
    NUMBER("max-evals", max_evaluations, WHOLE, 1, 1e18, "", ""),
    NUMBER("gtol", gtol, REAL, 0, INFINITY, "", ""),
    NUMBER("rtol", rtol, REAL, 0, 1, "", ""),
    NUMBER("ftol", ftol, REAL, 0, 1, "", ""),
    NUMBER("xtol", xtol, REAL, 0, 1, "", ""),
    NUMBER("step", step, REAL, DBL_MIN, INFINITY, "", ""),
    NUMBER("momentum", momentum, REAL, 0, 1 - 1e-12, "", ""),
    NUMBER("c1", c1, REAL, DBL_MIN, 1 - 1e-12, "", ""),
    NUMBER("c2", c2, REAL, DBL_MIN, 1 - 1e-12, "", ""),
    NUMBER("linear-rtol", linear_rtol, REAL, 0, 1 - 1e-12, "", ""),
};

static const struct settings defaults = {.pairs = 10,
                                         .max_iterations = -1,
                                         .max_evaluations = INT64_MAX,
                                         .gtol = NAN,
                                         .step = NAN,
                                         .momentum = NAN,
                                         .c1 = NAN,
                                         .c2 = NAN,
                                         .linear_rtol = NAN};

const struct option_table minimizer_options = {table, sizeof table / sizeof *table, &defaults};

const char *strategy_name(enum strategy_kind kind)
{
    return table[0].info.choices[kind];
}

const char *search_name(enum search_kind kind)
{
    return table[1].info.choices[kind];
}
