/* The report of `spdsolve solve`. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "cli/format.h"

/* NULL when memory runs out. */
json_t *report_as_json(const struct arguments *arguments, const spd_report *report,
                       double read_seconds);

/* `output` is the file that x went to, or NULL. */
enum exit_code print_report(const struct arguments *arguments, const spd_report *report,
                            double read_seconds, const char *output);

#endif
