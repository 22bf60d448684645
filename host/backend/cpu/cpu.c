/* The tuned CPU back end: picks the instruction set, and hands each step to its loop. */
#include "backend/cpu/cpu.h"

#include "base/integers.h"
#include "base/memory.h"

#include <omp.h>
#include <stdio.h>

static const struct loops *loops_of(const struct backend *on)
{
    return ((const struct cpu *)on)->loops;
}

void release_advance(struct backend *on)
{
    struct cpu *cpu = (struct cpu *)on;
    if (cpu->held_rows > 0)
        run_pass(on, &(struct pass){cpu->loops->advance, cpu->held_advance, cpu->held_rows});
    cpu->held_rows = 0;
}

static void run_vectors(struct backend *on, chunk_loop *loop, const struct operands *with,
                        int64_t rows, enum rule rule)
{
    release_advance(on);
    run_pass(on, &(struct pass){.loop = loop, .with = *with, .rows = rows, .rule = rule});
}

static struct pass product_pass(chunk_loop *loop, const struct matrix *a,
                                const struct operands *with, enum rule rule)
{
    const struct cpu_matrix *m = (const struct cpu_matrix *)a;
    struct pass pass = {loop, *with, a->rows, m->work_before, rule};
    pass.with.a = m->slices.arrays;
    return pass;
}

static void run_product(struct backend *on, chunk_loop *loop, const struct matrix *a,
                        const struct operands *with, enum rule rule)
{
    struct pass pass = product_pass(loop, a, with, rule);
    release_advance(on);
    run_pass(on, &pass);
}

static void run_batch(struct backend *on, struct batch *batch)
{
    struct cpu *cpu = (struct cpu *)on;
    cpu->in_batch = !batch->varies; /* a callback must find its input up to date */
    batch->enqueue(batch->context);
    release_advance(on);
    cpu->in_batch = false;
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

static void true_residual(struct backend *on, const struct matrix *a, struct vector x,
                          struct vector b, struct vector r, struct diagonal w)
{
    struct operands with = {.x = x.data, .b = b.data, .r = r.data, .w = w};
    run_product(on, loops_of(on)->true_residual, a, &with, RULE_NORMS);
}

/* A held advance runs in the same sweep, one bandwidth ahead. The product then finds p in the
 * cache, and computes while the advance waits for memory. The bits are those of the separate steps.
 */
static void multiply_dot(struct backend *on, const struct matrix *a, struct vector p,
                         struct vector q)
{
    struct cpu *cpu = (struct cpu *)on;
    if (!cpu->held_rows || cpu->held_advance.p != p.data || host_scalars(on)->stop) {
        struct operands with = {.p = p.data, .q = q.data};
        run_product(on, cpu->loops->multiply_dot, a, &with, RULE_STEP_LENGTH);
        return;
    }
    struct pass pass =
        product_pass(cpu->loops->advance_multiply_dot, a, &cpu->held_advance, RULE_STEP_LENGTH);
    pass.leading = cpu->loops->advance;
    pass.with.q = q.data;
    /* The margin lets the stores reach the cache before they are loaded at another alignment. */
    pass.with.lead = round_up(((const struct cpu_matrix *)a)->bandwidth + 64, LANES);
    cpu->held_rows = 0;
    run_pass(on, &pass);
}

static void step_length(struct backend *on, struct vector p, struct vector q)
{
    struct operands with = {.r = p.data, .z = q.data, .m = uniform_diagonal(1)};
    run_vectors(on, loops_of(on)->dot, &with, p.size, RULE_STEP_LENGTH);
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

static void dot(struct backend *on, struct vector r, struct vector z, struct diagonal m)
{
    struct operands with = {.r = r.data, .z = z.data, .m = m};
    run_vectors(on, loops_of(on)->dot, &with, r.size, RULE_DIRECTION);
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
    if (!cpu->in_batch)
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

static void multiply_add(struct backend *on, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y)
{
    struct operands with = {.x = x.data, .b = base.data, .y = y.data, .alpha = sign};
    if (!host_scalars(on)->stop)
        run_product(on, loops_of(on)->multiply_add, a, &with, RULE_NONE);
}

static void smooth(struct backend *on, const struct matrix *a, struct vector x, struct vector b,
                   struct diagonal m, double step, struct vector next)
{
    struct operands with = {.x = x.data, .b = b.data, .y = next.data, .m = m, .alpha = step};
    if (host_scalars(on)->stop)
        return;
    if (a)
        run_product(on, loops_of(on)->smooth, a, &with, RULE_NONE);
    else
        run_vectors(on, loops_of(on)->scale, &with, next.size, RULE_NONE);
}

static void relax(struct backend *on, const struct matrix *a, const struct relaxation *step)
{
    const struct scalars *s = host_scalars(on);
    struct operands with = {.relaxation = *step,
                            .tested = sums_wanted(s, RULE_RELAXATION) > 0,
                            .alpha = s->alpha,
                            .beta = s->beta};
    if (a)
        run_product(on, loops_of(on)->relax_fused, a, &with, RULE_RELAXATION);
    else
        run_vectors(on, loops_of(on)->relax_given, &with, step->x.size, RULE_RELAXATION);
}

static void dot_columns(struct backend *on, const struct directions *stored, int64_t count,
                        struct vector p)
{
    struct pass pass = {loops_of(on)->dot_columns, {.p = p.data, .directions = stored}, p.size};
    release_advance(on);
    for (int64_t first = 0; first < count && !host_scalars(on)->stop; first += MAX_SUMS) {
        pass.with.first_column = first;
        pass.columns = pass.with.column_count = smaller(MAX_SUMS, count - first);
        run_pass(on, &pass);
        for (int k = 0; k < pass.columns; k++)
            stored->coefficients.data[first + k] = pass_total(on, p.size, k);
    }
}

static void subtract_columns(struct backend *on, const struct directions *stored, int64_t count,
                             struct vector p)
{
    struct operands with = {.p = p.data, .directions = stored, .column_count = count};
    release_advance(on);
    if (!host_scalars(on)->stop)
        run_pass(on,
                 &(struct pass){loops_of(on)->subtract_columns, with, p.size, .columns = count});
}

static void destroy(struct backend *on)
{
    on->destroy_vector(on, ((struct cpu *)on)->packed);
    free(((struct cpu *)on)->chunk_sums);
    free(on);
}

/* NULL when the processor lacks the level. */
static const struct loops *choose_loops(enum simd level)
{
#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
    if (avx512 && (level == SIMD_AUTO || level == SIMD_AVX512))
        return &loops_avx512;
    if (avx2 && (level == SIMD_AUTO || level == SIMD_AVX2))
        return &loops_avx2;
#endif
    return level == SIMD_AUTO || level == SIMD_BASELINE ? &loops_baseline : NULL;
}

struct backend *cpu_open(const struct backend_options *options, struct failure *failure)
{
    static const struct backend steps = {
        .name = "cpu",
        .fuses_advance = true,
        .combine = combine,
        .measure = measure,
        .true_residual = true_residual,
        .multiply_dot = multiply_dot,
        .update_residual = update_residual,
        .dot = dot,
        .advance = advance,
        .multiply_add = multiply_add,
        .relax = relax,
        .smooth = smooth,
        .step_length = step_length,
        .dot_columns = dot_columns,
        .subtract_columns = subtract_columns,
        .recur = recur,
    };
    const struct loops *loops = choose_loops(options->simd);
    if (!loops) {
        failure_record(failure, SPD_ERROR_DEVICE, "this processor has no %s; leave simd at auto",
                       options->simd == SIMD_AVX2 ? "AVX2" : "AVX-512");
        return NULL;
    }
    void *chunk_sums = allocate(MAX_CHUNKS, sizeof(double[MAX_SUMS]), failure);
    struct cpu *cpu = chunk_sums ? host_backend_create(sizeof *cpu, &steps, failure) : NULL;
    if (!cpu) {
        free(chunk_sums);
        return NULL;
    }
    cpu->chunk_sums = chunk_sums;
    struct backend *on = &cpu->host.base;
    cpu->loops = loops;
    cpu_install_many(on);
    cpu_install_storage(on);
    cpu_install_triangles(on);
    on->destroy = destroy;
    on->run_batch = run_batch;
    on->pack = pack;
    on->threads = options->threads > 0 ? options->threads : omp_get_max_threads();
    snprintf(on->device, sizeof on->device, "%s", loops->name);
    return on;
}
