#include "minimize/start.h"

#include "api/handle.h"
#include "base/integers.h"
#include "base/memory.h"

#include <inttypes.h>

static bool check_problem(const spd_objective *objective, const spd_squares *squares,
                          const double *x, struct failure *failure)
{
    if (!x || (squares ? !squares->residuals || !squares->jacobian : !objective->evaluate) ||
        (unsigned)objective->memory > SPD_DEVICE)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "x or a callback is NULL, or the memory holds an unknown value");
    int64_t residuals = squares ? squares->residual_count : 1;
    return (smaller(objective->unknowns, residuals) >= 1 &&
            larger(objective->unknowns, residuals) <= SPD_MAX_ROWS) ||
           FAIL(failure, SPD_ERROR_USAGE, "the unknowns and any residuals must number from 1 to %d",
                SPD_MAX_ROWS);
}

/* The vectors lie where the callbacks work. The linear solver follows them to a GPU, and with a
 * sparse matrix may go there without them. */
static struct backend *open_for(struct minimize_run *run, const double *x)
{
    struct setup_options *options = &run->solver->options.setup;
    struct backend_options chosen = {-1, (enum simd)options->simd};
    bool on_device = run->objective.memory == SPD_DEVICE;
    if (on_device && (options->backend == BACKEND_CPU || options->backend == BACKEND_REFERENCE))
        failure_record(
            run->failure, SPD_ERROR_USAGE,
            "the callbacks work on the device, but the option backend keeps the run on the host");
    if (run->failure->code != SPD_OK ||
        (on_device && !cuda_locate(x, "x", &chosen.device, run->failure)))
        return NULL;
    run->solver->system.inputs.expected_device = chosen.device;
    run->solver->options.warm_start = false;
    return (on_device                               ? cuda_open
            : options->backend == BACKEND_REFERENCE ? reference_open
                                                    : cpu_open)(&chosen, run->failure);
}

static bool load_scaling(struct minimize_run *run)
{
    int64_t n = run->objective.unknowns;
    double *host = allocate(n, sizeof *host, run->failure);
    bool ok = host && run_vector(run, n, &run->scaling) &&
              vector_load(run->on, run->scaling, array_in(run, run->objective.scaling)) &&
              vector_download(run->on, run->scaling, host);
    for (int64_t i = 0; ok && i < n; i++)
        ok = (host[i] > 0 && isfinite(host[i])) ||
             FAIL(run->failure, SPD_ERROR_INPUT,
                  "entry %" PRId64 " of the scaling is %g, but must be positive and finite", i,
                  host[i]);
    free(host);
    return ok;
}

/* Reads whichever of the two the caller gave. Least squares get an objective too. */
static bool read_problem(struct minimize_problem given, spd_objective *objective,
                         spd_squares *squares, struct failure *failure)
{
    if (!given.is_squares)
        return sized_read(&sized_objective, given.described, objective, failure);
    if (!sized_read(&sized_squares, given.described, squares, failure))
        return false;
    *objective = (spd_objective){sizeof *objective, squares->unknowns, .context = squares->context,
                                 .memory = squares->memory};
    return true;
}

void begin_minimizer_call(spd_minimizer *m)
{
    failure_clear(&m->failure);
    m->failure.caller = m->solver->failure.caller;
}

bool run_open(spd_minimizer *m, struct minimize_problem problem, const double *x)
{
    struct minimize_run *run = &m->run;
    spd_objective objective;
    spd_squares fit = {0};
    const spd_squares *squares = problem.is_squares ? &fit : NULL;
    run_close(run);
    begin_minimizer_call(m);
    m->has_report = false;
    if (!read_problem(problem, &objective, &fit, &m->failure) ||
        !check_problem(&objective, squares, x, &m->failure))
        return false;
    *run = (struct minimize_run){
        NULL,
        &m->failure,
        m->solver,
        m->settings,
        objective,
        fit,
        .now = {.f = NAN, .gradient_norm = NAN},
        .best.f = INFINITY,
        .decrement = NAN,
        .report = {.reason = run->reason, .stop_rule = "none", .precond = ""}};
    run->on = open_for(run, x);
    if (!run->on)
        return false;
    run->on->control->use_stream(run->on, run->solver->system.inputs.stream);
    clear_scalars(run->on);
    int64_t n = objective.unknowns;
    guest_expect_work(larger(n, fit.residual_count));
    struct vector *vectors[] = {&run->now.x,   &run->now.g,  &run->trial.x,
                                &run->trial.g, &run->best.x, &run->direction};
    for (size_t k = 0; k < sizeof vectors / sizeof(struct vector *); k++)
        if (!run_vector(run, n, vectors[k]))
            return false;
    if (squares)
        run->host_room =
            allocate(squares->residual_count + n, sizeof *run->host_room, run->failure);
    if ((squares &&
         !(run->host_room && run_vector(run, squares->residual_count, &run->residuals))) ||
        (objective.scaling && !load_scaling(run)) ||
        !vector_load(run->on, run->now.x, array_in(run, x)))
        return false;
    return isfinite(vector_largest(run->on, run->now.x)) ||
           FAIL(run->failure, SPD_ERROR_INPUT, "the x to start from is not finite");
}

static const struct strategy *strategy_of(enum strategy_kind kind)
{
    return kind <= MIN_HEAVY_BALL ? &momentum_strategy
           : kind == MIN_NESTEROV ? &nesterov_strategy
           : kind <= MIN_CG_DY    ? &conjugate_strategy
           : kind == MIN_LBFGS    ? &lbfgs_strategy
           : kind <= MIN_SR1      ? &dense_strategy
           : kind == MIN_LM       ? &marquardt_strategy
                                  : &newton_strategy;
}

static const char *misfit(const struct minimize_run *run, bool has_hessian)
{
    int64_t kind = run->settings.method;
    int64_t search = run->settings.line_search;
    if (kind == MIN_NEWTON && !has_hessian)
        return "needs a Hessian or its product";
    if (kind > MIN_NEWTON && !run->squares.jacobian)
        return "is for least squares";
    if (kind == MIN_LM && search != SEARCH_AUTO)
        return "takes no line search";
    if (kind < MIN_NEWTON && search >= SEARCH_PURE)
        return "has no pure or damped steps: those are Newton's";
    if (run->strategy == &dense_strategy &&
        (run->objective.unknowns > SPD_MAX_DENSE || run->objective.memory == SPD_DEVICE))
        return "keeps a dense matrix, on the host and for up to 4096 unknowns; use lbfgs";
    if (kind < MIN_LBFGS && (search == SEARCH_CONSTANT || search == SEARCH_DIMINISHING) &&
        isnan(run->settings.step))
        return "needs the option step for this line search";
    if (kind < MIN_NEWTON && run->on->gpu < 0 && run->solver->options.setup.backend == BACKEND_CUDA)
        return "runs where the callbacks work, so the option backend cuda needs them on the device";
    return NULL;
}

bool run_choose(struct minimize_run *run)
{
    struct settings *s = &run->settings;
    bool has_hessian = run->objective.hessian || run->objective.hessian_product;
    if (s->method == MIN_AUTO)
        s->method = run->squares.jacobian ? (s->line_search ? MIN_GAUSS_NEWTON : MIN_LM)
                    : has_hessian         ? MIN_NEWTON
                                          : MIN_LBFGS;
    const struct strategy *strategy = run->strategy = strategy_of((enum strategy_kind)s->method);
    run->report.method = strategy_name((enum strategy_kind)s->method);
    if (misfit(run, has_hessian))
        return FAIL(run->failure, SPD_ERROR_USAGE, "%s %s", run->report.method,
                    misfit(run, has_hessian));
    if (s->line_search == SEARCH_AUTO)
        s->line_search =
            strategy->takes_step && !isnan(s->step) ? SEARCH_CONSTANT : strategy->search;
    s->c1 = isnan(s->c1) ? strategy->c1 : s->c1;
    /* DFP corrects a poor H only slowly, and needs nearly exact steps. */
    s->c2 = !isnan(s->c2) ? s->c2 : s->method == MIN_DFP ? 0.1 : strategy->c2;
    if (s->max_iterations < 0)
        s->max_iterations = s->method == MIN_LM ? 5000
                            : s->method >= MIN_NEWTON
                                ? 1000
                                : larger(200 * run->objective.unknowns, 100000);
    run->report.line_search =
        s->method == MIN_LM ? "none" : search_name((enum search_kind)s->line_search);
    run->report.backend = run->on->name;
    run->state = allocate_zeroed(1, strategy->state_size, run->failure);
    return run->state && (!strategy->begin || strategy->begin(run));
}

bool run_enter(struct minimize_run *run)
{
    guest_expect_work(run->objective.unknowns);
    if (run->on->control->enter(run->on))
        run->on->control->use_stream(run->on, run->solver->system.inputs.stream);
    return run->failure->code == SPD_OK;
}

void run_leave(struct minimize_run *run)
{
    if (run->on)
        run->on->control->leave(run->on);
}

void run_close(struct minimize_run *run)
{
    if (!run->on)
        return;
    (void)run->on->control->enter(run->on);
    if (run->state && run->strategy->release)
        run->strategy->release(run);
    while (run->vector_count > 0)
        vector_destroy(run->on, run->vectors[--run->vector_count]);
    run->on->control->destroy(run->on);
    run->on = NULL;
    csr_free(&run->jacobian);
    csr_free(&run->transposed);
    free(run->host_room);
    free(run->state);
}
