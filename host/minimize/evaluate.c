/* Calls the caller's functions, counts the calls and keeps the best point. */
#include "minimize/course.h"

#include "api/device.h"

#include <inttypes.h>

static bool all_finite(const spd_matrix *m)
{
    return first_bad_value(m->values, m->value_type, entry_count(m), 1) == entry_count(m);
}

bool fetch_matrix(struct course *c, struct vector x, struct staged_matrix *staged, struct csr *out)
{
    bool is_jacobian = c->squares.jacobian != NULL;
    const char *name = is_jacobian ? "Jacobian" : "Hessian";
    int64_t rows = is_jacobian ? c->squares.residual_count : x.size;
    spd_matrix given = {.size = sizeof given, .rows = rows};
    spd_matrix_at *callback = is_jacobian ? c->squares.jacobian : c->objective.hessian;
    if (!callback ||
        !course_accepts(c, callback(c->objective.context, x.data, &given, c->on->stream), name))
        return false;
    struct failure *why = &c->solver->failure;
    failure_clear(why);
    if (given.rows != rows || (is_jacobian && given.triangle != SPD_FULL))
        failure_record(why, SPD_ERROR_USAGE, "it must have %" PRId64 " rows%s", rows,
                       is_jacobian ? ", and no triangle" : "");
    else if (stage_matrix(c->solver, &given, staged) && check_offsets(&staged->host, why) &&
             all_finite(&staged->host) &&
             csr_with_columns(&staged->host, (int32_t)x.size, (int)c->solver->options.setup.threads,
                              out, why))
        return true;
    return why->code != SPD_OK &&
           FAIL(c->failure, why->code, "the %s: %.1000s", name, why->message);
}

/* g = J' r, on the host, where the Jacobian is needed for the set-up in any case. */
static bool differentiate_squares(struct course *c, struct point *p)
{
    struct staged_matrix staged = {0};
    struct csr given = {0};
    double *r = c->host_room;
    double *g = r + c->residuals.size;
    csr_free(&c->jacobian);
    csr_free(&c->transposed);
    bool ok =
        fetch_matrix(c, p->x, &staged, &given) && csr_copy(&given, &c->jacobian, c->failure) &&
        csr_transpose(&given, (int)c->solver->options.setup.threads, &c->transposed, c->failure) &&
        c->on->download(c->on, c->residuals, r);
    for (int64_t j = 0; ok && j < p->g.size; j++)
        g[j] = csr_row_product(&c->transposed, j, r);
    csr_free(&given);
    staged_matrix_free(&staged);
    return ok && c->on->upload(c->on, p->g, g);
}

static bool call_back_for(struct course *c, struct point *p, enum wanted wanted)
{
    void *context = c->objective.context;
    bool for_value = c->objective.evaluate || wanted != WANT_GRADIENT;
    if (for_value && c->report.evaluations == c->settings.max_evaluations)
        return course_end(c, SPD_MIN_LIMIT,
                          "the limit of %" PRId64 " evaluations was reached; raise max-evals",
                          c->report.evaluations);
    c->report.evaluations += for_value;
    if (c->objective.evaluate) {
        c->report.gradients += wanted != WANT_VALUE;
        p->f = NAN;
        return course_accepts(c,
                              c->objective.evaluate(context, p->x.data, &p->f,
                                                    wanted == WANT_VALUE ? NULL : p->g.data,
                                                    c->on->stream),
                              "value");
    }
    if (for_value) {
        if (!course_accepts(
                c, c->squares.residuals(context, p->x.data, c->residuals.data, c->on->stream),
                "residuals"))
            return false;
        p->f = c->on->inner(c->on, c->residuals, c->residuals) / 2;
    }
    if (wanted == WANT_VALUE || !isfinite(p->f))
        return true;
    c->report.gradients++;
    return differentiate_squares(c, p);
}

bool evaluate_point(struct course *c, struct point *p, enum wanted wanted)
{
    p->steepness = NAN;
    if (!course_goes_on(c))
        return false;
    bool called = call_back_for(c, p, wanted);
    if (called && p->f == -INFINITY && c->report.evaluations > 1)
        return course_end(c, SPD_MIN_UNBOUNDED,
                          "the value fell to minus infinity, so there is no minimum");
    bool has_value = called && isfinite(p->f);
    if (has_value && wanted != WANT_VALUE)
        p->steepness = c->on->largest(c->on, p->g);
    if (!has_value || (wanted != WANT_VALUE && !isfinite(p->steepness))) {
        c->was_cut_short = true;
        return false;
    }
    if (p->f > c->now.f + value_noise(c))
        c->was_cut_short = false;
    if (p->f < c->best.f || (p->f == c->best.f && wanted != WANT_VALUE)) {
        vector_copy(c->on, c->best.x, p->x);
        c->best.f = p->f;
        c->best.steepness = p->steepness;
    }
    return course_goes_on(c);
}

bool try_step(struct course *c, double t, enum wanted wanted)
{
    vector_copy(c->on, c->trial.x, c->now.x);
    c->on->add_multiple(c->on, c->trial.x, t, c->direction);
    return evaluate_point(c, &c->trial, wanted);
}
