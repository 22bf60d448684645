#include "trial.h"

#include "base/clock.h"
#include "sparse/caller.h"
#include "sparse/order/ordering.h"
#include "sparse/structure/node_search.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void trial_quit(const char *message)
{
    fprintf(stderr, "%s\n", message);
    exit(2);
}

void *trial_array(int64_t count, size_t size)
{
    void *block = calloc((size_t)count, size);
    if (!block)
        trial_quit("out of memory");
    return block;
}

static double number(int argc, char **argv, int at, double otherwise)
{
    return at < argc ? strtod(argv[at], NULL) : otherwise;
}

/* Appends the rows that `start` reaches, breadth first, with the shorter of a row's neighbours
 * first. */
static int32_t cuthill_mckee(const struct csr *a, int32_t start, int32_t *order, int32_t count,
                             bool *seen)
{
    seen[order[count++] = start] = true;
    for (int32_t next = count - 1; next < count; next++) {
        int32_t first = count;
        for (int64_t k = a->offsets[order[next]]; k < a->offsets[order[next] + 1]; k++) {
            int32_t j = a->columns[k];
            if (seen[j])
                continue;
            int32_t at = count++;
            for (; at > first && csr_row_length(a, order[at - 1]) > csr_row_length(a, j); at--)
                order[at] = order[at - 1];
            seen[order[at] = j] = true;
        }
    }
    return count;
}

/* A first search finds a row on the rim of each part, and the second starts there. */
static void make_banded(struct csr *a)
{
    struct failure failure = {0};
    struct csr banded;
    int32_t *order = trial_array(a->rows, sizeof *order);
    int32_t *reversed = trial_array(a->rows, sizeof *reversed);
    bool *seen = trial_array(2L * a->rows, sizeof *seen);
    for (int32_t i = 0, count = 0; i < a->rows; i++) {
        if (seen[i])
            continue;
        int32_t rim = order[cuthill_mckee(a, i, order, count, seen) - 1];
        count = cuthill_mckee(a, rim, order, count, seen + a->rows);
    }
    for (int32_t i = 0; i < a->rows; i++)
        reversed[i] = order[a->rows - 1 - i];
    if (!csr_permute(a, reversed, false, &banded, &failure))
        trial_quit(failure.message);
    csr_free(a);
    *a = banded;
    free(order);
    free(reversed);
    free(seen);
}

static struct trial begin(int argc, char **argv, bool for_peer)
{
    if (argc < 4)
        trial_quit("usage: DRIVER PROBLEM SETTING CORES [SECONDS [ITERATIONS [REPEATS]]]");
    spd_problem *problem = NULL;
    spd_io_message why;
    struct failure failure = {0};
    struct csr a;
    if (spd_io_read_problem(argv[1], 1, &problem, &why))
        trial_quit(why.text);
    if (!csr_from_caller(problem->matrix, &a, &failure))
        trial_quit(failure.message);
    double *diagonal = csr_diagonal(&a, &failure);
    if (!diagonal)
        trial_quit(failure.message);
    if (for_peer && !problem->rhs && survey_matrix(&a, diagonal, false).is_scattered)
        make_banded(&a);
    free(diagonal);
    int64_t entries = csr_entries(&a);
    struct trial trial = {.setting = argv[2],
                          .cores = (int)number(argc, argv, 3, 1),
                          .most_seconds = number(argc, argv, 4, INFINITY),
                          .most_iterations = (int)number(argc, argv, 5, 100000),
                          .repeats = (int)number(argc, argv, 6, 1),
                          .rows = a.rows,
                          .block = consecutive_nodes(&a).size,
                          .offsets = trial_array(a.rows + 1, sizeof(int32_t)),
                          .columns = trial_array(entries, sizeof(int32_t)),
                          .values = trial_array(entries, sizeof(double)),
                          .b = trial_array(a.rows, sizeof(double)),
                          .x = trial_array(a.rows, sizeof(double))};
    memcpy(trial.columns, a.columns, (size_t)entries * sizeof(int32_t));
    memcpy(trial.values, a.values, (size_t)entries * sizeof(double));
    bool is_file = access(argv[1], F_OK) == 0;
    for (int32_t i = 0; i < trial.rows; i++) {
        trial.offsets[i + 1] = (int32_t)a.offsets[i + 1];
        trial.b[i] = is_file ? 0 : 1;
        for (int64_t k = a.offsets[i]; is_file && k < a.offsets[i + 1]; k++)
            trial.b[i] += a.values[k];
    }
    if (problem->rhs)
        memcpy(trial.b, problem->rhs->values, (size_t)a.rows * sizeof(double));
    csr_free(&a);
    spd_io_free_problem(problem);
    return trial;
}

struct trial trial_begin(int argc, char **argv)
{
    return begin(argc, argv, false);
}

struct trial trial_begin_peer(int argc, char **argv)
{
    return begin(argc, argv, true);
}

double trial_clock(void)
{
    return clock_seconds();
}

static int by_total(const void *a, const void *b)
{
    const struct timing *t[] = {a, b};
    double excess =
        t[0]->setup_seconds + t[0]->solve_seconds - t[1]->setup_seconds - t[1]->solve_seconds;
    return (excess > 0) - (excess < 0);
}

struct timing trial_measure(const struct trial *trial, trial_run *run, void *context)
{
    struct timing *all = trial_array(trial->repeats, sizeof *all);
    run(trial, context, WARM_UP_ITERATIONS);
    for (int k = 0; k < trial->repeats; k++)
        all[k] = run(trial, context, trial->most_iterations);
    qsort(all, (size_t)trial->repeats, sizeof *all, by_total);
    struct timing median = all[trial->repeats / 2];
    free(all);
    return median;
}

void trial_memory(double *peak_bytes, double *present_bytes)
{
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status)) {
        if (strncmp(line, "VmHWM:", 6) == 0)
            *peak_bytes = 1024 * strtod(line + 6, NULL);
        if (strncmp(line, "VmRSS:", 6) == 0)
            *present_bytes = 1024 * strtod(line + 6, NULL);
    }
    FILE *reset = fopen("/proc/self/clear_refs", "w");
    if (!status || !reset || fputs("5", reset) < 0 || fclose(reset) != 0 || fclose(status) != 0)
        trial_quit("cannot measure memory through /proc/self");
}

void trial_report(const struct trial *trial, struct timing timing)
{
    long double rr = 0;
    long double bb = 0;
    for (int32_t i = 0; i < trial->rows; i++) {
        long double r = trial->b[i];
        for (int32_t k = trial->offsets[i]; k < trial->offsets[i + 1]; k++)
            r -= (long double)trial->values[k] * trial->x[trial->columns[k]];
        rr += r * r;
        bb += (long double)trial->b[i] * trial->b[i];
    }
    printf("{\"rows\": %d, \"nonzeros\": %d, \"setup\": %.6g, \"solve\": %.6g, \"iterations\": "
           "%" PRId64 ", \"residual\": %.6Lg, \"memory\": %.0f, \"gave_up\": %s}\n",
           trial->rows, trial->offsets[trial->rows], timing.setup_seconds, timing.solve_seconds,
           timing.iterations, sqrtl(rr / bb), timing.peak_bytes, timing.gave_up ? "true" : "false");
}

void trial_free(struct trial *trial)
{
    free(trial->offsets);
    free(trial->columns);
    free(trial->values);
    free(trial->b);
    free(trial->x);
}
