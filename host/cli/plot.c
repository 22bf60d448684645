/* Draws residual histories as SVG: iterations across, and the residual on a logarithmic axis. */
#include "cli/history.h"
#include "cli/svg.h"

#include <math.h>
#include <string.h>

struct axes {
    double last, step; /* iterations */
    int bottom, top;   /* powers of ten */
};

static double x_of(const struct axes *axes, double iteration)
{
    return LEFT + WIDTH * iteration / axes->last;
}

/* A residual of 0 lies on the lower edge, and one that is not finite on the upper. */
static double y_of(const struct axes *axes, double residual)
{
    double power = fmax(axes->bottom, fmin(axes->top, log10(residual)));
    return TOP + HEIGHT * (axes->top - power) / (axes->top - axes->bottom);
}

static double bound_at(const struct history *h, double k)
{
    return h->points[0].residual * (h->bound_constant + h->bound_slope * k) * pow(h->rate, k);
}

static struct axes choose_axes(const struct history *histories, int count, bool with_bound)
{
    double last = 1;
    double least = 0.1;
    double most = 1;
    for (const struct history *h = histories; h < histories + count; h++) {
        for (int64_t k = 0; k < h->count; k++) {
            double residual = h->points[k].residual;
            double iteration = (double)h->points[k].iteration;
            last = fmax(last, iteration);
            least = residual > 0 ? fmin(least, residual) : fmin(least, 1e-16);
            most = isfinite(residual) ? fmax(most, residual) : most;
            if (with_bound && h->rate < 1)
                most = fmax(most, fmin(bound_at(h, iteration), 1e300));
        }
    }
    double decade = pow(10, floor(log10(fmax(last / 8, 1))));
    double step = decade;
    for (int k = 0; last / step > 8; k++)
        step = decade * (const double[]){2, 5, 10}[k % 3];
    return (struct axes){step * ceil(last / step), step, (int)floor(log10(least)),
                         (int)ceil(log10(most))};
}

static void draw_axes(FILE *to, const struct axes *axes)
{
    int stride = (axes->top - axes->bottom + 11) / 12;
    for (int power = axes->bottom; power <= axes->top; power++)
        if (power % stride == 0)
            svg_level_line(to, y_of(axes, pow(10, power)), power);
    for (int tick = 0; tick * axes->step <= axes->last; tick++)
        svg_upright_line(to, x_of(axes, tick * axes->step),
                         grouped((int64_t)(tick * axes->step)).chars);
    svg_frame(to, "iteration", "relative residual");
}

/* Of the points in one column of pixels, only the lowest and the highest are drawn. */
static void trace_history(FILE *to, const struct axes *axes, const struct history *h)
{
    for (int64_t first = 0, end = 0; first < h->count; first = end) {
        double column = floor(x_of(axes, (double)h->points[first].iteration));
        int64_t low = first;
        int64_t high = first;
        for (; end < h->count && x_of(axes, (double)h->points[end].iteration) < column + 1; end++) {
            low = h->points[end].residual < h->points[low].residual ? end : low;
            high = h->points[end].residual > h->points[high].residual ? end : high;
        }
        const int64_t shown[] = {low < high ? low : high, low < high ? high : low};
        for (int k = 0; k < 1 + (low != high); k++)
            fprintf(to, "%.1f,%.1f ", x_of(axes, (double)h->points[shown[k]].iteration),
                    y_of(axes, h->points[shown[k]].residual));
    }
}

static void trace_bound(FILE *to, const struct axes *axes, const struct history *h)
{
    for (int pixel = 0; pixel <= WIDTH; pixel += 2) {
        double k = axes->last * pixel / WIDTH;
        fprintf(to, "%.1f,%.1f ", x_of(axes, k), y_of(axes, bound_at(h, k)));
        if (bound_at(h, k) < pow(10, axes->bottom))
            break;
    }
}

/* Numbers the distinct methods, or preconditioners, in order of appearance. */
static size_t rank_of(const struct history *histories, int index, bool by_method)
{
    size_t rank = 0;
    for (int k = 0;; k++) {
        const char *name = by_method ? histories[k].method : histories[k].precond;
        if (strcmp(name, by_method ? histories[index].method : histories[index].precond) == 0)
            return rank;
        int first = 0;
        while (strcmp(name, by_method ? histories[first].method : histories[first].precond) != 0)
            first++;
        rank += first == k;
    }
}

static void draw_curves(FILE *to, const struct axes *axes, const struct history *histories,
                        int count)
{
    bool one_method = true;
    for (int k = 0; k < count; k++)
        one_method = one_method && rank_of(histories, k, true) == 0;
    for (int k = 0; k < count; k++) {
        const struct history *h = &histories[k];
        size_t colour = rank_of(histories, k, !one_method);
        size_t dash = one_method ? 0 : rank_of(histories, k, false);
        char style[128];
        svg_legend(to, k, svg_colour(colour), svg_dash(dash), style);
        fprintf(to, "%s, %s%s</text>\n<polyline %s points='", h->method, h->precond,
                h->status == SPD_CONVERGED ? "" : " (failed)", style);
        trace_history(to, axes, h);
        fputs("'/>\n", to);
    }
}

void draw_svg(FILE *to, const char *title, const struct history *histories, int count,
              bool with_bound)
{
    with_bound = with_bound && histories->count > 0 && histories->rate < 1;
    struct axes axes = choose_axes(histories, count, with_bound);
    svg_begin(to, title, count, 280);
    draw_axes(to, &axes);
    draw_curves(to, &axes, histories, count);
    if (with_bound) {
        char style[128];
        svg_legend(to, count, "#777", "5 4", style);
        fprintf(to, "theoretical bound, rate %s</text>\n<polyline %s points='",
                rate(histories->rate).chars, style);
        trace_bound(to, &axes, histories);
        fputs("'/>\n", to);
    }
    fputs("</svg>\n", to);
}
