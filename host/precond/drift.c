#include "precond/drift.h"

#include "base/memory.h"
#include "base/team.h"
#include "passes/entry_rules.h"

/* Fewer rows than this, or than one in so many, cost a few iterations at most. */
enum { FEW_ROWS = 8, ROWS_FOR_ONE = 2000 };

static int top_of_row(const struct csr *a, int32_t i)
{
    int64_t top = WEAKEST; /* so that a row of zeros is all weak */
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
        top = larger(top, a->columns[k] == i ? 0 : steps_of(a->values[k]));
    return (int)top;
}

uint8_t *record_strengths(const struct csr *a, struct failure *failure)
{
    uint8_t *strengths = allocate(csr_entries(a), sizeof *strengths, failure);
    if (!strengths)
        return NULL;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i], top = top_of_row(a, i); k < a->offsets[i + 1]; k++)
            strengths[k] = (uint8_t)strength_of(a->values[k], (int)top);
    return strengths;
}

static bool are_many(int64_t drifted, int64_t rows)
{
    return drifted > larger(FEW_ROWS, rows / ROWS_FOR_ONE);
}

bool strengths_have_drifted(const struct csr *a, const uint8_t *strengths)
{
    int64_t drifted = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) reduction(+ : drifted)
    for (int32_t i = 0; i < a->rows; i++) {
        bool moved = false;
        for (int64_t k = a->offsets[i], top = top_of_row(a, i); k < a->offsets[i + 1]; k++)
            moved |= has_drifted(a->values[k], (int)top, strengths[k]);
        drifted += moved;
    }
    struct ranks *ranks = a->offd.ranks;
    int64_t rows = ranks_count(ranks, a->rows);
    return are_many(ranks_count(ranks, drifted), rows);
}

bool plan_drift(struct numeric_phase *r, const uint8_t *strengths, struct drift_plan *plan)
{
    plan->report = numeric_report(r, PASS_drift);
    return (plan->strengths = numeric_clone(r, strengths, r->a.entries, sizeof *strengths)) != NULL;
}

void enqueue_drift(struct numeric_phase *r, const struct drift_plan *plan)
{
    RUN_ON_ROWS(r, drift, plan->report, r->a, plan->strengths);
}

bool shadow_values_have_drifted(const struct numeric_phase *r, const struct drift_plan *plan)
{
    return are_many((int64_t)r->seen[plan->report], r->a.rows);
}

int64_t count_neglected(const struct csr *a, const double *diagonal, const struct csr *p)
{
    int64_t neglected = 0;
#pragma omp parallel for num_threads(team_size(csr_entries(a))) reduction(+ : neglected)
    for (int32_t i = 0; i < a->rows; i++) {
        if (p && csr_row_length(p, i) > 0)
            continue;
        double negative = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            negative += a->values[k] < 0 ? -a->values[k] : 0;
        neglected += negative >= FIRM_NEGATIVE_SUM * diagonal[i];
    }
    return neglected;
}
