#include "solve/diagnosis.h"

#include "base/memory.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* After so many, a look at the whole matrix costs nothing to speak of. */
enum { LONG_RUN = 1000 };

#define SAY(...) (snprintf(c->reason, MESSAGE_SIZE, __VA_ARGS__), true)

struct inquiry {
    const struct system *system;
    const struct task *task;
    const spd_report *r;
    char *reason;
    const struct failure *failure; /* for the spelling of options */
    const char *norm; /* the one that fails: with penalty rows, the plain one can look fine */
    double value;
    bool is_far_off;
    bool is_hopeless; /* CG has had ten times the iterations that it needs in exact arithmetic */
};

static bool blame_false_null_space(const struct inquiry *c)
{
    if (!c->system->setup->device->is_definite_on_null_space ||
        (!has_lost_part_of_b(c->system, c->r->nullspace_removed) &&
         (c->task->outcome.is_at_floor || c->r->status == SPD_ITERATION_LIMIT)))
        return false;
    return SAY(
        "the matrix is definite as it is stored: A times the null space that was given is "
        "%.0e of its terms, which is more than the rounding of the entries seems to explain. "
        "Without %.3g%% of b and that part of x, this is not its solution; leave the null "
        "space out. If A is meant to be singular, remove that part from b yourself",
        c->system->setup->device->null_defect, 100 * c->r->nullspace_removed);
}

/* A correction has shown that nothing but the caller's tolerance is at fault. */
static bool blame_tolerance(const struct inquiry *c)
{
    return c->r->status == SPD_STAGNATED && c->task->outcome.is_at_floor &&
           SAY("the %s stays at %.1e, as low as rounding allows for this system, while a "
               "correction puts the error of x at %.0e. Raise %s, or set no tolerance, and the "
               "solve converges",
               c->norm, c->value, c->r->forward_error,
               OPTION(c->failure, c->task->goal.accepts_rounding ? "error-tol" : "rtol"));
}

/* The residual cannot lose its part in a null space that A annihilates only roughly. */
static bool blame_rough_null_space(const struct inquiry *c)
{
    const struct method_system *s = c->task->method->system;
    double defect = c->system->setup->device->null_defect;
    struct norms rest;
    if (c->r->status != SPD_STAGNATED || defect <= EXACT_NULL_DEFECT)
        return false;
    remove_null_part(s, s->r);
    return measure_norms(s, s->r, &rest) && goal_distance(&c->task->goal, rest) <= 100 &&
           SAY("A times the null space is %.0e of its terms, as with rounded entries, which keeps "
               "the %s at %.1e. The rest of it is solved; raise %s above that, or give the entries "
               "in full precision",
               defect, c->norm, c->value, OPTION(c->failure, "rtol"));
}

struct loaded_component {
    double first_row, rows; /* the caller's number, or infinity if there is no such part */
};

static struct loaded_component first_loaded(const struct inquiry *c,
                                            const struct floating_components *floating,
                                            const double *loads)
{
    const struct backend *on = c->system->setup->on;
    const struct goal *goal = &c->task->goal;
    struct loaded_component own = {INFINITY, 0};
    for (int32_t i = 0; i < system_rows(c->system); i++) {
        int32_t p = floating->components.of_row[i];
        double row =
            (double)row_name(c->system->inputs.layout.names, on->old_row ? on->old_row[i] : i);
        if (p >= 0 && row < own.first_row &&
            fabs(loads[p]) > fmax(goal->rtol, 1e-14) * sqrt(floating->sizes[p] * goal->b.rr))
            own = (struct loaded_component){row, floating->sizes[p]};
    }
    double first = -ranks_largest(on->ranks, -own.first_row);
    return (struct loaded_component){
        first, ranks_largest(on->ranks, own.first_row == first ? own.rows : 0)};
}

/* Without the memory for the search, the cause stays unnamed. */
static struct loaded_component find_loaded_component(const struct inquiry *c)
{
    struct backend *on = c->system->setup->on;
    struct floating_components floating = system_floating_components(c->system);
    struct loaded_component found = {INFINITY, 0};
    const int32_t rows = system_rows(c->system);
    double *b = floating.total > 0 ? allocate(rows, sizeof *b, on->failure) : NULL;
    double *loads = b && vector_download(on, c->task->b, b)
                        ? sum_over_components(&floating.components, on->ranks, rows, b, on->failure)
                        : NULL;
    if (loads)
        found = first_loaded(c, &floating, loads);
    floating_components_free(&floating);
    free(b);
    free(loads);
    if (ranks_agree(on->ranks, on->failure))
        return found;
    if (on->failure->code == SPD_ERROR_MEMORY)
        failure_clear(on->failure);
    return (struct loaded_component){INFINITY, 0};
}

static bool blame_floating_component(const struct inquiry *c)
{
    const struct setup *setup = c->system->setup;
    const struct phrase constant = spell_setting(c->failure->caller, "nullspace", "constant");
    bool is_whole = setup->device->rows_sum_to_zero && !has_named_null_space(setup);
    if (!setup->options.nullspace &&
        (c->r->status != SPD_ITERATION_LIMIT || c->is_hopeless || c->r->iterations >= LONG_RUN)) {
        struct loaded_component component = find_loaded_component(c);
        is_whole = is_whole || component.rows >= (double)c->r->rows;
        if (component.rows > 0 && component.rows < (double)c->r->rows)
            return SAY(
                "the matrix looks singular: the %.0f rows connected to row %.0f sum to 0 and are "
                "not connected to the rest, but b does not sum to 0 over them. Fix one of their "
                "unknowns; or %s removes that sum from b",
                component.rows, component.first_row, constant.text);
    }
    return is_whole &&
           SAY("%sthe matrix looks singular: its rows sum to 0, as in a pure Neumann problem, and "
               "then there is a solution only if b sums to 0 too. %s removes the rest of b; if "
               "there are other null vectors, as in elasticity, give them all with %s",
               c->r->status == SPD_ITERATION_LIMIT ? "the iteration limit was reached, and " : "",
               constant.text, spell_null_vectors(c->failure->caller));
}

/* A system without a solution shows as a breakdown, or as a residual that will not fall. */
static bool blame_matrix(const struct inquiry *c)
{
    const struct setup *setup = c->system->setup;
    struct bounds bounds = c->task->outcome.theory.bounds;
    bool is_named = has_named_null_space(setup);
    bool is_stuck = c->is_hopeless || (c->r->status == SPD_STAGNATED &&
                                       (c->is_far_off || c->task->outcome.has_met_null_vector));
    if (setup->m->met_negative_pivot && !setup->m_is_stale &&
        setup->device->null_defect <= EXACT_NULL_DEFECT)
        return SAY("the matrix is not positive definite: %s met a negative pivot. An indefinite "
                   "system needs MINRES or a direct solver",
                   c->r->precond);
    if (blame_floating_component(c))
        return true;
    if (!is_stuck && !(bounds.max > 1e14 * bounds.min) &&
        !(setup->m->met_zero_pivot && c->is_far_off && !is_named))
        return false;
    if (c->is_hopeless && setup->choice.kind < PRECOND_CHOLESKY && !setup->device->a->is_callback &&
        !setup->m->met_zero_pivot)
        return SAY("the %s stays at %.1e after %" PRId64 " iterations: the matrix is too "
                   "ill-conditioned for %s, or it is singular. Try %s; and if it has a null space, "
                   "give all of that with %s",
                   c->norm, c->value, c->r->iterations, c->r->precond,
                   spell_setting(c->failure->caller, "precond", "cholesky").text,
                   spell_null_vectors(c->failure->caller));
    return SAY("the %s stays at %.1e after %" PRId64
               " iterations: within the rounding of its entries the matrix "
               "looks singular%s, or not positive definite. If it has %s, give %s with %s; "
               "otherwise add a small multiple of I",
               c->norm, c->value, c->r->iterations,
               is_named ? " beyond the null space that was given" : "",
               is_named ? "further null vectors" : "a null space", is_named ? "them all" : "that",
               spell_null_vectors(c->failure->caller));
}

static bool describe_success(const struct inquiry *c)
{
    const spd_report *r = c->r;
    if (strcmp(r->stop_rule, "rounding") == 0)
        return SAY("no x in doubles can do better: rounding keeps the %s at %.1e, the backward "
                   "error is %.1e, and a correction puts the error of x at %.0e",
                   c->norm, c->value, r->backward_error, r->forward_error);
    if (c->task->goal.error_tol > 0)
        return SAY("the residual, recomputed from x, passes its tolerance, and the error estimate "
                   "passes %s",
                   OPTION(c->failure, "error-tol"));
    return SAY("the residual, recomputed from x, passes %s", OPTION(c->failure, r->stop_rule));
}

static bool describe(const struct inquiry *c)
{
    switch (c->r->status) {
    case SPD_CONVERGED:
        return describe_success(c);
    case SPD_ITERATION_LIMIT:
        return SAY("after the limit of %" PRId64 " iterations the %s is still %.1e; raise %s, "
                   "or use a stronger preconditioner",
                   c->r->iterations, c->norm, c->value, OPTION(c->failure, "max-iter"));
    case SPD_STAGNATED:
        return SAY("the %s stays at %.1e, as low as rounding allows for this system, and %s. Raise "
                   "the tolerance if that residual is small enough for you",
                   c->norm, c->value,
                   can_refine(c->task->method->system)
                       ? "no correction has confirmed x; a stronger preconditioner may"
                       : "with an operator the error of x cannot be checked");
    case SPD_DIVERGED:
        return SAY(
            "the residual grew without bound; the matrix may be singular or not positive definite");
    case SPD_INDEFINITE:
        return SAY(NOT_DEFINITE_ADVICE, spell_null_vectors(c->failure->caller));
    default:
        return SAY("cancelled with the %s at %.1e", c->norm, c->value);
    }
}

void diagnose(const struct system *system, const struct task *task, const spd_report *r,
              char reason[MESSAGE_SIZE])
{
    const struct goal *goal = &task->goal;
    struct inquiry c = {
        system, task, r, reason, system->inputs.failure, "relative residual", r->relative_residual};
    if (r->relative_residual <= goal->rtol) {
        bool by_estimate = r->scaled_residual <= goal->scaled_rtol && goal->error_tol > 0;
        c.norm = by_estimate ? "error estimate" : "residual scaled by the diagonal";
        c.value = by_estimate ? r->error_estimate : r->scaled_residual;
    }
    c.is_far_off =
        !(r->relative_residual <= FAR_OFF && r->scaled_residual <= SCALED_SLACK * FAR_OFF);
    c.is_hopeless = r->status == SPD_ITERATION_LIMIT &&
                    r->iterations >= default_iterations(system_of(system->setup)->global.rows) &&
                    is_conjugate_gradients((enum method_kind)system->setup->options.method);
    bool has_failed =
        r->status != SPD_CONVERGED && r->status != SPD_CANCELLED && !task->run.advice[0];
    if (!has_failed || !(blame_false_null_space(&c) || blame_tolerance(&c) ||
                         blame_rough_null_space(&c) || blame_matrix(&c)))
        describe(&c);
}
