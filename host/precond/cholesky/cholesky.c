/* The complete factorisation as a preconditioner. The factor stays on the host for every back end,
 * since it is applied so few times. Across ranks, each factors its diagonal block. */
#include "backend/panel.h"
#include "base/machine.h"
#include "base/memory.h"
#include "base/spelling.h"
#include "base/watch.h"
#include "precond/cholesky/costs.h"
#include "precond/cholesky/numeric.h"
#include "precond/cholesky/schedule.h"
#include "precond/precond.h"

#include <inttypes.h>
#include <string.h>

/* With a smaller pivot, floats will not do. */
#define LEAST_PIVOT_IN_FLOATS 1e-5

#define SMALL 2e-15
#define NEGATIVE (-1e-6)

/* The rounding of a null vector's pivot grows with the rows that it spans, and with their contrast.
 */
#define SMALL_IF_SINGULAR 1e-13
#define NEGATIVE_IF_SINGULAR (-0.1)

struct room {
    int columns;
    double *vectors, *sweeps;
};

struct cholesky {
    struct precond base;
    struct plan plan; /* the solves need it too, so it is never dropped */
    struct cholesky_values values;
    struct room *room; /* grows when several columns first come */
    _Atomic bool *done;
    bool needs_doubles; /* floats have failed on values that doubles could factor */
    double totals[3];   /* over the ranks: entries, flops and bytes */
};

static bool tries_floats(const struct precond_input *input, struct factor_size size)
{
    return !input->cautious && !input->singular && suits_floats(input->factor_precision, size);
}

static bool fits(const struct precond_input *input, struct factor_size size, bool single,
                 struct failure *failure)
{
    double bytes = bytes_of_factor(size, input->a->rows, single);
    double limit = memory_limit(input->memory_limit, bytes, ranks_on_node(input->on->ranks));
    return bytes <= limit ||
           FAIL(failure, SPD_ERROR_MEMORY,
                "the Cholesky factor would take %.4g MB of memory and %.2g "
                "flops, and %s is %.4g MB; raise that, or use the "
                "preconditioner amg or ic",
                bytes / 1e6, size.flops, OPTION(failure, "memory-limit"), limit / 1e6);
}

static bool allows(void *context, struct factor_size size, struct failure *failure)
{
    const struct precond_input *input = context;
    if (input->most_flops > 0 && size.flops > input->most_flops)
        return FAIL(failure, SPD_ERROR_MEMORY, "its %.2g flops would not pay", size.flops);
    return fits(input, size, tries_floats(input, size), failure);
}

static bool widen(struct room *room, const struct plan *plan, int columns, struct failure *failure)
{
    if (columns <= room->columns)
        return true;
    double *vectors =
        allocate(columns * (plan->size + sweep_stride(plan)), sizeof *vectors, failure);
    if (!vectors)
        return false;
    free(room->vectors);
    room->columns = columns;
    room->vectors = vectors;
    room->sweeps = vectors + (int64_t)columns * plan->size;
    return true;
}

static bool analyse(struct precond *m, const struct precond_input *input)
{
    struct cholesky *c = (struct cholesky *)m;
    struct failure *failure = m->on->failure;
    if (c->room)
        return true;
    watch_phase(failure, PHASE_ANALYSIS);
    return plan_create(input->a, (struct plan_limits){allows, (void *)input}, &c->plan, failure) &&
           schedule_tasks(&c->plan, failure) &&
           (c->done = allocate_zeroed(c->plan.count, sizeof *c->done, failure)) &&
           (c->room = allocate_zeroed(1, sizeof *c->room, failure)) &&
           widen(c->room, &c->plan, 1, failure);
}

/* The baseline loops serve only a processor without FMA, so that the option simd changes no bits.
 */
static const struct dense_loops *choose_loops(enum simd simd, bool single)
{
#ifdef __x86_64__
    if (has_simd(SIMD_AVX512) && (simd == SIMD_AUTO || simd == SIMD_AVX512))
        return single ? &floats_avx512 : &doubles_avx512;
    if (has_simd(SIMD_AVX2))
        return single ? &floats_avx2 : &doubles_avx2;
#endif
    (void)simd;
    return single ? &floats_baseline : &doubles_baseline;
}

static struct pivot_rule rule_for(bool single, const struct precond_input *input)
{
    if (single)
        return (struct pivot_rule){LEAST_PIVOT_IN_FLOATS, INFINITY, true};
    return input->singular ? (struct pivot_rule){SMALL_IF_SINGULAR, NEGATIVE_IF_SINGULAR}
                           : (struct pivot_rule){SMALL, NEGATIVE, !input->is_automatic};
}

static bool factor_in(bool single, const struct plan *plan, const struct precond_input *input,
                      struct cholesky_values *out, struct pivot_findings *found)
{
    *out = (struct cholesky_values){choose_loops(input->simd, single), single};
    return factor_numerically(plan, input->a, input->diagonal, rule_for(single, input), out, found,
                              input->on->failure);
}

/* A refresh may need doubles where floats had served, and then checks the memory limit again. */
static void factor(const struct cholesky *c, const struct precond_input *input,
                   struct cholesky_values *out, struct pivot_findings *found)
{
    const struct backend *on = input->on;
    watch_phase(on->failure, PHASE_FACTORISATION);
    if (!c->needs_doubles && tries_floats(input, c->plan.stored)) {
        if (!factor_in(true, &c->plan, input, out, found) || found->negative_row < 0)
            return;
        cholesky_values_free(out);
    }
    bool had_doubles = c->values.loops && !c->values.single;
    if (!had_doubles && !fits(input, c->plan.stored, false, on->failure))
        return;
    int32_t row = factor_in(false, &c->plan, input, out, found) ? found->negative_row : -1;
    if (row >= 0 && rule_for(false, input).negative_ends)
        failure_record(on->failure, SPD_ERROR_NOT_DEFINITE,
                       "the matrix is not positive definite: its Cholesky factor has a negative "
                       "pivot in row %" PRId64
                       ". An indefinite system needs MINRES or an LDL' factorisation",
                       row_name(input->names, on->old_row ? on->old_row[row] : row));
}

static bool set_values(struct precond *m, const struct precond_input *input)
{
    struct cholesky *c = (struct cholesky *)m;
    struct cholesky_values values = {0};
    struct pivot_findings found = {0};
    factor(c, input, &values, &found);
    double lines = (double)c->plan.supernodes[c->plan.count].lines_at[values.single];
    double totals[] = {c->plan.stored.entries, c->plan.stored.flops, LINE_BYTES * lines};
    ranks_sum(m->on->ranks, totals, 3);
    bool met_zero = ranks_any(m->on->ranks, found.met_zero);
    bool met_negative = ranks_any(m->on->ranks, found.negative_row >= 0);
    bool is_rough = ranks_any(m->on->ranks, values.single);
    if (!ranks_agree(m->on->ranks, m->on->failure)) {
        cholesky_values_free(&values);
        return false;
    }
    cholesky_values_free(&c->values);
    c->values = values;
    c->needs_doubles |= !values.single && tries_floats(input, c->plan.stored);
    memcpy(c->totals, totals, sizeof totals);
    m->met_zero_pivot = met_zero;
    m->met_negative_pivot = met_negative;
    m->is_rough = is_rough;
    return true;
}

/* A solve costs far more than the wait for a GPU's stop flag. */
static bool has_stopped(struct backend *on)
{
    struct record record;
    return on->gpu < 0 || on->ranks ? is_stopped(on) : !read_record(on, &record) || record.now.stop;
}

static void apply(const struct precond *m, struct vector r, struct vector z)
{
    const struct cholesky *c = (const struct cholesky *)m;
    struct backend *on = m->on;
    struct vector results[MAX_COLUMNS];
    int count = 0;
    if (r.size == 0 || !widen(c->room, &c->plan, on->panel ? MAX_COLUMNS : 1, on->failure))
        return;
    FOR_COLUMNS (on, RULE_NONE, &r, &z)
        if (!has_stopped(on) && vector_download(on, r, c->room->vectors + count * r.size))
            results[count++] = z;
    if (count == 0)
        return;
    solve_with_factor(&c->plan, &c->values, count, c->room->vectors, c->room->sweeps, c->done);
    on->bytes_moved +=
        2L * LINE_BYTES * c->plan.supernodes[c->plan.count].lines_at[c->values.single];
    for (int k = 0; k < count; k++)
        vector_upload(on, results[k], c->room->vectors + k * r.size);
}

static void describe(const struct precond *m, spd_report *report)
{
    const struct cholesky *c = (const struct cholesky *)m;
    report->factor_nonzeros = (int64_t)c->totals[0];
    report->factor_flops = c->totals[1];
    report->factor_bytes = (int64_t)c->totals[2];
    report->factor_precision = m->is_rough ? "single" : "double";
}

static void release(struct precond *m)
{
    struct cholesky *c = (struct cholesky *)m;
    plan_free(&c->plan);
    cholesky_values_free(&c->values);
    free(c->room ? c->room->vectors : NULL);
    free(c->room);
    free(c->done);
}

const struct precond_type cholesky_type = {
    sizeof(struct cholesky),   NEEDS_ENTRIES,           ORDER_OF_CALLER,
    .host_batch = 2,           .gpu_batch = 2,          .works_on_host = true,
    .has_cautious_form = true, .price = cholesky_price, .analyse = analyse,
    .set_values = set_values,  .apply = apply,          .describe = describe,
    .release = release};
