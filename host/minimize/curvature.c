#include "minimize/curvature.h"

#include "api/handle.h"
#include "base/memory.h"
#include "sparse/product.h"
#include "system/input/staging.h"

#include <float.h>
#include <string.h>

/* So few unknowns cost nothing to solve for exactly. */
enum { FEW_UNKNOWNS = 100 };

/* J'J, where a row of J with k entries makes up to k². */
static bool form_gram(struct minimize_run *run, struct csr *out)
{
    const struct csr *j = &run->jacobian;
    double most = 0;
    for (int32_t i = 0; i < j->rows; i++)
        most += pow(csr_row_length(j, i), 2);
    return sparse_product(&run->transposed, j, NULL, (int64_t)fmin(most, pow(j->cols, 2)), out,
                          run->failure) == DONE;
}

static bool same_pattern(const struct csr *a, const struct csr *b)
{
    return a->offsets &&
           memcmp(a->offsets, b->offsets, ((size_t)a->rows + 1) * sizeof *a->offsets) == 0 &&
           memcmp(a->columns, b->columns, (size_t)csr_entries(a) * sizeof *a->columns) == 0;
}

static bool take_matrix(struct minimize_run *run, struct curvature *k, const struct csr *given)
{
    if (same_pattern(&k->h, given)) {
        memcpy(k->h.values, given->values, (size_t)csr_entries(given) * sizeof *given->values);
    } else {
        struct csr old = k->h;
        k->is_set = csr_copy_with_diagonal(given, NULL, &k->h, run->failure) && k->is_set &&
                    same_pattern(&old, &k->h);
        csr_free(&old);
    }
    free(k->diagonal);
    k->diagonal = csr_diagonal(given, run->failure);
    return run->failure->code == SPD_OK;
}

static bool end_unusable(struct minimize_run *run)
{
    return run_end(run, SPD_MIN_CALLBACK_FAILED,
                   "the Hessian is not finite, or could not be evaluated, at a point where the "
                   "gradient could");
}

bool curvature_update(struct minimize_run *run, struct curvature *k)
{
    struct staged_matrix staged = {0};
    struct csr given = {0};
    k->run = run;
    if (!run->objective.hessian && !run->squares.jacobian)
        return true;
    run->report.hessians += !run->squares.jacobian;
    bool ok = run->squares.jacobian
                  ? form_gram(run, &given)
                  : fetch_matrix(run, run->now.x, &staged, &given) == DONE || end_unusable(run);
    ok = ok && take_matrix(run, k, &given);
    csr_free(&given);
    staged_matrix_free(&staged);
    return ok;
}

void curvature_free(struct curvature *k)
{
    csr_free(&k->h);
    free(k->diagonal);
}

/* The solver's vectors are of a back end like ours, and on the same stream. */
static int multiply_shifted(void *context, const double *v, double *product, void *stream)
{
    const struct curvature *k = context;
    struct minimize_run *run = k->run;
    int64_t n = run->now.x.size;
    AS_GUEST(wish_of(run->solver)); /* the solver takes this for the caller's code */
    guest_expect_work(n);
    run->report.hessians++;
    int result = CALL_BACK(run->objective.hessian_product(run->objective.context, run->now.x.data,
                                                          v, product, stream));
    if (!run_accepts(run, result, "Hessian's product"))
        return !end_unusable(run);
    if (k->shift > 0)
        vector_add_multiple(run->on, (struct vector){product, n}, k->shift,
                            (struct vector){(double *)v, n});
    return 0;
}

void curvature_scale(struct minimize_run *run, struct curvature *k, double *scale,
                     double *least_shift)
{
    *scale = *least_shift = 0;
    if (!k->h.offsets) {
        k->shift = 0;
        if (multiply_shifted(k, run->now.g.data, run->direction.data, run->on->stream) == 0)
            *scale = vector_largest(run->on, run->direction) / run->now.gradient_norm;
        if (!isfinite(*scale))
            end_unusable(run);
    }
    for (int32_t i = 0; k->h.offsets && i < k->h.rows; i++) {
        *least_shift = fmax(*least_shift, -k->diagonal[i]);
        for (int64_t at = k->h.offsets[i]; at < k->h.offsets[i + 1]; at++)
            *scale = fmax(*scale, fabs(k->h.columns[at] == i ? k->diagonal[i] : k->h.values[at]));
    }
    if (!(*scale > 0))
        *scale = run->now.gradient_norm;
}

/* The diagonal is checked here, since the solver would flip the signs of a negative matrix. */
static spd_error hand_over_matrix(struct minimize_run *run, struct curvature *k,
                                  const double *weights)
{
    struct csr *h = &k->h;
    for (int32_t i = 0; i < h->rows; i++) {
        double entry = k->diagonal[i] + k->shift * (weights ? weights[i] : 1);
        if (!(entry >= DBL_MIN && entry <= DBL_MAX))
            return SPD_ERROR_NOT_DEFINITE;
        h->values[csr_find(h, i, i)] = entry;
    }
    bool is_fresh = !k->is_set || k->is_stale;
    spd_matrix whole = {sizeof whole,         h->rows, 0, h->offsets, h->columns, h->values,
                        .row_type = SPD_INT64};
    spd_error error =
        k->is_set ? spd_update_values(run->solver, h->values, is_fresh ? SPD_REBUILD : SPD_REFRESH)
                  : spd_set_matrix(run->solver, &whole);
    if (error)
        return error;
    *(is_fresh ? &run->report.setups : &run->report.updates) += 1;
    k->fresh_cost = is_fresh ? 0 : k->fresh_cost;
    k->is_set = true;
    k->is_stale = false;
    return SPD_OK;
}

static spd_error hand_over_operator(struct minimize_run *run, struct curvature *k)
{
    spd_operator op = {sizeof op, run->now.x.size,      multiply_shifted, k,
                       NULL,      run->objective.memory};
    spd_error error = k->is_set ? SPD_OK : spd_set_operator(run->solver, &op);
    run->report.setups += !k->is_set;
    k->is_set = error == SPD_OK;
    return error;
}

/* It tightens as the gradient falls, which makes the convergence superlinear. A matrix has a set-up
 * to pay for at each step, and so is solved further than a product. */
static double tolerance(const struct minimize_run *run, const struct curvature *k)
{
    if (!isnan(run->settings.linear_rtol))
        return run->settings.linear_rtol;
    if (run->now.x.size <= FEW_UNKNOWNS) /* J'J has the square of J's condition */
        return run->squares.jacobian ? 1e-15 : 1e-10;
    if (run->settings.line_search == SEARCH_DAMPED)
        return 1e-6;
    return fmin(k->h.offsets ? 0.01 : 0.3, sqrt(run->now.gradient_norm / run->first_gradient_norm));
}

static void note_cost(struct minimize_run *run, struct curvature *k, const spd_report *r)
{
    double cost = (double)r->iterations / fmax(-log10(r->relative_residual), 0.1);
    run->report.linear_iterations += r->iterations;
    run->report.precond = r->precond;
    k->fresh_cost = k->fresh_cost > 0 ? k->fresh_cost : cost;
    k->is_stale = r->level_count > 0 && r->iterations > 10 && cost > 2 * k->fresh_cost;
}

double curvature_solve(struct minimize_run *run, struct curvature *k, double shift,
                       const double *weights)
{
    spd_vectors v = {.size = sizeof v,
                     .count = 1,
                     .b = run->now.g.data,
                     .x = run->direction.data,
                     .memory = run->objective.memory};
    spd_status status = SPD_INDEFINITE;
    k->shift = shift;
    spd_set_number(run->solver, "rtol", tolerance(run, k));
    spd_error error = k->h.offsets ? hand_over_matrix(run, k, weights) : hand_over_operator(run, k);
    if (!error)
        error = spd_solve_vectors(run->solver, &v, &status);
    if (error && error != SPD_ERROR_NOT_DEFINITE && error != SPD_ERROR_CALLBACK)
        failure_record(run->failure, error, "solving for the step: %.990s",
                       spd_message(run->solver));
    if (error)
        return 0;
    note_cost(run, k, spd_last_report(run->solver));
    if (status == SPD_INDEFINITE || status == SPD_DIVERGED)
        return 0;
    vector_combine(run->on, run->direction, 0, run->direction, -1);
    return vector_inner(run->on, run->now.g, run->direction);
}
