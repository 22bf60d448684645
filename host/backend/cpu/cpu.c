/* The tuned CPU back end: picks the instruction set, and hands each step to its loop. */
#include "backend/cpu/row_loop.h"
#include "backend/host_steps.h"
#include "base/integers.h"

#include <stdio.h>

static const struct loops *loops_of(const struct backend *on)
{
    return ((const struct cpu *)on)->loops;
}

static void run_vectors(struct backend *on, chunk_loop *loop, const struct operands *with,
                        int64_t rows, enum rule rule)
{
    release_advance(on);
    run_row_loop(on, &(struct row_loop){.loop = loop, .with = *with, .rows = rows, .rule = rule});
}

static void combine(struct backend *on, struct vector y, double a, struct vector x, double b)
{
    struct operands with = {.y = y.data, .x = x.data, .alpha = a, .beta = b};
    run_vectors(on, loops_of(on)->combine, &with, y.size, RULE_NONE);
}

static void measure(struct backend *on, struct vector r, struct diagonal w)
{
    struct operands with = {.r = r.data, .w = w};
    run_vectors(on, loops_of(on)->measure, &with, r.size, RULE_NORMS);
}

static void update_residual(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m)
{
    struct operands with = {.r = r.data,
                            .q = q.data,
                            .w = w,
                            .m = m ? *m : uniform_diagonal(0),
                            .alpha = host_scalars(on)->alpha};
    run_vectors(on, loops_of(on)->update_residual, &with, r.size,
                m ? RULE_RESIDUAL_DIRECTION : RULE_RESIDUAL);
}

static void dot(struct backend *on, struct vector r, struct vector z, struct diagonal m,
                enum rule rule)
{
    struct operands with = {.r = r.data, .z = z.data, .m = m};
    run_vectors(on, loops_of(on)->dot, &with, r.size, rule);
}

static void advance(struct backend *on, struct vector x, struct vector p, struct vector z,
                    struct diagonal m)
{
    const struct scalars *s = host_scalars(on);
    struct cpu *cpu = (struct cpu *)on;
    release_advance(on);
    cpu->held_advance = (struct operands){
        .x = x.data, .p = p.data, .z = z.data, .m = m, .alpha = s->alpha, .beta = s->beta};
    cpu->held_rows = s->stepping ? x.size : 0;
    if (!cpu->host.may_defer)
        release_advance(on);
}

static void recur(struct backend *on, const struct recurrence *step)
{
    const struct scalars *s = host_scalars(on);
    struct operands with = {.recurrence = step, .alpha = s->alpha, .beta = s->beta};
    run_vectors(on, loops_of(on)->recur, &with, step->x.size, rule_of(step));
}

/* A held advance stays held for the product, so the few rows that are sent get theirs here. */
static void pack(struct backend *on, struct vector x, const int32_t *rows, struct vector packed,
                 double *staged)
{
    const struct cpu *cpu = (const struct cpu *)on;
    const struct operands o = cpu->held_advance;
    (void)staged;
    if (o.p != x.data)
        release_advance(on);
    for (int64_t k = 0; k < packed.size; k++) {
        int32_t i = rows[k];
        packed.data[k] =
            cpu->held_rows ? diagonal_at(o.m, i) * o.z[i] + o.beta * o.p[i] : x.data[i];
    }
}

static void scale(struct backend *on, struct vector y, double a, struct diagonal m, struct vector x)
{
    struct operands with = {.b = x.data, .y = y.data, .m = m, .alpha = a};
    if (!host_scalars(on)->stop)
        run_vectors(on, loops_of(on)->scale, &with, y.size, RULE_NONE);
}

static void relax(struct backend *on, const struct relaxation *step)
{
    struct operands with = relaxation_operands(on, step);
    run_vectors(on, loops_of(on)->relax, &with, step->x.size, RULE_RELAXATION);
}

static void dot_columns(struct backend *on, const struct directions *stored, int64_t count,
                        struct vector p)
{
    struct row_loop row_loop = {
        loops_of(on)->dot_columns, {.p = p.data, .directions = stored}, p.size};
    release_advance(on);
    for (int64_t first = 0; first < count && !host_scalars(on)->stop; first += MAX_SUMS) {
        row_loop.with.first_column = first;
        row_loop.columns = row_loop.with.column_count = smaller(MAX_SUMS, count - first);
        run_row_loop(on, &row_loop);
        for (int k = 0; k < row_loop.columns; k++)
            stored->coefficients.data[first + k] = loop_total(on, p.size, k);
    }
}

static void subtract_columns(struct backend *on, const struct directions *stored, int64_t count,
                             struct vector p)
{
    struct operands with = {.p = p.data, .directions = stored, .column_count = count};
    release_advance(on);
    if (!host_scalars(on)->stop)
        run_row_loop(
            on, &(struct row_loop){loops_of(on)->subtract_columns, with, p.size, .columns = count});
}

bool has_simd(enum simd level)
{
#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
    if (level == SIMD_AVX2 || level == SIMD_AVX512)
        return level == SIMD_AVX2 ? avx2 : avx512;
#endif
    return level == SIMD_AUTO || level == SIMD_BASELINE;
}

/* NULL when the processor lacks the level. */
static const struct loops *choose_loops(enum simd level)
{
#ifdef __x86_64__
    if (has_simd(SIMD_AVX512) && (level == SIMD_AUTO || level == SIMD_AVX512))
        return &loops_avx512;
    if (has_simd(SIMD_AVX2) && (level == SIMD_AUTO || level == SIMD_AVX2))
        return &loops_avx2;
#endif
    return level == SIMD_AUTO || level == SIMD_BASELINE ? &loops_baseline : NULL;
}

struct backend *cpu_open(const struct backend_options *options, struct failure *failure)
{
    static const struct step_ops steps = {combine,
                                          scale,
                                          measure,
                                          dot,
                                          update_residual,
                                          advance,
                                          recur,
                                          relax,
                                          host_store_direction,
                                          dot_columns,
                                          subtract_columns,
                                          host_add_multiple,
                                          host_inner,
                                          host_largest,
                                          host_divide,
                                          pack,
                                          host_offd,
                                          release_advance};
    const struct loops *loops = choose_loops(options->simd);
    if (!loops) {
        failure_record(failure, SPD_ERROR_DEVICE, "this processor has no %s; leave simd at auto",
                       options->simd == SIMD_AVX2 ? "AVX2" : "AVX-512");
        return NULL;
    }
    struct cpu *cpu = host_backend_create(sizeof *cpu, &steps, failure);
    if (!cpu)
        return NULL;
    struct backend *on = &cpu->host.base;
    cpu->loops = loops;
    on->kind = BACKEND_CPU;
    on->name = "cpu";
    snprintf(on->device, sizeof on->device, "%s", loops->name);
    return on;
}
