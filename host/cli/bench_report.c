/* The results of `spdsolve bench` as tables and as JSON. */
#include "cli/bench_results.h"

#include <math.h>

struct text place_of(const struct bench_entry *e)
{
    struct text text;
    if (strcmp(e->backend, "cpu") == 0)
        snprintf(text.chars, sizeof text.chars, "cpu, %d thread%s", e->thread_count,
                 plural(e->thread_count));
    else
        snprintf(text.chars, sizeof text.chars, "%s%s", e->backend,
                 e->textbook ? ", textbook" : "");
    return text;
}

static double bandwidth(const struct bench_entry *e)
{
    return e->figures[RATE].median * (double)e->bytes_per_iteration;
}

static bool same_iteration(const struct bench_entry *a, const struct bench_entry *b)
{
    return a->family == b->family && a->method == b->method && a->precond == b->precond;
}

/* The rates of one method on one system. NaN where there is none. */
struct contest {
    const struct bench_entry *first, *end;
    double cpu, gpu, textbook;
};

static struct contest contest_at(const struct results *r, const struct bench_entry *first)
{
    struct contest c = {first, first, NAN, NAN, NAN};
    for (; c.end < r->entries + r->count && same_iteration(c.end, first) &&
           strcmp(c.end->system, first->system) == 0;
         c.end++) {
        double *best = c.end->textbook ? &c.textbook : on_gpu(c.end) ? &c.gpu : &c.cpu;
        *best = fmax(*best, c.end->figures[RATE].median);
    }
    return c;
}

#define FOR_CONTESTS(c, r)                                                                         \
    for (struct contest c = contest_at(r, (r)->entries); (c).first < (c).end;                      \
         (c) = contest_at(r, (c).end))

/* The sizes measured on either side of the point from which the GPU stays ahead; 0 if none. */
struct crossing {
    bool is_first; /* of its family's contests for this method */
    int64_t behind, ahead;
};

static struct crossing crossing_of(const struct results *r, const struct bench_entry *e)
{
    struct crossing x = {true};
    FOR_CONTESTS (c, r) {
        if (!same_iteration(c.first, e))
            continue;
        x.is_first =
            x.is_first && c.first >= e && !isnan(c.cpu) && !isnan(c.gpu) && !r->gpu.simulated;
        if (c.gpu <= c.cpu && c.first->rows > x.behind)
            x.behind = c.first->rows;
    }
    FOR_CONTESTS (c, r)
        if (same_iteration(c.first, e) && c.first->rows > x.behind &&
            (!x.ahead || c.first->rows < x.ahead))
            x.ahead = c.first->rows;
    return x;
}

static struct text rate_text(double rate, const char *otherwise)
{
    struct text text = grouped(isfinite(rate) ? llround(rate) : 0);
    if (!isfinite(rate))
        snprintf(text.chars, sizeof text.chars, "%s", otherwise);
    else if (rate < 100)
        snprintf(text.chars, sizeof text.chars, "%.3g", rate);
    return text;
}

static struct text time_text(struct spread seconds)
{
    return isnan(seconds.median) ? (struct text){"-"} : duration(seconds.median);
}

static void print_entry(const struct bench_entry *e)
{
    struct spread rate = e->figures[RATE];
    printf("  %-12s %-8s %-16s %10s %5.0f%% %9.3g %7.3g %5.0f%% %9s %9s %9s", e->method, e->precond,
           place_of(e).chars, rate_text(rate.median, "-").chars,
           rate.median > 0 ? 100 * (rate.most - rate.least) / rate.median : 0,
           (double)e->bytes_per_iteration / 1e6, bandwidth(e) / 1e9,
           100 * bandwidth(e) / e->stream.update, time_text(e->figures[SETUP]).chars,
           time_text(e->figures[TRANSFER]).chars, time_text(e->figures[SOLVE]).chars);
    printf(e->status > SPD_CONVERGED ? " (%s)\n" : "\n", spd_status_name(e->status));
}

static void print_hardware(const struct results *r)
{
    print_line("CPU", "%s", r->processor);
    if (r->no_gpu[0])
        print_line("GPU", "none was measured: %s", r->no_gpu);
    else
        print_line("GPU", "%s%s", r->gpu.name,
                   r->gpu.simulated ? "; simulated, so these are not GPU times" : "");
    for (const struct bench_entry *e = r->entries; e < r->entries + r->count; e++) {
        const struct bench_entry *first = r->entries;
        while (strcmp(place_of(first).chars, place_of(e).chars) != 0)
            first++;
        if (first == e && !e->textbook)
            print_line("stream",
                       "%.3g GB/s in y += a x, and %.3g GB/s when only reading, on %s (%s)",
                       e->stream.update / 1e9, e->stream.read / 1e9, place_of(e).chars, e->device);
    }
    printf("\nMedians of %d round%s after a warm-up. The spread is the range of the rate. The "
           "share is\n"
           "of the bandwidth in y += a x; above 100%%, the system fits in a cache.\n",
           r->rounds, plural(r->rounds));
}

static void print_contests(const struct results *r)
{
    const char *absent = r->no_gpu[0] ? "no GPU" : "-";
    printf("\n%-24s %-12s %-8s %10s %10s %10s\n", "iterations a second", "method", "precond", "CPU",
           "GPU", "textbook");
    FOR_CONTESTS (c, r)
        printf("%-24s %-12s %-8s %10s %10s %10s\n", c.first->system, c.first->method,
               c.first->precond, rate_text(c.cpu, "-").chars, rate_text(c.gpu, absent).chars,
               rate_text(c.textbook, absent).chars);
    FOR_CONTESTS (c, r) {
        struct crossing x = crossing_of(r, c.first);
        if (!x.is_first)
            continue;
        printf("%s, with %s and %s: ", c.first->family, c.first->method, c.first->precond);
        if (x.ahead && x.behind)
            printf("the GPU overtakes the CPU between %s and %s rows.\n", grouped(x.behind).chars,
                   grouped(x.ahead).chars);
        else
            printf("the %s is ahead at the %s size measured.\n", x.ahead ? "GPU" : "CPU",
                   x.ahead ? "smallest" : "largest");
    }
}

static void print_steps(const struct results *r)
{
    printf("\n%-24s %-12s %-8s %-16s %12s %9s %9s\n", "a time step", "method", "precond",
           "back end", "first update", "update", "solve");
    for (const struct bench_entry *e = r->entries; e < r->entries + r->count; e++)
        if (!e->textbook)
            printf("%-24s %-12s %-8s %-16s %12s %9s %9s%s\n", e->system, e->method, e->precond,
                   place_of(e).chars, time_text(e->figures[FIRST_UPDATE]).chars,
                   time_text(e->figures[STEP_UPDATE]).chars,
                   time_text(e->figures[STEP_SOLVE]).chars,
                   on_gpu(e) && !e->updated_on_gpu ? " (updated on the host)" : "");
    puts(
        "The values and vectors are on the host, so a GPU's times include their way over the bus.");
}

void print_bench(const struct results *r)
{
    print_hardware(r);
    for (const struct bench_entry *e = r->entries; e < r->entries + r->count; e++) {
        if (e == r->entries || strcmp(e->system, e[-1].system) != 0)
            printf("\n%s: %s row%s, %s nonzero%s\n  %-12s %-8s %-16s %10s %6s %9s %7s %6s %9s %9s "
                   "%9s\n",
                   e->system, grouped(e->rows).chars, plural(e->rows), grouped(e->nonzeros).chars,
                   plural(e->nonzeros), "method", "precond", "back end", "iter./s", "spread",
                   "MB/iter.", "GB/s", "share", "set-up", "transfer", "solve");
        print_entry(e);
    }
    print_contests(r);
    if (r->steps > 0)
        print_steps(r);
}

static json_t *json_spread(struct spread s)
{
    return json_of((const struct field[]){{"median", json_figure(s.median)},
                                          {"min", json_figure(s.least)},
                                          {"max", json_figure(s.most)},
                                          {NULL}});
}

static json_t *json_entry(const struct bench_entry *e)
{
    return json_of((const struct field[]){
        {"matrix", json_text(e->system)},
        {"rows", json_integer(e->rows)},
        {"nonzeros", json_integer(e->nonzeros)},
        {"method", json_text(e->method)},
        {"precond", json_text(e->precond)},
        {"backend", json_text(e->backend)},
        {"textbook", json_boolean(e->textbook)},
        {"device", json_text(e->device)},
        {"threads", json_integer(e->thread_count)},
        {"iterations_per_second", json_spread(e->figures[RATE])},
        {"bytes_per_iteration", json_integer(e->bytes_per_iteration)},
        {"bytes_per_second", json_figure(bandwidth(e))},
        {"stream_bytes_per_second", json_figure(e->stream.update)},
        {"read_bytes_per_second", json_figure(e->stream.read)},
        {"stream_share", json_figure(bandwidth(e) / e->stream.update)},
        {"setup_seconds", json_spread(e->figures[SETUP])},
        {"transfer_seconds", json_spread(e->figures[TRANSFER])},
        {"solve_seconds", json_spread(e->figures[SOLVE])},
        {"first_update_seconds", json_spread(e->figures[FIRST_UPDATE])},
        {"step_update_seconds", json_spread(e->figures[STEP_UPDATE])},
        {"step_solve_seconds", json_spread(e->figures[STEP_SOLVE])},
        {"updated_on_gpu", json_boolean(e->updated_on_gpu)},
        {"status", json_text(e->textbook ? NULL : spd_status_name(e->status))},
        {"iterations", e->textbook ? json_null() : json_integer(e->iterations)},
        {NULL}});
}

static json_t *json_crossing(const struct bench_entry *e, struct crossing x)
{
    return json_of((const struct field[]){
        {"matrix", json_text(e->family)},
        {"method", json_text(e->method)},
        {"precond", json_text(e->precond)},
        {"cpu_ahead_at_rows", x.behind ? json_integer(x.behind) : json_null()},
        {"gpu_ahead_from_rows", x.ahead ? json_integer(x.ahead) : json_null()},
        {NULL}});
}

json_t *bench_as_json(const struct results *r)
{
    json_t *runs = json_array();
    json_t *crossings = json_array();
    int failed = 0;
    for (const struct bench_entry *e = r->entries; e < r->entries + r->count; e++)
        failed |= json_array_append_new(runs, json_entry(e));
    FOR_CONTESTS (c, r)
        if (crossing_of(r, c.first).is_first)
            failed |=
                json_array_append_new(crossings, json_crossing(c.first, crossing_of(r, c.first)));
    json_t *all = json_of(
        (const struct field[]){{"cpu", json_text(r->processor)},
                               {"gpu", json_text(r->no_gpu[0] ? NULL : r->gpu.name)},
                               {"no_gpu_reason", json_text(r->no_gpu[0] ? r->no_gpu : NULL)},
                               {"simulated", json_boolean(r->gpu.simulated)},
                               {"rounds", json_integer(r->rounds)},
                               {"steps", json_integer(r->steps)},
                               {"runs", runs},
                               {"crossovers", crossings},
                               {NULL}});
    if (!failed)
        return all;
    json_decref(all);
    return NULL;
}
