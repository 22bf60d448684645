/* Calls the caller's functions, counts the calls and keeps the best point. */
#include "minimize/run.h"

#include "api/handle.h"
#include "system/input/staging.h"

#include <inttypes.h>

static bool all_finite(const spd_matrix *m)
{
    return first_bad_value(m->values, m->value_type, entry_count(m)) == entry_count(m);
}

enum verdict fetch_matrix(struct minimize_run *run, struct vector x, struct staged_matrix *staged,
                          struct csr *out)
{
    bool is_jacobian = run->squares.jacobian != NULL;
    const char *name = is_jacobian ? "Jacobian" : "Hessian";
    int64_t rows = is_jacobian ? run->squares.residual_count : x.size;
    spd_matrix given = {.size = sizeof given, .rows = rows};
    spd_matrix_at *callback = is_jacobian ? run->squares.jacobian : run->objective.hessian;
    if (!callback ||
        !run_accepts(run,
                     CALL_BACK(callback(run->objective.context, x.data, &given, run->on->stream)),
                     name))
        return verdict_of(false, run->failure);
    const struct setup_inputs *inputs = &run->solver->system.inputs;
    struct failure why = {0};
    spd_matrix whole;
    if (sized_read(&sized_matrix, &given, &whole, &why) &&
        (whole.rows != rows || (is_jacobian && whole.triangle != SPD_FULL)))
        failure_record(&why, SPD_ERROR_USAGE, "it must have %" PRId64 " rows%s", rows,
                       is_jacobian ? ", and no triangle" : "");
    if (why.code == SPD_OK && is_complex_type(whole.value_type))
        failure_record(&why, SPD_ERROR_USAGE, "its values must be real");
    if (why.code == SPD_OK && stage_matrix(&whole, inputs->stream, staged, &why) &&
        check_offsets(&staged->host, &why) && all_finite(&staged->host) &&
        csr_with_columns(&staged->host, (int32_t)x.size, out, &why))
        return DONE;
    if (why.code != SPD_OK)
        failure_record(run->failure, why.code, "the %s: %.1000s", name, why.message);
    return verdict_of(false, run->failure);
}

/* g = J' r, on the host, where the Jacobian is needed for the set-up in any case. */
static bool differentiate_squares(struct minimize_run *run, struct point *p)
{
    struct staged_matrix staged = {0};
    struct csr given = {0};
    double *r = run->host_room;
    double *g = r + run->residuals.size;
    csr_free(&run->jacobian);
    csr_free(&run->transposed);
    bool ok = fetch_matrix(run, p->x, &staged, &given) == DONE &&
              csr_copy(&given, &run->jacobian, run->failure) &&
              csr_transpose(&given, &run->transposed, run->failure) &&
              vector_download(run->on, run->residuals, r);
    for (int64_t j = 0; ok && j < p->g.size; j++)
        g[j] = csr_row_product(&run->transposed, j, r);
    csr_free(&given);
    staged_matrix_free(&staged);
    return ok && vector_upload(run->on, p->g, g);
}

static bool call_back_for(struct minimize_run *run, struct point *p, enum wanted wanted)
{
    void *context = run->objective.context;
    bool for_value = run->objective.evaluate || wanted != WANT_GRADIENT;
    if (for_value && run->report.evaluations == run->settings.max_evaluations)
        return run_end(run, SPD_MIN_LIMIT,
                       "the limit of %" PRId64 " evaluations was reached; raise max-evals",
                       run->report.evaluations);
    run->report.evaluations += for_value;
    if (run->objective.evaluate) {
        run->report.gradients += wanted != WANT_VALUE;
        p->f = NAN;
        return run_accepts(run,
                           CALL_BACK(run->objective.evaluate(
                               context, p->x.data, &p->f, wanted == WANT_VALUE ? NULL : p->g.data,
                               run->on->stream)),
                           "value");
    }
    if (for_value) {
        if (!run_accepts(run,
                         CALL_BACK(run->squares.residuals(context, p->x.data, run->residuals.data,
                                                          run->on->stream)),
                         "residuals"))
            return false;
        p->f = vector_inner(run->on, run->residuals, run->residuals) / 2;
    }
    if (wanted == WANT_VALUE || !isfinite(p->f))
        return true;
    run->report.gradients++;
    return differentiate_squares(run, p);
}

bool evaluate_point(struct minimize_run *run, struct point *p, enum wanted wanted)
{
    p->gradient_norm = NAN;
    if (!run_goes_on(run))
        return false;
    bool called = call_back_for(run, p, wanted);
    if (called && p->f == -INFINITY && run->report.evaluations > 1)
        return run_end(run, SPD_MIN_UNBOUNDED,
                       "the value fell to minus infinity, so there is no minimum");
    bool has_value = called && isfinite(p->f);
    if (has_value && wanted != WANT_VALUE)
        p->gradient_norm = vector_largest(run->on, p->g);
    if (!has_value || (wanted != WANT_VALUE && !isfinite(p->gradient_norm))) {
        run->was_cut_short = true;
        return false;
    }
    if (p->f > run->now.f + value_noise(run))
        run->was_cut_short = false;
    if (p->f < run->best.f || (p->f == run->best.f && wanted != WANT_VALUE)) {
        vector_copy(run->on, run->best.x, p->x);
        run->best.f = p->f;
        run->best.gradient_norm = p->gradient_norm;
    }
    return run_goes_on(run);
}

bool try_step(struct minimize_run *run, double t, enum wanted wanted)
{
    vector_copy(run->on, run->trial.x, run->now.x);
    vector_add_multiple(run->on, run->trial.x, t, run->direction);
    return evaluate_point(run, &run->trial, wanted);
}
