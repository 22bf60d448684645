#include "precond/auto/choice.h"

#include "base/machine.h"
#include "precond/auto/statistics.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Below this, a solve starts with Jacobi: it is soon done, or soon shows that it will not be. */
enum { LEAST_ROWS_FOR_AMG = 20000 };

/* A start with amg can still move up, and one with cholesky cannot move down. */
#define CLEARLY_LESS 0.75

/* Jacobi often runs faster than its price, from the cache or a shared stencil. So it is left only
 * for a gain of this many iterations. */
#define LEAST_GAIN_OVER_JACOBI 200.0

/* CG with multigrid speeds up once it has found the few small eigenvalues. So this share of the
 * iterations that seem to lie ahead is not believed. */
#define SUPERLINEAR_DISCOUNT 0.35

/* A handle often solves more than once, and a back end is not left again. */
#define SOLVES_FOR_A_GPU 4.0

/* Multigrid cannot be counted on to save more than this where couplings are positive. */
#define JACOBI_ITERATIONS_FOR_ONE 16.0

void choice_take(struct choice *choice, enum precond_kind kind, const char *format, ...)
{
    size_t used = strlen(choice->reason);
    choice->kind = kind;
    choice->tried |= 1U << kind;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(choice->reason + used, sizeof choice->reason - used, format, arguments);
    va_end(arguments);
}

static bool is_open(const struct choice *choice, struct constraints constraints,
                    enum precond_kind kind)
{
    if (choice->tried >> kind & 1 || kind <= choice->kind || !precond_type(kind)->price)
        return false;
    return kind != PRECOND_CHOLESKY || constraints.allows_cholesky;
}

static bool factor_fits(const struct matrix_statistics *statistics, struct constraints constraints)
{
    double bytes = factor_memory(statistics);
    return !statistics->is_surveyed || bytes <= memory_limit(constraints.memory_limit, bytes, 1);
}

static double solve_price(struct price price)
{
    return price.iterations * price.iteration;
}

bool choice_survey(struct choice *choice, const struct csr *a, double bytes,
                   struct failure *failure)
{
    /* Far above what pays now, since more solves may follow. */
    double most = 64 * flops_worth(bytes);
    if (a && survey_factor(a, most, &choice->statistics, failure) &&
        choice->statistics.factor.flops <= most)
        return true;
    if (failure->code == SPD_ERROR_CANCELLED)
        return false;
    choice->tried |= 1U << PRECOND_CHOLESKY;
    if (failure->code == SPD_ERROR_MEMORY)
        failure_clear(failure);
    return true;
}

static double first_price(const struct matrix_statistics *statistics, enum precond_kind kind)
{
    struct price price = precond_type(kind)->price(statistics);
    return price.setup + solve_price(price);
}

/* Those without a price iterate much as Jacobi does. */
static double price_of_solves(const struct matrix_statistics *statistics, enum precond_kind kind)
{
    if (kind == PRECOND_AUTO)
        return fmin(price_of_solves(statistics, PRECOND_JACOBI),
                    price_of_solves(statistics, PRECOND_AMG));
    struct price price =
        precond_type(kind == PRECOND_AMG ? kind : PRECOND_JACOBI)->price(statistics);
    return price.setup + SOLVES_FOR_A_GPU * solve_price(price);
}

/* The solves with a complete factor run on the host, and those of `ic` go level by level. */
bool gpu_would_pay(const struct csr *a, const struct survey *survey, enum precond_kind kind)
{
    struct matrix_statistics statistics = first_statistics(a, survey);
    double on_host = price_of_solves(&statistics, kind);
    statistics.on_gpu = true;
    double start =
        GPU_START * statistics.ranks + 2 * plain_iteration(&statistics); /* with the upload */
    return kind != PRECOND_CHOLESKY && kind != PRECOND_IC &&
           start + price_of_solves(&statistics, kind) < on_host;
}

bool choose_precond(const struct csr *a, const double *diagonal, const struct survey *survey,
                    struct constraints constraints, struct choice *choice, struct failure *failure)
{
    struct matrix_statistics *statistics = &choice->statistics;
    *statistics = first_statistics(a, survey);
    statistics->has_near_null = constraints.has_near_null;
    statistics->singular = constraints.singular;
    statistics->precision = constraints.factor_precision;
    statistics->on_gpu = constraints.on_gpu;
    if (statistics->rows < LEAST_ROWS_FOR_AMG) {
        choice_take(choice, PRECOND_JACOBI, "jacobi, since the system is small, with %.0f rows",
                    statistics->rows);
        return true;
    }
    const char *basis = survey->summing_to_zero < 0.5 ? find_basis(a, diagonal, statistics) : NULL;
    if (survey->summing_to_zero < 0.5 && !basis) {
        choice_take(
            choice, PRECOND_JACOBI,
            "jacobi, since only %.0f%% of the rows sum to 0, so the matrix may be well conditioned",
            100 * survey->summing_to_zero);
        return true;
    }
    if (!basis && statistics->positive_share > MOST_POSITIVE_SHARE)
        find_elements(a, survey, statistics);
    double amg = first_price(statistics, PRECOND_AMG);
    double jacobi = first_price(statistics, PRECOND_JACOBI);
    if (statistics->on_gpu && jacobi < CLEARLY_LESS * amg) {
        choice_take(
            choice, PRECOND_JACOBI,
            "jacobi, since about %.0f iterations on the GPU should cost %.0f%% of what amg would "
            "with its set-up on the host",
            statistics->plain_iterations, 100 * jacobi / amg);
        return true;
    }
    if (constraints.allows_cholesky && statistics->positive_share > MOST_POSITIVE_SHARE &&
        first_price(statistics, PRECOND_CHOLESKY) < CLEARLY_LESS * amg &&
        !choice_survey(choice, a, amg, failure))
        return false;
    double cholesky = first_price(statistics, PRECOND_CHOLESKY);
    choice->most_flops = 4 * flops_worth(amg);
    if (statistics->is_surveyed && cholesky < CLEARLY_LESS * amg &&
        factor_fits(statistics, constraints))
        choice_take(choice, PRECOND_CHOLESKY,
                    "cholesky, since its factor of about %.1e flops should cost %.0f%% of what amg "
                    "would, with %.0f%% of the couplings positive",
                    statistics->factor.flops, 100 * cholesky / amg,
                    100 * statistics->positive_share);
    else if (basis)
        choice_take(choice, PRECOND_AMG, "amg, since the system has %.0f rows, in a %s basis",
                    statistics->rows, basis);
    else
        choice_take(
            choice, PRECOND_AMG,
            "amg, since the system has %.0f rows, and %.0f%% of them sum to 0, as a PDE's do",
            statistics->rows, 100 * survey->summing_to_zero);
    return true;
}

/* Recovering the matrix from the back end, and starting the iteration again. */
static double rebuild_price(const struct matrix_statistics *f)
{
    return 300 * f->entries + 3e6;
}

/* The GPU's speed is only reasoned, and a slow solve may be slower than it looks. So where
 * multigrid's set-up takes less than starting CUDA has, it is not put off on the strength of that
 * speed. */
static struct matrix_statistics statistics_for_moving(const struct matrix_statistics *statistics)
{
    struct matrix_statistics f = *statistics;
    f.on_gpu = f.on_gpu && precond_type(PRECOND_AMG)->price(statistics).setup > GPU_START;
    return f;
}

struct candidate best_candidate(const struct choice *choice, struct constraints constraints,
                                struct forecast forecast)
{
    const struct matrix_statistics known = statistics_for_moving(&choice->statistics);
    const struct matrix_statistics *statistics = &known;
    const struct usage *past = &choice->usage;
    struct price own = precond_type(choice->kind)->price(statistics);
    double iterations = forecast.foresight * forecast.iterations + past->iterations;
    double staying = iterations * own.iteration + past->refreshes * own.refresh;
    double margin = choice->kind == PRECOND_JACOBI ? LEAST_GAIN_OVER_JACOBI * own.iteration
                    : statistics->lacks_near_null  ? 0
                                                   : SUPERLINEAR_DISCOUNT * forecast.foresight *
                                                        forecast.iterations * own.iteration;
    struct candidate best = {PRECOND_AUTO, staying, staying - margin};
    for (enum precond_kind kind = choice->kind; kind < PRECOND_CALLER; kind++) {
        if (!is_open(choice, constraints, kind))
            continue;
        struct price price = precond_type(kind)->price(statistics);
        double theirs = (forecast.foresight + past->solves) * price.iterations;
        if (kind == PRECOND_AMG && statistics->positive_share > MOST_POSITIVE_SHARE)
            theirs = fmax(theirs, iterations / JACOBI_ITERATIONS_FOR_ONE);
        double moving = rebuild_price(statistics) + price.setup + past->refreshes * price.refresh +
                        theirs * price.iteration;
        if (moving < best.moving &&
            (kind != PRECOND_CHOLESKY || factor_fits(statistics, constraints)))
            best = (struct candidate){kind, staying, moving};
    }
    return best;
}
