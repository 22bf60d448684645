#include "cli/report.h"

#include <math.h>
#include <string.h>

/* The entries of all levels over those of A. NaN without multigrid. */
static double operator_complexity(const spd_report *r)
{
    double entries = r->level_count > 0 ? 0 : NAN;
    for (int k = 0; k < r->level_count; k++)
        entries += (double)r->levels[k].nonzeros;
    return entries / (double)r->nonzeros;
}

static json_t *amg_as_json(const spd_report *r)
{
    if (r->level_count == 0)
        return json_null();
    json_t *levels = json_array();
    for (const spd_level *l = r->levels; l < r->levels + r->level_count; l++)
        json_array_append_new(levels, json_of((const struct field[]){
                                          {"rows", json_integer(l->rows)},
                                          {"nonzeros", json_integer(l->nonzeros)},
                                          {"transfer_nonzeros", json_integer(l->transfer_nonzeros)},
                                          {"bytes", json_integer(l->bytes)},
                                          {"block_size", json_integer(l->block_size)},
                                          {"smoothing_steps", json_integer(l->smoothing_steps)},
                                          {NULL}}));
    return json_of(
        (const struct field[]){{"operator_complexity", json_figure(operator_complexity(r))},
                               {"precision", json_text(r->amg_precision)},
                               {"near_null_vectors", json_integer(r->near_null_vectors)},
                               {"coarsening", json_text(r->amg_coarsening)},
                               {"smoother", json_text(r->amg_smoother)},
                               {"levels", levels},
                               {NULL}});
}

static json_t *factor_as_json(const spd_report *r)
{
    if (!r->factor_precision[0])
        return json_null();
    return json_of((const struct field[]){{"nonzeros", json_integer(r->factor_nonzeros)},
                                          {"flops", json_figure(r->factor_flops)},
                                          {"bytes", json_integer(r->factor_bytes)},
                                          {"precision", json_text(r->factor_precision)},
                                          {NULL}});
}

static json_t *accuracy_warnings_as_json(const spd_report *r)
{
    json_t *list = json_array();
    for (int64_t k = 0; k < r->accuracy_warning_count; k++)
        json_array_append_new(list, json_text(r->accuracy_warnings[k]));
    return list;
}

static json_t *phases_as_json(const spd_report *r)
{
    json_t *phases = json_object();
    for (int64_t k = 0; k < r->phase_count; k++)
        json_object_set_new(phases, r->phases[k].name, json_figure(r->phases[k].seconds));
    return phases;
}

json_t *report_as_json(const struct arguments *arguments, const spd_report *r,
                       const struct context *context)
{
    json_t *warnings = warnings_as_json(&context->inputs);
    for (int k = 0; k < r->warning_count; k++)
        json_array_append_new(warnings, json_text(r->warnings[k]));
    const char *rhs = context->inputs.rhs;
    const struct field fields[] = {
        {"status", json_text(spd_status_name(r->status))},
        {"reason", json_text(r->reason)},
        {"stop_rule", json_text(r->stop_rule)},
        {"iterations", json_integer(r->iterations)},
        {"matvecs", json_integer(r->matvecs)},
        {"relative_residual", json_figure(r->relative_residual)},
        {"scaled_residual", json_figure(r->scaled_residual)},
        {"error_estimate", json_figure(r->error_estimate)},
        {"backward_error", json_figure(r->backward_error)},
        {"forward_error", json_figure(r->forward_error)},
        {"nullspace_removed", json_figure(r->nullspace_removed)},
        {"columns", context->columns ? json_incref(context->columns) : json_array()},
        {"lambda_min", json_figure(r->lambda_min)},
        {"lambda_max", json_figure(r->lambda_max)},
        {"bounds", json_text(r->bounds)},
        {"condition_estimate", json_figure(r->lambda_max / r->lambda_min)},
        {"alpha", json_figure(r->alpha)},
        {"beta", json_figure(r->beta)},
        {"predicted_rate", json_figure(r->predicted_rate)},
        {"observed_rate", json_figure(r->observed_rate)},
        {"ic_shift", json_figure(r->ic_shift)},
        {"colors", json_integer(r->colors)},
        {"matrix", json_text(arguments->operands[0])},
        {"rhs", json_text(rhs ? rhs : "ones")},
        {"variables", variables_as_json(&context->inputs)},
        {"rows", json_integer(r->rows)},
        {"nonzeros", json_integer(r->nonzeros)},
        {"matrix_bytes", json_integer(r->matrix_bytes)},
        {"method", json_text(r->method)},
        {"precond", json_text(r->precond)},
        {"precond_reason", json_text(r->precond_reason)},
        {"amg", amg_as_json(r)},
        {"cholesky", factor_as_json(r)},
        {"backend", json_text(r->backend)},
        {"backend_reason", json_text(r->backend_reason)},
        {"device", json_text(r->device)},
        {"spmv", json_text(r->spmv)},
        {"threads", json_integer(r->threads)},
        {"ranks", json_integer(r->ranks)},
        {"simulated", json_boolean(r->simulated)},
        {"read_seconds", json_figure(context->read_seconds)},
        {"setup_seconds", json_figure(r->setup_seconds)},
        {"setup_phases", phases_as_json(r)},
        {"solve_seconds", json_figure(r->solve_seconds)},
        {"warnings", warnings},
        {"accuracy_warnings", accuracy_warnings_as_json(r)},
        {NULL, NULL},
    };
    return json_of(fields);
}

static void print_backend(const spd_report *r)
{
    if (strcmp(r->backend, "cuda") == 0)
        print_line("back end", "cuda on %s, %s product", r->device, r->spmv);
    else
        print_line("back end", "%s, %s, %d thread%s", r->backend, r->device, r->threads,
                   plural(r->threads));
    if (r->ranks > 1)
        print_line("", "on each of %d MPI ranks", r->ranks);
    if (r->backend_reason[0])
        print_line("", "%s", r->backend_reason);
    if (r->simulated)
        print_line("", "simulated on the CPU: the times below are not GPU times");
}

static void print_hierarchy(const spd_report *r)
{
    printf("\n  level %13s %15s %7s %6s %15s %9s  %s\n", "rows", "nonzeros", "a row", "block",
           "prolongator", "MB", "smoother");
    for (int k = 0; k < r->level_count; k++) {
        const spd_level *l = &r->levels[k];
        printf("  %5d %13s %15s %7.1f %6d %15s %9.2f  ", k, grouped(l->rows).chars,
               grouped(l->nonzeros).chars, (double)l->nonzeros / (double)l->rows, l->block_size,
               grouped(l->transfer_nonzeros).chars, (double)l->bytes / 1e6);
        if (k == 0 && strcmp(r->amg_smoother, "fsai") == 0)
            puts("approximate inverse");
        else if (l->smoothing_steps > 0)
            printf("Chebyshev, degree %d\n", l->smoothing_steps);
        else
            puts("solved directly");
    }
    if (r->level_count > 1)
        printf("  coarsening: %s\n", r->amg_coarsening);
}

static void print_phases(const spd_report *r)
{
    printf("\n  %-22s %10s %6s\n", "phase of the set-up", "time", "share");
    for (const spd_phase *p = r->phases; p < r->phases + r->phase_count; p++)
        printf("  %-22s %10s %5.0f%%\n", p->name, duration(p->seconds).chars,
               100 * p->seconds / r->setup_seconds);
}

static void print_method(const spd_report *r)
{
    char steps[64] = "";
    if (!isnan(r->beta))
        snprintf(steps, sizeof steps, " (alpha %.6g, beta %.6g)", r->alpha, r->beta);
    else if (!isnan(r->alpha))
        snprintf(steps, sizeof steps, " (alpha %.6g)", r->alpha);
    print_line("method", "%s%s, preconditioner %s", r->method, steps, r->precond);
    if (r->precond_reason[0])
        print_line("", "auto chose %s", r->precond_reason);
    if (r->level_count > 0)
        print_line("",
                   "%d level%s in %s precision, %d near-null vector%s, operator complexity %.2f",
                   r->level_count, plural(r->level_count), r->amg_precision, r->near_null_vectors,
                   plural(r->near_null_vectors), operator_complexity(r));
    if (r->factor_precision[0])
        print_line("", "a factor of %.4g MB in %s precision, from %.2g flops",
                   (double)r->factor_bytes / 1e6, r->factor_precision, r->factor_flops);
    if (r->colors > 0)
        print_line("", "%d colour%s", r->colors, plural(r->colors));
    if (r->ic_shift > 0)
        print_line("", "IC(0) broke down until the diagonal was shifted by %g", r->ic_shift);
    if (isnan(r->lambda_max))
        return;
    bool own = strcmp(r->bounds, "coefficients") == 0;
    print_line("spectrum", "%.4g to %.4g, condition %.3g (%s)", r->lambda_min, r->lambda_max,
               r->lambda_max / r->lambda_min, own ? "estimated from the coefficients" : r->bounds);
    print_line("rate", "%s an iteration, where the theory gives %s", rate(r->observed_rate).chars,
               rate(r->predicted_rate).chars);
}

static void print_text(const struct arguments *arguments, const spd_report *r,
                       const struct context *context)
{
    const char *rhs = context->inputs.rhs;
    if (r->status == SPD_CONVERGED)
        printf("Converged in ");
    else
        printf("NOT CONVERGED (%s) after ", spd_status_name(r->status));
    printf("%s iteration%s and %s\n", grouped(r->iterations).chars, plural(r->iterations),
           duration(r->setup_seconds + r->solve_seconds).chars);
    print_line("residual", "%.2e = |b - Ax| / |b|, recomputed from x%s", r->relative_residual,
               strcmp(r->stop_rule, "atol") == 0 ? "; passes atol" : "");
    if (strcmp(r->stop_rule, "rounding") == 0)
        print_line("", "as low as rounding allows: the backward error is %.1e", r->backward_error);
    if (!isnan(r->forward_error))
        print_line("error", "about %.0e of the largest entry, by a correction", r->forward_error);
    else if (!isnan(r->error_estimate))
        print_line("error", "about %.0e in the norm of A: an estimate", r->error_estimate);
    print_line("A", "%s: %s row%s, %s nonzero%s", arguments->operands[0], grouped(r->rows).chars,
               plural(r->rows), grouped(r->nonzeros).chars, plural(r->nonzeros));
    print_line("b", "%s", rhs ? rhs : "all ones, since no file was given");
    if (json_array_size(context->columns) > 1)
        print_line("", "%zu right-hand sides: the times are totals, and the rest is for the worst",
                   json_array_size(context->columns));
    if (r->nullspace_removed > 0)
        print_line("", "%.1e of its norm lay in the null space and was removed",
                   r->nullspace_removed);
    print_variables(&context->inputs);
    print_line("x", "%s", context->output ? context->output : "not saved; -o FILE saves it");
    print_method(r);
    print_backend(r);
    print_line("time", "read %s, set-up %s, solve %s (%s iterations/s)",
               duration(context->read_seconds).chars, duration(r->setup_seconds).chars,
               duration(r->solve_seconds).chars,
               grouped((int64_t)((double)r->iterations / (r->solve_seconds + 1e-9) + 0.5)).chars);
    if (arguments->flags[FLAG_VERBOSE])
        print_phases(r);
    if (arguments->flags[FLAG_VERBOSE] && r->level_count > 0)
        print_hierarchy(r);
}

enum exit_code print_report(const struct arguments *arguments, const spd_report *report,
                            const struct context *context)
{
    enum exit_code code = EXIT_OK;
    if (arguments->flags[FLAG_JSON])
        code = print_json(report_as_json(arguments, report, context));
    else
        print_text(arguments, report, context);
    for (int k = 0; k < report->warning_count; k++)
        complain("warning: %s", report->warnings[k]);
    if (report->status != SPD_CONVERGED)
        complain("not converged: %s", report->reason);
    return code;
}
