/* The report of `spdsolve solve`. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "cli/provenance.h"

/* What the report says beyond the solver's own. */
struct context {
    double read_seconds;
    struct provenance inputs;
    const char *output; /* the file that x went to, or NULL */
    json_t *columns;    /* a short report for each right-hand side, or NULL */
};

/* NULL when memory runs out. */
json_t *report_as_json(const struct arguments *arguments, const spd_report *report,
                       const struct context *context);
enum exit_code print_report(const struct arguments *arguments, const spd_report *report,
                            const struct context *context);

#endif
