/* All options of a solver. */
#ifndef SOLVE_OPTIONS_H
#define SOLVE_OPTIONS_H

#include "base/option_table.h"
#include "methods/kinds.h"
#include "system/setup_options.h"

struct options {
    struct setup_options setup;
    struct tuning tuning;
    double rtol; /* NaN for the default, which also accepts the rounding floor */
    double atol, error_tol;
    int64_t max_iterations; /* -1 for the default, which depends on the size */
    int64_t warm_start;
    bool refines_to_rounding; /* not an option: see struct goal */
};

extern const struct option_table solver_options;
/* Updates the fields that follow from the options. */
void derive_options(struct options *options);
/* Refuses options that contradict each other. */
bool check_options(const struct options *options, struct failure *failure);

/* For a row of the table: whether all ranks must agree on it, and its value. */
bool is_common_option(int index);
double option_value(const struct options *options, int index);

#endif
