/* The one table of options. The command line and its help are made from it. */
#include "solve/options.h"

#include "base/spelling.h"
#include "precond/registry.h"

#include <float.h>
#include <math.h>

#define AT(field) offsetof(struct options, field)

static const char *const precond_choices[] = {"auto", EACH_PRECOND(PRECOND_NAME) NULL};

static const struct option table[] = {
    ONE_OF("method", setup.method, "the iteration", "cg", "heavy-ball", "nesterov", "chebyshev",
           "gradient", "steepest", "conjugate-directions", "single-reduction-cg"),
    {{"precond", NULL, precond_choices, "the preconditioner"}, CHOICE, AT(setup.precond)},
    ONE_OF("backend", setup.backend, "where to solve; cuda never falls back to the CPU", "auto",
           "cpu", "cuda", "reference"),
    NUMBER("rtol", rtol, REAL, 0, 1, "X",
           "converged when |b - Ax| <= X |b| (default: 1e-8, or the rounding floor)"),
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
    NUMBER("block-size", setup.block_size, WHOLE, 0, MAX_NEAR_NULL, "N",
           "unknowns a node, for amg (default 0: detected)"),
    ONE_OF("amg-precision", setup.amg_precision, "how amg stores its hierarchy", "single",
           "double"),
    NUMBER("memory-limit", setup.memory_limit, WHOLE, 0, 1e18, "BYTES",
           "the most for a process's Cholesky factor (default 0: 70% of what is free)"),
    NUMBER("gpu-threshold", setup.gpu_threshold, WHOLE, 0, 1e18, "N",
           "backend auto keeps systems of fewer nonzeros on the CPU (default: by costs)"),
    NUMBER("threads", setup.threads, WHOLE, 0, 4096, "N",
           "the most CPU threads (default 0: this process's share of the cores)"),
    NUMBER("device", setup.device, WHOLE, 0, 4096, "N",
           "which GPU (default: the current one, at first 0)"),
    ONE_OF("spmv", setup.spmv, "the GPU's product: our kernel or cuSPARSE", "auto", "fused",
           "cusparse"),
    ONE_OF("simd", setup.simd, "the CPU's instruction set; all give the same bits", "auto",
           "baseline", "avx2", "avx512"),
    ONE_OF("cuda-aware-mpi", setup.cuda_aware_mpi, "whether MPI takes pointers to GPU memory", "no",
           "yes"),
    ONE_OF("warm-start", warm_start, "whether x holds a guess", "no", "yes"),
    ONE_OF("factor-precision", setup.factor_precision,
           "how cholesky stores its factor; auto takes single for a large one", "auto", "single",
           "double"),
};

enum { OPTION_COUNT = sizeof table / sizeof *table };

static const struct options defaults = {
    .setup = {.gpu_threshold = -1, .device = -1, .data_device = -1},
    .tuning = {{NAN, NAN}, NAN, NAN, .check_every = 1},
    .rtol = NAN,
    .max_iterations = -1};

const struct option_table solver_options = {table, OPTION_COUNT, &defaults};

void derive_options(struct options *options)
{
    int64_t method = options->setup.method;
    options->setup.steps_given = options->setup.precond == PRECOND_AUTO &&
                                 method >= METHOD_HEAVY_BALL && method <= METHOD_GRADIENT &&
                                 gives_steps(&options->tuning);
}

bool check_options(const struct options *options, struct failure *failure)
{
    struct bounds bounds = options->tuning.bounds;
    return !(bounds.min > bounds.max) ||
           FAIL(failure, SPD_ERROR_USAGE, "%s, %g, is above %s, %g", OPTION(failure, "lambda-min"),
                bounds.min, OPTION(failure, "lambda-max"), bounds.max);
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
