#include "cli/columns.h"

#include "cli/progress.h"

static const char *keep_text(struct columns_result *result, const char *text)
{
    json_t *copy = json_text(text);
    return json_array_append_new(result->texts, copy) == 0 ? json_string_value(copy) : "";
}

/* The solver's own report lasts only until the next solve. */
static void keep_report(struct columns_result *result, const spd_report *report)
{
    spd_report *kept = &result->worst;
    const char **texts[] = {&kept->reason,         &kept->stop_rule,    &kept->method,
                            &kept->precond,        &kept->backend,      &kept->backend_reason,
                            &kept->precond_reason, &kept->device,       &kept->spmv,
                            &kept->bounds,         &kept->amg_precision};
    *kept = *report;
    json_array_clear(result->texts);
    for (size_t k = 0; k < sizeof texts / sizeof *texts; k++)
        *texts[k] = keep_text(result, *texts[k]);
    kept->warnings = result->warnings;
    kept->levels = result->levels;
    for (kept->warning_count = 0;
         kept->warning_count < report->warning_count && kept->warning_count < KEPT_WARNINGS;
         kept->warning_count++)
        result->warnings[kept->warning_count] =
            keep_text(result, report->warnings[kept->warning_count]);
    for (kept->level_count = 0;
         kept->level_count < report->level_count && kept->level_count < KEPT_LEVELS;
         kept->level_count++)
        result->levels[kept->level_count] = report->levels[kept->level_count];
}

static bool is_worse(const spd_report *a, const spd_report *b)
{
    if ((a->status == SPD_CONVERGED) != (b->status == SPD_CONVERGED))
        return b->status == SPD_CONVERGED;
    return !(a->relative_residual <= b->relative_residual);
}

static json_t *summary(const spd_report *r)
{
    return json_of((const struct field[]){{"status", json_text(spd_status_name(r->status))},
                                          {"iterations", json_integer(r->iterations)},
                                          {"relative_residual", json_figure(r->relative_residual)},
                                          {"error_estimate", json_figure(r->error_estimate)},
                                          {"nullspace_removed", json_figure(r->nullspace_removed)},
                                          {NULL}});
}

enum exit_code solve_columns(const struct arguments *arguments, spd_solver *solver,
                             const spd_dense *b, double *x, struct columns_result *result)
{
    double seconds = 0;
    result->each = json_array();
    result->texts = json_array();
    for (int64_t k = 0; k < b->columns; k++) {
        struct history history = {0};
        struct progress progress;
        spd_status status;
        progress_begin(&progress, solver, wants_history(arguments) ? &history : NULL);
        spd_error error = spd_solve(solver, b->values + k * b->rows, x + k * b->rows, &status);
        progress_end(&progress);
        const spd_report *report = spd_last_report(solver);
        if (!error && (k == 0 || is_worse(report, &result->worst))) {
            keep_report(result, report);
            history_label(&history, report);
            history_free(&result->history);
            result->history = history;
        } else {
            history_free(&history);
        }
        if (error)
            return explain_solver(arguments, solver, error);
        if (!result->texts || json_array_append_new(result->each, summary(report)) != 0)
            return explain(SPD_ERROR_MEMORY, NULL, "out of memory");
        seconds += report->solve_seconds;
        result->worst.solve_seconds = seconds;
        result->worst.setup_seconds = report->setup_seconds;
    }
    return EXIT_OK;
}

void columns_result_free(struct columns_result *result)
{
    history_free(&result->history);
    json_decref(result->each);
    json_decref(result->texts);
}
