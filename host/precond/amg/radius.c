/* The largest eigenvalue of M⁻¹A, for M⁻¹ = D⁻¹ or G'G, which sets the smoother's steps. */
#include "precond/amg/setup.h"

#include "base/integers.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/watch.h"
#include "operator/lanczos.h"
#include "sparse/sample.h"

#include <math.h>

enum { PARTS = 64 };

static double magnitude_of(const struct csr *a, int64_t i)
{
    double sum = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
        sum += fabs(a->values[k]);
    return sum;
}

static double gershgorin(const struct fine_level *level)
{
    const struct csr *a = level->a;
    double bound = 0;
#pragma omp parallel for num_threads(level_team(level)) reduction(max : bound)
    for (int32_t i = 0; i < a->rows; i++) {
        double sum = magnitude_of(a, i) / level->diagonal[i];
        bound = sum > bound ? sum : bound;
    }
    return ranks_largest(level->ranks, bound);
}

/* PCG, kept apart from the methods: it runs on plain CSR before any back end has the level.
 */
struct cg {
    const struct fine_level *level;
    const struct csr *g, *transposed; /* NULL for D⁻¹ */
    double *r, *p, *q, *half;         /* the last is G r */
    double alpha, beta;
};

static double begin_row(const struct cg *cg, int64_t i)
{
    double r =
        random_at((uint64_t)(i + (cg->level->halo ? cg->level->halo->columns.first : 0))) - 0.5;
    cg->r[i] = r * sqrt(cg->level->diagonal[i]);
    cg->p[i] = 0;
    cg->q[i] = cg->r[i] / cg->level->diagonal[i];
    return r * r;
}

static double forward_row(const struct cg *cg, int64_t i)
{
    cg->half[i] = csr_row_product(cg->g, i, cg->r);
    return cg->half[i] * cg->half[i];
}

static double multiply_row(const struct cg *cg, int64_t i)
{
    const struct csr *a = cg->level->a;
    double sums[4] = {0}; /* so that the additions need not wait for each other */
    int64_t k = a->offsets[i];
    for (; k + 4 <= a->offsets[i + 1]; k += 4) {
        __builtin_prefetch(a->values + k + 256);
        for (int n = 0; n < 4; n++)
            sums[n] += a->values[k + n] * cg->p[a->columns[k + n]];
    }
    for (; k < a->offsets[i + 1]; k++)
        sums[0] += a->values[k] * cg->p[a->columns[k]];
    cg->q[i] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    return cg->p[i] * cg->q[i];
}

static double update_row(const struct cg *cg, int64_t i)
{
    cg->r[i] -= cg->alpha * cg->q[i];
    cg->q[i] = cg->r[i] / cg->level->diagonal[i];
    return cg->r[i] * cg->q[i];
}

static double advance_row(const struct cg *cg, int64_t i)
{
    cg->p[i] =
        (cg->g ? csr_row_product(cg->transposed, i, cg->half) : cg->q[i]) + cg->beta * cg->p[i];
    return 0;
}

static inline __attribute__((always_inline)) double
sum_part(const struct cg *cg, int64_t part, double (*row)(const struct cg *, int64_t))
{
    int64_t rows = cg->level->a->rows;
    double sum = 0;
    for (int64_t i = rows * part / PARTS; i < rows * (part + 1) / PARTS; i++)
        sum += row(cg, i);
    return sum;
}

enum cg_step { BEGIN, MULTIPLY, UPDATE, FORWARD, ADVANCE };

static double run(const struct cg *cg, enum cg_step step)
{
    double sums[PARTS];
#pragma omp parallel for num_threads(level_team(cg->level))
    for (int64_t part = 0; part < PARTS; part++)
        sums[part] = step == BEGIN      ? sum_part(cg, part, begin_row)
                     : step == MULTIPLY ? sum_part(cg, part, multiply_row)
                     : step == UPDATE   ? sum_part(cg, part, update_row)
                     : step == FORWARD  ? sum_part(cg, part, forward_row)
                                        : sum_part(cg, part, advance_row);
    double total = 0;
    for (int part = 0; part < PARTS; part++)
        total += sums[part];
    return ranks_total(cg->level->ranks, total);
}

/* Runs a step that changes r, and returns r·M⁻¹r. */
static double renew_residual(const struct cg *cg, enum cg_step step)
{
    double with_diagonal = run(cg, step);
    return cg->g ? run(cg, FORWARD) : with_diagonal;
}

/* NaN if the level turns out not to be positive definite. */
static double largest_ritz_value(struct cg *cg)
{
    struct lanczos_step steps[RADIUS_STEPS];
    int count = 0;
    double rz = renew_residual(cg, BEGIN);
    for (double enough = RADIUS_REACH * rz; count < RADIUS_STEPS && rz > enough; count++) {
        run(cg, ADVANCE);
        if (is_cancelled(cg->level->failure) ||
            (cg->level->halo && !halo_fill(cg->level->halo, cg->p, 1)))
            break;
        cg->alpha = rz / run(cg, MULTIPLY);
        double next = renew_residual(cg, UPDATE);
        cg->beta = next / rz;
        steps[count] = (struct lanczos_step){cg->alpha, cg->beta};
        rz = next;
    }
    return lanczos_extremes(steps, count).max;
}

double radius_with_factor(const struct fine_level *level, const struct csr *g,
                          const struct csr *transposed)
{
    int64_t rows = level->a->rows;
    double *vectors =
        allocate((g ? 3 : 2) * rows + level->a->cols, sizeof *vectors, level->failure);
    if (!vectors)
        return NAN;
    struct cg cg = {level,
                    g,
                    transposed,
                    vectors,
                    vectors + 2 * rows,
                    vectors + rows,
                    vectors + 2 * rows + level->a->cols};
    double radius = RADIUS_MARGIN * largest_ritz_value(&cg);
    free(vectors);
    return radius;
}

static double share_of_rows_above(const struct fine_level *level, double limit)
{
    double counts[2] = {0, 0};
    FOR_SAMPLE (i, level->a->rows, 2000) {
        counts[0] += magnitude_of(level->a, i) > limit * level->diagonal[i];
        counts[1]++;
    }
    ranks_sum(level->ranks, counts, 2);
    return counts[0] / counts[1];
}

/* With this diagonal, Gershgorin's bound is `limit`. */
static double *raise_diagonal(const struct fine_level *level, double limit)
{
    double *raised = allocate(level->a->rows, sizeof *raised, level->failure);
    if (!raised)
        return NULL;
#pragma omp parallel for num_threads(level_team(level))
    for (int32_t i = 0; i < level->a->rows; i++)
        raised[i] = fmax(level->diagonal[i], magnitude_of(level->a, i) / limit);
    return raised;
}

bool estimate_radius(struct fine_level *level, bool cautious, double **raised)
{
    double bound = level->radius = gershgorin(level);
    if (bound <= BOUND_OF_DOMINANT)
        return true;
    level->radius = fmin(bound, radius_with_factor(level, NULL, NULL));
    if (level->failure->code != SPD_OK)
        return false;
    double limit = TOLERATED * level->radius;
    if (raised && bound > limit &&
        (cautious || share_of_rows_above(level, limit) <= FEW_RAISED_ROWS))
        *raised = raise_diagonal(level, limit);
    return level->failure->code == SPD_OK;
}
