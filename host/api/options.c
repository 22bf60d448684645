/* The one table of options. The command line and its help are made from it. */
#include "api/options.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum type { CHOICE, WHOLE, REAL };

struct option {
    spd_option_info info;
    enum type type;
    size_t offset;
    double least, most;
};

#define AT(field) offsetof(struct options, field)
#define ONE_OF(name, field, help, ...)                                                             \
    {                                                                                              \
        {name, NULL, (const char *const[]){__VA_ARGS__, NULL}, help}, CHOICE, AT(field), 0, 0      \
    }
#define NUMBER(name, field, type, least, most, placeholder, help)                                  \
    {                                                                                              \
        {name, placeholder, NULL, help}, type, AT(field), least, most                              \
    }

static const struct option table[] = {
    ONE_OF("method", setup.method, "the iteration", "cg", "heavy-ball", "nesterov", "chebyshev",
           "gradient", "steepest", "conjugate-directions", "single-reduction-cg"),
    ONE_OF("precond", setup.precond, "the preconditioner", "auto", "none", "jacobi", "ic",
           "ic-color", "amg"),
    ONE_OF("backend", setup.backend, "where to solve; cuda never falls back to the CPU", "auto",
           "cpu", "cuda", "reference"),
    NUMBER("rtol", rtol, REAL, 0, 1, "X", "converged when |b - Ax| <= X |b| (default 1e-8)"),
    NUMBER("atol", atol, REAL, 0, INFINITY, "X", "or when |b - Ax| <= X (default 0)"),
    NUMBER("error-tol", error_tol, REAL, 0, 1, "X",
           "also go on until the estimated A-norm error is at most X (default 0: off)"),
    ONE_OF("nullspace", setup.nullspace, "of a singular system", "none", "constant"),
    NUMBER("max-iter", max_iterations, WHOLE, 0, 1e18, "N",
           "the most iterations (default 10 a row, and at least 10000)"),
    NUMBER("lambda-min", tuning.bounds.min, REAL, DBL_MIN, INFINITY, "X",
           "lower bound on the preconditioned spectrum (default: estimated)"),
    NUMBER("lambda-max", tuning.bounds.max, REAL, DBL_MIN, INFINITY, "X",
           "upper bound on the preconditioned spectrum (default: estimated)"),
    NUMBER("alpha", tuning.alpha, REAL, DBL_MIN, INFINITY, "X",
           "the step of heavy-ball, nesterov and gradient (default: from the bounds)"),
    NUMBER("beta", tuning.beta, REAL, 0, 1 - 1e-12, "X",
           "the momentum of heavy-ball and nesterov (default: from the bounds)"),
    ONE_OF("restart", tuning.restart, "whether nesterov drops its momentum when it overshoots",
           "none", "adaptive"),
    NUMBER("check-every", tuning.check_every, WHOLE, 1, 1e6, "K",
           "methods that use bounds test convergence every K steps (default 1)"),
    NUMBER("window", setup.window, WHOLE, 0, 1e9, "N",
           "directions that conjugate-directions keeps (default 0: all, up to 1 GiB)"),
    NUMBER("block-size", setup.block_size, WHOLE, 0, MAX_MODES, "N",
           "unknowns a node, for amg (default 0: detected)"),
    ONE_OF("amg-precision", setup.amg_precision, "how amg stores its hierarchy", "single",
           "double"),
    NUMBER("gpu-threshold", setup.gpu_threshold, WHOLE, 0, 1e18, "N",
           "backend auto keeps systems of fewer nonzeros on the CPU (default 1e6)"),
    NUMBER("threads", setup.threads, WHOLE, 0, 4096, "N",
           "the most CPU threads (default 0: as many as OpenMP offers)"),
    NUMBER("device", setup.device, WHOLE, 0, 4096, "N",
           "which GPU (default: the current one, at first 0)"),
    ONE_OF("spmv", setup.spmv, "the GPU's product: our kernel or cuSPARSE", "auto", "fused",
           "cusparse"),
    ONE_OF("simd", setup.simd, "the CPU's instruction set; all give the same bits", "auto",
           "baseline", "avx2", "avx512"),
    ONE_OF("cuda-aware-mpi", setup.cuda_aware_mpi, "whether MPI takes pointers to GPU memory", "no",
           "yes"),
    ONE_OF("warm-start", warm_start, "whether x holds a guess", "no", "yes"),
};

enum { OPTION_COUNT = sizeof table / sizeof *table };

struct options default_options(void)
{
    return (struct options){.setup = {.gpu_threshold = 1000000, .device = -1, .data_device = -1},
                            .tuning = {NO_BOUNDS, NAN, NAN, .check_every = 1},
                            .rtol = 1e-8,
                            .max_iterations = -1};
}

void derive_options(struct options *options)
{
    const struct tuning *t = &options->tuning;
    int64_t method = options->setup.method;
    if (options->setup.threads == 0)
        options->setup.threads = options->default_threads;
    options->setup.steps_given =
        options->setup.precond == PRECOND_AUTO && method >= METHOD_HEAVY_BALL &&
        method <= METHOD_GRADIENT &&
        !(isnan(t->bounds.min) && isnan(t->bounds.max) && isnan(t->alpha) && isnan(t->beta));
}

const spd_option_info *spd_option_at(int index)
{
    return index >= 0 && index < OPTION_COUNT ? &table[index].info : NULL;
}

bool is_common_option(int index)
{
    size_t offset = table[index].offset;
    return offset != AT(setup.threads) && offset != AT(setup.simd) && offset != AT(setup.device);
}

double option_value(const struct options *options, int index)
{
    const void *field = (const char *)options + table[index].offset;
    return table[index].type == REAL ? *(const double *)field : (double)*(const int64_t *)field;
}

static void append(char *list, size_t size, const char *word)
{
    size_t used = strlen(list);
    snprintf(list + used, size - used, "%s%s", used ? ", " : "", word);
}

static const struct option *find(const char *name, struct failure *failure)
{
    for (int k = 0; name && k < OPTION_COUNT; k++)
        if (strcmp(name, table[k].info.name) == 0)
            return &table[k];
    char names[MESSAGE_SIZE / 2] = "";
    for (int k = 0; k < OPTION_COUNT; k++)
        append(names, sizeof names, table[k].info.name);
    failure_record(failure, SPD_ERROR_USAGE, "there is no option \"%.100s\"; the options are %s",
                   name ? name : "", names);
    return NULL;
}

static void store_whole(struct options *options, const struct option *option, int64_t value)
{
    memcpy((char *)options + option->offset, &value, sizeof value);
}

static bool set_choice(struct options *options, const struct option *option, const char *text,
                       struct failure *failure)
{
    char choices[MESSAGE_SIZE / 2] = "";
    for (int k = 0; option->info.choices[k]; k++) {
        if (strcmp(text, option->info.choices[k]) == 0) {
            store_whole(options, option, k);
            return true;
        }
        append(choices, sizeof choices, option->info.choices[k]);
    }
    return FAIL(failure, SPD_ERROR_USAGE, "%s cannot be \"%.100s\"; the choices are %s",
                option->info.name, text, choices);
}

static bool refuse_number(const struct option *option, double value, struct failure *failure)
{
    char range[64];
    if (isinf(option->most))
        snprintf(range, sizeof range, option->least > 0 ? "above 0" : "of at least 0");
    else
        snprintf(range, sizeof range, "from %g to %s%g", option->least,
                 option->most == floor(option->most) ? "" : "below ", option->most);
    return FAIL(failure, SPD_ERROR_USAGE, "%s must be a %s number %s, not %.15g", option->info.name,
                option->type == WHOLE ? "whole" : "finite", range, value);
}

static bool set_number(struct options *options, const struct option *option, double value,
                       struct failure *failure)
{
    if (option->type == CHOICE)
        return FAIL(failure, SPD_ERROR_USAGE, "%s takes a word, such as \"%s\", not a number",
                    option->info.name, option->info.choices[0]);
    bool whole = option->type == WHOLE;
    if (!isfinite(value) || value < option->least || value > option->most ||
        (whole && value != floor(value)))
        return refuse_number(option, value, failure);
    if (whole)
        store_whole(options, option, (int64_t)value);
    else
        memcpy((char *)options + option->offset, &value, sizeof value);
    return true;
}

bool set_option_text(struct options *options, const char *name, const char *text,
                     struct failure *failure)
{
    const struct option *option = find(name, failure);
    if (!option)
        return false;
    if (!text)
        return FAIL(failure, SPD_ERROR_USAGE, "the value of %s is NULL", name);
    if (strcmp(text, "auto") == 0) { /* every field has 8 bytes */
        const struct options defaults = default_options();
        memcpy((char *)options + option->offset, (const char *)&defaults + option->offset, 8);
        return true;
    }
    if (option->type == CHOICE)
        return set_choice(options, option, text, failure);
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return FAIL(failure, SPD_ERROR_MEMORY, "out of memory");
    char *end = NULL;
    double value = strtod_l(text, &end, plain);
    freelocale(plain);
    if (end == text || *end)
        return FAIL(failure, SPD_ERROR_USAGE, "%s must be a number, not \"%.100s\"", name, text);
    return set_number(options, option, value, failure);
}

bool set_option_number(struct options *options, const char *name, double value,
                       struct failure *failure)
{
    const struct option *option = find(name, failure);
    return option && set_number(options, option, value, failure);
}
