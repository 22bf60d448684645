#include "precond/ic/numeric.h"

#include "operator/sweeps.h"
#include "precond/ic/factor.h"

#include <string.h>

struct ic_plan {
    struct sweeps sweeps;
    struct sparse lower, upper;
    double *pivots, *inverse_pivots;
    int report;
    double shift, *accepted_shift;
};

static void add_stages(struct numeric_phase *r, const struct sweeps *sweeps, struct slice_arrays to,
                       struct sparse from)
{
    for (int32_t s = 0; from.offsets && s < sweeps->stage_count; s++) {
        struct stage stage = sweeps->stages[s];
        struct store store = {to, NULL, from.offsets + stage.first_row, from.values, stage.rows};
        store.slices.slices += stage.first_slice;
        numeric_add_store(r, store);
    }
}

void *plan_factor(struct triangular_factors *triangles, double *shift,
                  const struct precond_input *input, struct numeric_phase *r)
{
    struct ic_plan *plan = numeric_allocate_on_host(r, 1, sizeof *plan);
    struct factor factor = {0};
    struct failure *failure = r->on->failure;
    if (plan && triangular_open(triangles, &plan->sweeps) &&
        factor_analyse(input->a, input->stages, false, &factor, failure)) {
        memset(factor.lower.values, 0, (size_t)csr_entries(&factor.lower) * sizeof(double));
        csr_fill_transpose(&factor.lower, &factor.upper, factor.cursors, failure);
        plan->lower = numeric_pattern(r, &factor.lower);
        plan->upper = numeric_pattern(r, &factor.upper);
        plan->pivots = numeric_vector(r, r->a.rows);
        plan->inverse_pivots = numeric_vector(r, r->a.rows);
        plan->report = numeric_report(r, PASS_invert_pivots);
        plan->accepted_shift = shift;
        add_stages(r, &plan->sweeps, plan->sweeps.lower, plan->lower);
        add_stages(r, &plan->sweeps, plan->sweeps.upper, plan->upper);
        numeric_add_store(r, (struct store){.array = (double *)plan->sweeps.inverse_pivots,
                                            .from = plan->inverse_pivots,
                                            .count = r->a.rows});
    }
    factor_free(&factor);
    return plan;
}

static void factor_with(struct ic_plan *plan, struct numeric_phase *r, double shift)
{
    plan->shift = shift;
    for (int32_t s = 0; s < plan->sweeps.stage_count; s++)
        RUN_PASS(r, factor_stage, plan->sweeps.stages[s].rows, NO_REPORT, plan->lower, r->a,
                 r->diagonal, plan->pivots, shift, plan->sweeps.stages[s].first_row);
    RUN_PASS(r, invert_pivots, r->a.rows, plan->report, plan->pivots, r->diagonal,
             plan->inverse_pivots);
}

void enqueue_factor(void *context, struct numeric_phase *r)
{
    struct ic_plan *plan = context;
    factor_with(plan, r, *plan->accepted_shift);
}

bool judge_factor(void *context, struct numeric_phase *r)
{
    struct ic_plan *plan = context;
    const double *range = r->seen + r->diagonal_report;
    while (!(-r->seen[plan->report] > SMALLEST_PIVOT)) {
        if (plan->shift > r->a.rows)
            return false;
        factor_with(plan, r, next_shift(plan->shift));
        if (!numeric_wait(r))
            return false;
    }
    RUN_ON_ROWS(r, transpose, NO_REPORT, plan->upper, plan->lower, {plan->pivots});
    return !plan->sweeps.lower.single ||
           pivots_suit_floats(-r->seen[plan->report], -range[MINUS_LEAST_DIAGONAL],
                              range[LARGEST_DIAGONAL]);
}

void accept_factor(void *context)
{
    const struct ic_plan *plan = context;
    *plan->accepted_shift = plan->shift;
}
