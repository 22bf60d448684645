#include "cli/history.h"

#include "cli/svg.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

void history_take(struct history *h, const spd_report *report)
{
    snprintf(h->method, sizeof h->method, "%s", report->method);
    snprintf(h->precond, sizeof h->precond, "%s", report->precond);
    h->status = report->status;
    h->rate = report->predicted_rate;
    h->bound_constant = report->bound_constant;
    h->bound_slope = report->bound_slope;
    h->points = calloc((size_t)report->iterations + 1, sizeof *h->points);
    h->out_of_memory = !h->points;
    for (int64_t k = 0; h->points && k <= report->iterations; k++)
        if (k == 0 || !isnan(report->history[k]))
            h->points[h->count++] = (struct point){k, report->history[k]};
}

void history_free(struct history *history)
{
    free(history->points);
    *history = (struct history){0};
}

static void print_csv(FILE *to, const struct history *histories, int count, bool comparison)
{
    fprintf(to, "%siteration,relative_residual\n", comparison ? "method,precond," : "");
    for (const struct history *h = histories; h < histories + count; h++) {
        for (int64_t k = 0; k < h->count; k++) {
            if (comparison)
                fprintf(to, "%s,%s,", h->method, h->precond);
            fprintf(to, "%" PRId64 ",%.9e\n", h->points[k].iteration, h->points[k].residual);
        }
    }
}

struct figure {
    const char *title;
    const struct history *histories;
    int count;
    bool comparison;
};

static void as_table(FILE *to, const void *figure)
{
    const struct figure *f = figure;
    print_csv(to, f->histories, f->count, f->comparison);
}

static void as_plot(FILE *to, const void *figure)
{
    const struct figure *f = figure;
    draw_svg(to, f->title, f->histories, f->count, !f->comparison);
}

enum exit_code write_histories(const struct arguments *arguments, const struct history *histories,
                               int count, bool comparison)
{
    const char *const *paths = arguments->flags;
    const struct figure figure = {arguments->operands[0], histories, count, comparison};
    for (int k = 0; k < count; k++)
        if (histories[k].out_of_memory)
            return explain(SPD_ERROR_MEMORY, "the history", "out of memory");
    enum exit_code table =
        paths[FLAG_HISTORY] ? write_drawn(paths[FLAG_HISTORY], as_table, &figure) : EXIT_OK;
    enum exit_code plot =
        paths[FLAG_PLOT] ? write_drawn(paths[FLAG_PLOT], as_plot, &figure) : EXIT_OK;
    return table ? table : plot;
}
