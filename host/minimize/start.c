/* Checks a problem, and prepares its run. */
#include "minimize/minimizer.h"

#include "api/solver.h"
#include "base/integers.h"
#include "base/memory.h"

#include <inttypes.h>

static bool check_problem(const spd_objective *objective, const spd_squares *squares,
                          const double *x, struct failure *failure)
{
    if (!objective || objective->size != sizeof *objective)
        return FAIL(failure, SPD_ERROR_USAGE,
                    "the problem is NULL, or its size field is not the size of its struct");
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
static struct backend *open_for(struct course *c, const double *x)
{
    struct setup_options *options = &c->solver->options.setup;
    struct backend_options chosen = {(int)options->threads, -1, (enum simd)options->simd};
    bool on_device = c->objective.memory == SPD_DEVICE;
    if (on_device && (options->backend == BACKEND_CPU || options->backend == BACKEND_REFERENCE))
        failure_record(
            c->failure, SPD_ERROR_USAGE,
            "the callbacks work on the device, but the option backend keeps the run on the host");
    if (c->failure->code != SPD_OK ||
        (on_device && !cuda_locate(x, "x", &chosen.device, c->failure)))
        return NULL;
    options->data_device = chosen.device;
    c->solver->options.warm_start = false;
    return (on_device                               ? cuda_open
            : options->backend == BACKEND_REFERENCE ? reference_open
                                                    : cpu_open)(&chosen, c->failure);
}

static bool load_scaling(struct course *c)
{
    int64_t n = c->objective.unknowns;
    double *host = allocate(n, sizeof *host, c->failure);
    bool ok = host && course_vector(c, n, &c->scaling) &&
              c->on->load(c->on, c->scaling, array_in(c, c->objective.scaling)) &&
              c->on->download(c->on, c->scaling, host);
    for (int64_t i = 0; ok && i < n; i++)
        ok = (host[i] > 0 && isfinite(host[i])) ||
             FAIL(c->failure, SPD_ERROR_INPUT,
                  "entry %" PRId64 " of the scaling is %g, but must be positive and finite", i,
                  host[i]);
    free(host);
    return ok;
}

bool course_open(spd_minimizer *m, const spd_objective *objective, const spd_squares *squares,
                 const double *x)
{
    struct course *c = &m->course;
    course_close(c);
    failure_clear(&m->failure);
    m->has_report = false;
    if (!check_problem(objective, squares, x, &m->failure))
        return false;
    *c = (struct course){NULL,
                         &m->failure,
                         m->solver,
                         m->settings,
                         *objective,
                         squares ? *squares : (spd_squares){0},
                         .now = {.f = NAN, .steepness = NAN},
                         .best.f = INFINITY,
                         .decrement = NAN,
                         .report = {.reason = c->reason, .stop_rule = "none", .precond = ""}};
    c->on = open_for(c, x);
    if (!c->on)
        return false;
    c->on->use_stream(c->on, c->solver->stream);
    clear_scalars(c->on);
    int64_t n = objective->unknowns;
    struct vector *vectors[] = {&c->now.x,   &c->now.g,  &c->trial.x,
                                &c->trial.g, &c->best.x, &c->direction};
    for (size_t k = 0; k < sizeof vectors / sizeof(struct vector *); k++)
        if (!course_vector(c, n, vectors[k]))
            return false;
    if (squares)
        c->host_room = allocate(squares->residual_count + n, sizeof *c->host_room, c->failure);
    if ((squares && !(c->host_room && course_vector(c, squares->residual_count, &c->residuals))) ||
        (objective->scaling && !load_scaling(c)) || !c->on->load(c->on, c->now.x, array_in(c, x)))
        return false;
    return isfinite(c->on->largest(c->on, c->now.x)) ||
           FAIL(c->failure, SPD_ERROR_INPUT, "the x to start from is not finite");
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

static const char *misfit(const struct course *c, bool has_hessian)
{
    int64_t kind = c->settings.method;
    int64_t search = c->settings.line_search;
    if (kind == MIN_NEWTON && !has_hessian)
        return "needs a Hessian or its product";
    if (kind > MIN_NEWTON && !c->squares.jacobian)
        return "is for least squares";
    if (kind == MIN_LM && search != SEARCH_AUTO)
        return "takes no line search";
    if (kind < MIN_NEWTON && search >= SEARCH_PURE)
        return "has no pure or damped steps: those are Newton's";
    if (c->strategy == &dense_strategy &&
        (c->objective.unknowns > SPD_MAX_DENSE || c->objective.memory == SPD_DEVICE))
        return "keeps a dense matrix, on the host and for up to 4096 unknowns; use lbfgs";
    if (kind < MIN_LBFGS && (search == SEARCH_CONSTANT || search == SEARCH_DIMINISHING) &&
        isnan(c->settings.step))
        return "needs the option step for this line search";
    if (kind < MIN_NEWTON && c->on->gpu < 0 && c->solver->options.setup.backend == BACKEND_CUDA)
        return "runs where the callbacks work, so the option backend cuda needs them on the device";
    return NULL;
}

bool course_choose(struct course *c)
{
    struct settings *s = &c->settings;
    bool has_hessian = c->objective.hessian || c->objective.hessian_product;
    if (s->method == MIN_AUTO)
        s->method = c->squares.jacobian ? (s->line_search ? MIN_GAUSS_NEWTON : MIN_LM)
                    : has_hessian       ? MIN_NEWTON
                                        : MIN_LBFGS;
    const struct strategy *strategy = c->strategy = strategy_of((enum strategy_kind)s->method);
    c->report.method = strategy_name((enum strategy_kind)s->method);
    if (misfit(c, has_hessian))
        return FAIL(c->failure, SPD_ERROR_USAGE, "%s %s", c->report.method, misfit(c, has_hessian));
    if (s->line_search == SEARCH_AUTO)
        s->line_search =
            strategy->takes_step && !isnan(s->step) ? SEARCH_CONSTANT : strategy->search;
    s->c1 = isnan(s->c1) ? strategy->c1 : s->c1;
    /* DFP corrects a poor H only slowly, and needs nearly exact steps. */
    s->c2 = !isnan(s->c2) ? s->c2 : s->method == MIN_DFP ? 0.1 : strategy->c2;
    if (s->max_iterations < 0)
        s->max_iterations =
            s->method >= MIN_NEWTON ? 1000 : larger(200 * c->objective.unknowns, 100000);
    c->report.line_search =
        s->method == MIN_LM ? "none" : search_name((enum search_kind)s->line_search);
    c->report.backend = c->on->name;
    c->state = allocate_zeroed(1, strategy->state_size, c->failure);
    return c->state && (!strategy->begin || strategy->begin(c));
}

bool course_enter(struct course *c)
{
    if (c->on->enter(c->on))
        c->on->use_stream(c->on, c->solver->stream);
    return c->failure->code == SPD_OK;
}

void course_leave(struct course *c)
{
    if (c->on)
        c->on->leave(c->on);
}

void course_close(struct course *c)
{
    if (!c->on)
        return;
    (void)c->on->enter(c->on);
    if (c->state && c->strategy->release)
        c->strategy->release(c);
    while (c->vector_count > 0)
        c->on->destroy_vector(c->on, c->vectors[--c->vector_count]);
    c->on->destroy(c->on);
    c->on = NULL;
    csr_free(&c->jacobian);
    csr_free(&c->transposed);
    free(c->host_room);
    free(c->state);
}
