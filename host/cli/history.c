#include "cli/history.h"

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

static enum exit_code write_one(const struct arguments *arguments, enum flag which,
                                const struct history *histories, int count, bool comparison)
{
    const char *path = arguments->flags[which];
    if (!path)
        return EXIT_OK;
    char *text = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&text, &size);
    bool whole = memory != NULL;
    if (memory) {
        if (which == FLAG_PLOT)
            draw_svg(memory, arguments->operands[0], histories, count, !comparison);
        else
            print_csv(memory, histories, count, comparison);
        whole = !ferror(memory);
        whole = fclose(memory) == 0 && whole;
    }
    for (int k = 0; k < count; k++)
        whole = whole && !histories[k].out_of_memory;
    spd_io_message why;
    enum exit_code code = whole ? explain(spd_io_write_text(path, text, &why), NULL, why.text)
                                : explain(SPD_ERROR_MEMORY, path, "out of memory");
    free(text);
    return code;
}

enum exit_code write_histories(const struct arguments *arguments, const struct history *histories,
                               int count, bool comparison)
{
    enum exit_code table = write_one(arguments, FLAG_HISTORY, histories, count, comparison);
    enum exit_code plot = write_one(arguments, FLAG_PLOT, histories, count, comparison);
    return table ? table : plot;
}
