/* Triangular solves on the CPU: by stages with SIMD and threads, or row by row when the stages are
 * too narrow for either. */
#include "operator/cpu/kinds.h"

#include "base/memory.h"
#include "base/team.h"
#include "operator/sweeps.h"

#include <string.h>

/* A barrier between two stages costs about as much as this share of waking a thread. */
enum { BARRIERS_PER_WAKING = 8 };

struct cpu_factors {
    struct triangular_factors base;
    double *inverse_pivots;
    struct csr lower, upper;     /* row by row */
    struct staged_slices staged; /* by stages */
    int32_t rows;
    int64_t work; /* for team_size, with the cost of the barriers taken off */
};

static void destroy(struct triangular_factors *base)
{
    struct cpu_factors *t = (struct cpu_factors *)base;
    free(t->inverse_pivots);
    csr_free(&t->lower);
    csr_free(&t->upper);
    staged_slices_free(&t->staged);
    free(t);
}

static bool fill(struct backend *on, const struct factor *factor, struct cpu_factors *t)
{
    int32_t rows = t->rows = factor->lower.rows;
    int64_t stages = factor->stages.count;
    t->inverse_pivots = inverses(rows, factor->pivots, on->failure);
    if (!t->inverse_pivots)
        return false;
    if (stages == 0 || rows < stages * (LANES / 2))
        return csr_copy(&factor->lower, &t->lower, on->failure) &&
               csr_copy(&factor->upper, &t->upper, on->failure);
    int64_t work = csr_entries(&factor->lower) + 2 * (int64_t)rows;
    t->work = smaller(work, BARRIERS_PER_WAKING * work / stages);
    struct slice_options options = {.height = LANES};
    return staged_slices_from_factor(factor, options, &t->staged, on->failure);
}

/* The nearest column comes last in both loops, since its z has only just been computed. */
static void solve_by_rows(const struct cpu_factors *t, const double *r, double *z)
{
    const struct csr *l = &t->lower;
    const struct csr *u = &t->upper;
    for (int32_t i = 0; i < l->rows; i++) {
        double sum = r[i];
        for (int64_t k = l->offsets[i]; k < l->offsets[i + 1]; k++)
            sum -= l->values[k] * z[l->columns[k]];
        z[i] = sum;
    }
    for (int32_t i = u->rows - 1; i >= 0; i--) {
        double sum = z[i];
        for (int64_t k = u->offsets[i + 1] - 1; k >= u->offsets[i]; k--)
            sum -= u->values[k] * z[u->columns[k]];
        z[i] = sum * t->inverse_pivots[i];
    }
}

/* The same for packed columns, in place. */
static void solve_packed_by_rows(const struct cpu_factors *t, double *z)
{
    for (int64_t step = 0, rows = t->lower.rows; step < 2 * rows; step++) {
        bool forward = step < rows;
        const struct csr *a = forward ? &t->lower : &t->upper;
        int64_t i = forward ? step : 2 * rows - 1 - step;
        double sums[LANES];
        memcpy(sums, z + i * LANES, sizeof sums);
        for (int64_t k = 0; k < csr_row_length(a, i); k++) {
            int64_t at = forward ? a->offsets[i] + k : a->offsets[i + 1] - 1 - k;
            for (int l = 0; l < LANES; l++)
                sums[l] -= a->values[at] * z[(int64_t)a->columns[at] * LANES + l];
        }
        for (int l = 0; l < LANES; l++)
            z[i * LANES + l] = sums[l] * (forward ? 1 : t->inverse_pivots[i]);
    }
}

typedef void sweep_loop(const struct sweep *sweep, int64_t begin, int64_t end);

static void sweep_share(sweep_loop *loop, const struct cpu_factors *t, const double *r, double *z,
                        int member, int team)
{
    const struct sweeps all = {t->staged.count, t->staged.stages, t->staged.lower.arrays,
                               t->staged.upper.arrays, t->inverse_pivots};
    for (int64_t k = 0; k < sweep_count(&all); k++) {
        struct sweep sweep = sweep_at(&all, k, r, z);
        int64_t slices = divide_up(sweep.rows, LANES);
        loop(&sweep, slices * member / team * LANES,
             smaller(slices * (member + 1) / team * LANES, sweep.rows));
        if (team > 1) {
#pragma omp barrier
        }
    }
}

static void solve_by_stages(sweep_loop *loop, const struct cpu_factors *t, const double *r,
                            double *z)
{
    int team = team_size(t->work);
    if (team == 1) {
        sweep_share(loop, t, r, z, 0, 1);
    } else {
#pragma omp parallel num_threads(team)
        sweep_share(loop, t, r, z, omp_get_thread_num(), omp_get_num_threads());
    }
}

static void solve(const struct triangular_factors *base, struct vector r, struct vector z)
{
    const struct cpu_factors *t = (const struct cpu_factors *)base;
    struct backend *on = base->on;
    release_advance(on);
    if (host_scalars(on)->stop)
        return;
    if (t->staged.count == 0)
        solve_by_rows(t, r.data, z.data);
    else
        solve_by_stages(products_of(on)->sweep, t, r.data, z.data);
}

static void solve_many(const struct triangular_factors *base, const struct products *all)
{
    const struct cpu_factors *t = (const struct cpu_factors *)base;
    struct backend *on = base->on;
    const struct product_loops *loops = products_of(on);
    double *z = packed_room(on, t->rows);
    struct row_loop row_loop = {
        loops->pack, {.products = all, .packed = z}, t->rows, .columns = LANES};
    if (!z)
        return;
    run_row_loop(on, &row_loop);
    if (t->staged.count == 0)
        solve_packed_by_rows(t, z);
    else
        solve_by_stages(loops->sweep_packed, t, z, z);
    row_loop.loop = loops->unpack;
    run_row_loop(on, &row_loop);
}

struct triangular_factors *cpu_factors(struct backend *on, const struct factor *factor)
{
    static const struct triangular_ops ops = {solve, destroy, solve_many};
    if (factor->stages.domains)
        return domain_factors(on, factor);
    struct cpu_factors *t = allocate_zeroed(1, sizeof *t, on->failure);
    if (!t)
        return NULL;
    if (!fill(on, factor, t)) {
        destroy(&t->base);
        return NULL;
    }
    t->base = (struct triangular_factors){&ops, on,
                                          t->staged.count ? staged_slices_bytes(&t->staged, t->rows)
                                                          : factor_bytes(factor)};
    return &t->base;
}
