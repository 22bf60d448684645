/* Solves the right-hand sides in turn, and keeps the report of the worst. */
#ifndef CLI_COLUMNS_H
#define CLI_COLUMNS_H

#include "cli/history.h"
#include "cli/report.h"

enum { KEPT_WARNINGS = 16, KEPT_LEVELS = 32 };

/* Starts zeroed. `worst` has the times of all columns, and points only into this struct. */
struct columns_result {
    spd_report worst;
    struct history history; /* of the worst */
    json_t *each;
    json_t *texts;
    const char *warnings[KEPT_WARNINGS];
    spd_level levels[KEPT_LEVELS];
};

enum exit_code solve_columns(const struct arguments *arguments, spd_solver *solver,
                             const spd_dense *b, double *x, struct columns_result *result);
void columns_result_free(struct columns_result *result);

#endif
