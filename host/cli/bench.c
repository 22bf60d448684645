/* spdsolve bench: measures every configuration on every system, taking turns. */
#include "cli/bench_results.h"

#include "cli/inputs.h"
#include "cli/list.h"
#include "cli/svg.h"
#include "cli/time_steps.h"
#include "cli/vectors.h"

#include <math.h>
#include <stdlib.h>

/* Whole batches of any length. The double is too slow for more than one. */
enum { TIMED_ITERATIONS = 96, SIMULATED_ITERATIONS = 32 };
/* Two such vectors take 512 MiB, well beyond a cache. */
enum { STREAM_LENGTH = 1 << 25, SIMULATED_STREAM_LENGTH = 1 << 12 };

struct bench {
    const struct arguments *arguments;
    spd_solver *solver;
    struct list methods, preconds, backends, threads, sizes;
    struct results results;
    int room;
};

static void name_processor(char name[256])
{
    char line[512];
    FILE *info = fopen("/proc/cpuinfo", "r");
    snprintf(name, 256, "an unnamed processor");
    while (info && fgets(line, sizeof line, info) &&
           sscanf(line, "model name : %255[^\n]", name) != 1)
        continue;
    if (info)
        fclose(info);
}

static const char *flag_or(const struct bench *b, enum flag flag, const char *otherwise)
{
    return b->arguments->flags[flag] ? b->arguments->flags[flag] : otherwise;
}

static enum exit_code read_lists(struct bench *b)
{
    struct results *r = &b->results;
    const char *device = setting_of(b->arguments, "device");
    r->gpu.size = sizeof r->gpu;
    bool has_gpu = !spd_describe_gpu(b->solver, device ? (int)strtod(device, NULL) : 0, &r->gpu);
    snprintf(r->no_gpu, sizeof r->no_gpu, "%s", spd_message(b->solver));
    const char *backends = flag_or(b, FLAG_BACKENDS, has_gpu ? "cpu,cuda" : "cpu");
    if (strstr(backends, "auto"))
        return explain(SPD_ERROR_USAGE, "backend",
                       "name the back ends to measure: cpu, cuda, reference");
    if (has_gpu && !strstr(backends, "cuda"))
        snprintf(r->no_gpu, sizeof r->no_gpu, "cuda is not among the back ends");
    if (!has_gpu && strstr(backends, "cuda"))
        return explain(SPD_ERROR_DEVICE, NULL, r->no_gpu);
    char *end = NULL;
    long rounds = strtol(flag_or(b, FLAG_ROUNDS, "5"), &end, 10);
    if (*end || rounds < 1 || rounds > MOST_ROUNDS)
        return explain(SPD_ERROR_USAGE, NULL, "rounds must be a whole number from 1 to 25");
    r->rounds = (int)rounds;
    long steps = strtol(flag_or(b, FLAG_STEPS, "0"), &end, 10);
    if (*end || steps < 0 || steps > 10000)
        return explain(SPD_ERROR_USAGE, NULL, "steps must be a whole number from 0 to 10000");
    r->steps = (int)steps;
    enum exit_code code =
        split(b->solver, "method", flag_or(b, FLAG_BENCH_METHODS, "cg"), &b->methods);
    code =
        code ? code
             : split(b->solver, "precond", flag_or(b, FLAG_BENCH_PRECONDS, "jacobi"), &b->preconds);
    code = code ? code : split(b->solver, "backend", backends, &b->backends);
    code =
        code ? code : split(b->solver, "threads", flag_or(b, FLAG_THREAD_COUNTS, "0"), &b->threads);
    const char *sizes = flag_or(b, FLAG_SIZES, r->gpu.simulated ? "4,8" : "16,32,64,128");
    return code ? code : split(NULL, "sizes", sizes, &b->sizes);
}

static bool add_entry(struct bench *b, struct bench_entry entry)
{
    struct results *r = &b->results;
    if (r->count == b->room) {
        struct bench_entry *grown = realloc(r->entries, (size_t)(b->room += 64) * sizeof *grown);
        if (!grown)
            return false;
        r->entries = grown;
    }
    r->entries[r->count++] = entry;
    return true;
}

/* Only the cpu back end has threads. The textbook stands beside Jacobi PCG on the GPU. */
static bool add_entries(struct bench *b, struct bench_entry e)
{
    bool ok = true;
    for (int k = 0; k < b->methods.count * b->preconds.count * b->backends.count; k++) {
        e.method = b->methods.names[k / b->backends.count / b->preconds.count];
        e.precond = b->preconds.names[k / b->backends.count % b->preconds.count];
        e.backend = b->backends.names[k % b->backends.count];
        e.textbook = false;
        bool threaded = strcmp(e.backend, "cpu") == 0;
        for (int t = 0; t < (threaded ? b->threads.count : 1); t++) {
            e.threads = threaded ? b->threads.names[t] : "0";
            ok = ok && add_entry(b, e);
        }
        e.textbook = on_gpu(&e) && strcmp(e.method, "cg") == 0 && strcmp(e.precond, "jacobi") == 0;
        ok = ok && (!e.textbook || add_entry(b, e));
    }
    return ok;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static struct spread spread_of(double *samples, int count)
{
    qsort(samples, (size_t)count, sizeof *samples, ascending);
    return (struct spread){(samples[count / 2] + samples[(count - 1) / 2]) / 2, samples[0],
                           samples[count - 1]};
}

/* Once for each back end and thread count. */
static spd_error measure_stream(struct bench *b, struct bench_entry *e)
{
    for (const struct bench_entry *earlier = b->results.entries; earlier < e; earlier++)
        if (strcmp(earlier->backend, e->backend) == 0 &&
            strcmp(earlier->threads, e->threads) == 0) {
            e->stream = earlier->stream;
            return SPD_OK;
        }
    double samples[2][3];
    e->stream.size = sizeof e->stream;
    for (int k = 0; k < 3; k++) {
        spd_error error = spd_stream_bandwidth(
            b->solver, b->results.gpu.simulated ? SIMULATED_STREAM_LENGTH : STREAM_LENGTH,
            &e->stream);
        if (error)
            return error;
        samples[0][k] = e->stream.update;
        samples[1][k] = e->stream.read;
    }
    e->stream.update = spread_of(samples[0], 3).median;
    e->stream.read = spread_of(samples[1], 3).median;
    return SPD_OK;
}

static spd_error set_up(const struct bench *b, const struct bench_entry *e, const spd_matrix *a)
{
    const char *spmv = setting_of(b->arguments, "spmv");
    spd_set_option(b->solver, "method", e->method);
    spd_set_option(b->solver, "precond", e->precond);
    spd_set_option(b->solver, "backend", e->backend);
    spd_set_option(b->solver, "threads", e->threads);
    spd_set_option(b->solver, "spmv", e->textbook ? "cusparse" : spmv ? spmv : "auto");
    return spd_set_matrix(b->solver, a);
}

/* The solve, or a first run of the textbook, warms the new set-up up for the timing. */
static spd_error measure(const struct bench *b, struct bench_entry *e, int round,
                         const spd_matrix *a, const spd_dense *rhs, double *x)
{
    int64_t iterations = b->results.gpu.simulated ? SIMULATED_ITERATIONS : TIMED_ITERATIONS;
    spd_timing timing = {sizeof timing, iterations};
    spd_error error = set_up(b, e, a);
    if (!error)
        error = e->textbook
                    ? spd_time_textbook(b->solver, rhs->values, &(spd_timing){sizeof timing, 2})
                    : solve_vectors(b->solver, rhs, 1, x, &e->status);
    if (!error)
        error = (e->textbook ? spd_time_textbook : spd_time_iterations)(b->solver, rhs->values,
                                                                        &timing);
    if (error)
        return error;
    const spd_report *report =
        spd_last_report(b->solver); /* for the textbook, the entry's before */
    e->nonzeros = report->nonzeros;
    e->thread_count = report->threads;
    e->iterations = report->iterations;
    e->bytes_per_iteration = timing.bytes_per_iteration;
    snprintf(e->device, sizeof e->device, "%s", report->device);
    e->samples[RATE][round] = (double)timing.iterations / timing.seconds;
    e->samples[TRANSFER][round] = timing.transfer_seconds;
    e->samples[SETUP][round] = e->textbook ? NAN : report->setup_seconds;
    e->samples[SOLVE][round] = e->textbook ? NAN : report->solve_seconds;
    struct step_times step = {NAN, NAN, NAN};
    if (b->results.steps > 0 && !e->textbook)
        error = time_steps(b->solver, a, rhs, x, b->results.steps, &step);
    e->samples[FIRST_UPDATE][round] = step.first_update;
    e->samples[STEP_UPDATE][round] = step.update;
    e->samples[STEP_SOLVE][round] = step.solve;
    e->updated_on_gpu = step.on_gpu;
    return error;
}

/* Round -1 is the warm-up, and is overwritten. */
static spd_error measure_entries(struct bench *b, int first, const spd_matrix *a,
                                 const spd_dense *rhs, double *x)
{
    struct results *r = &b->results;
    spd_error error = SPD_OK;
    for (int round = -1; round < r->rounds; round++) {
        for (struct bench_entry *e = r->entries + first; !error && e < r->entries + r->count; e++) {
            error = measure(b, e, round < 0 ? 0 : round, a, rhs, x);
            if (!error && round < 0)
                error = measure_stream(b, e);
        }
    }
    for (struct bench_entry *e = r->entries + first; e < r->entries + r->count; e++)
        for (int figure = 0; figure < FIGURES; figure++)
            e->figures[figure] = spread_of(e->samples[figure], r->rounds);
    return error;
}

static enum exit_code bench_system(struct bench *b, const char *family, const char *name)
{
    struct arguments one = *b->arguments;
    one.operands[0] = name;
    one.operands[1] = NULL;
    spd_problem *problem = NULL;
    spd_dense rhs = {0};
    struct provenance inputs = {0};
    enum exit_code code = read_problem(&one, false, &inputs, &problem);
    if (code)
        return code;
    struct bench_entry entry = {family, .rows = problem->matrix->rows};
    snprintf(entry.system, sizeof entry.system, "%s", name);
    int first = b->results.count;
    code = read_rhs(&one, problem, &inputs, &rhs);
    double *x = calloc((size_t)(entry.rows * doubles_a_row(&rhs)), sizeof *x);
    if (!code && (!x || !add_entries(b, entry)))
        code = explain(SPD_ERROR_MEMORY, NULL, "out of memory");
    if (!code)
        code = explain_solver(&one, b->solver, measure_entries(b, first, problem->matrix, &rhs, x));
    spd_io_free_problem(problem);
    free(rhs.values);
    free(x);
    return code;
}

static bool is_bare_model(const char *name)
{
    const spd_model_info *model = NULL;
    for (int k = 0; (model = spd_io_model_at(k)) && strcmp(model->name, name) != 0; k++)
        continue;
    return model != NULL;
}

static enum exit_code bench_operand(struct bench *b, const char *operand)
{
    if (!is_bare_model(operand))
        return bench_system(b, operand, operand);
    enum exit_code code = EXIT_OK;
    for (int k = 0; !code && k < b->sizes.count; k++) {
        char name[96];
        snprintf(name, sizeof name, "%s:%s", operand, b->sizes.names[k]);
        code = bench_system(b, operand, name);
    }
    return code;
}

static enum exit_code run(const struct arguments *arguments, spd_solver *solver)
{
    struct bench b = {arguments, solver};
    name_processor(b.results.processor);
    enum exit_code code = check_outputs(arguments);
    code = code ? code : read_lists(&b);
    for (int k = 0; !code && (k == 0 || k < arguments->operand_count); k++)
        code = bench_operand(&b, arguments->operand_count ? arguments->operands[k] : "poisson3d");
    if (!code && arguments->flags[FLAG_JSON])
        code = print_json(bench_as_json(&b.results));
    else if (!code)
        print_bench(&b.results);
    if (!code && arguments->flags[FLAG_PLOT])
        code = write_drawn(arguments->flags[FLAG_PLOT], draw_bench, &b.results);
    free(b.results.entries);
    return code;
}

const struct command bench_command = {
    .name = "bench",
    .operands = "[MATRIX...]",
    .summary = "iteration rates and bandwidth, GPU beside CPU",
    .most_operands = MAX_OPERANDS,
    .flags = 1U << FLAG_BENCH_METHODS | 1U << FLAG_BENCH_PRECONDS | 1U << FLAG_BACKENDS |
             1U << FLAG_THREAD_COUNTS | 1U << FLAG_SIZES | 1U << FLAG_ROUNDS | 1U << FLAG_STEPS |
             1U << FLAG_TRIANGLE | 1U << FLAG_JSON | 1U << FLAG_PLOT,
    .examples = "  spdsolve bench --plot rates.svg\n"
                "  spdsolve bench A.mtx --method cg,heavy-ball,nesterov --threads 1,2,4\n"
                "  spdsolve bench elasticity --sizes 10,20,40 --precond jacobi,amg --json\n"
                "  spdsolve bench diffusion3d:100 --precond jacobi,amg --steps 10\n",
    .run = run,
};
