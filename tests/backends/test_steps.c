/* Every step of the target against the same step of the reference. */
#include "backend/workspace.h"
#include "backends/target.h"

#include <math.h>

enum { VECTORS = 4 };

/* One back end, with a matrix and seeded vectors. */
struct side {
    struct failure failure;
    struct backend *on;
    struct matrix *a;
    struct workspace space;
    struct vector v[VECTORS];
    struct diagonal w, m;
};

static const struct scalars midway = {
    .limit = 100, .rz = 0.7, .alpha = 0.3, .beta = 0.6, .iterations = 5, .stepping = true};

static void fill(struct side *side, const struct csr *a)
{
    struct backend *on = side->on;
    cr_assert(on, "%s", side->failure.message);
    side->a = on->create_matrix(on, a);
    cr_assert(side->a, "%s", side->failure.message);
    for (int k = 0; k < VECTORS + 2; k++) {
        double *values = random_vector(a->rows, 100 + (uint64_t)k);
        for (int32_t i = 0; k >= VECTORS && i < a->rows; i++)
            values[i] += 1.5;
        if (k < VECTORS)
            cr_assert(workspace_add(on, &side->space, a->rows, &side->v[k]) &&
                      on->upload(on, side->v[k], values));
        else
            cr_assert(workspace_add_diagonal(on, &side->space, a->rows, values,
                                             k == VECTORS ? &side->w : &side->m));
        free(values);
    }
}

static void close_side(struct side *side)
{
    workspace_free(side->on, &side->space);
    side->on->destroy_matrix(side->on, side->a);
    side->on->destroy(side->on);
    cr_assert_eq(side->failure.code, SPD_OK, "%s", side->failure.message);
}

static double *fetch(struct side *side, struct vector v)
{
    double *host = constant_vector(v.size, NAN);
    cr_assert(side->on->download(side->on, v, host), "%s", side->failure.message);
    return host;
}

#define EXPECT_CLOSE(field)                                                                        \
    cr_expect_leq(fabs(got.field - wanted.field), 1e-11 * fabs(wanted.field),                      \
                  "%s: %s is %.17g, not %.17g", name, #field, got.field, wanted.field)

static void compare(const char *name, struct side *side, struct side *reference)
{
    struct record got;
    struct record wanted;
    cr_assert(side->on->read_record(side->on, &got), "%s", side->failure.message);
    cr_assert(reference->on->read_record(reference->on, &wanted));
    cr_expect(got.now.stop == wanted.now.stop && got.now.stepping == wanted.now.stepping &&
                  got.now.iterations == wanted.now.iterations,
              "%s: the flags or the count differ", name);
    EXPECT_CLOSE(now.residual.rr);
    EXPECT_CLOSE(now.residual.ww);
    EXPECT_CLOSE(now.rz);
    EXPECT_CLOSE(now.alpha);
    EXPECT_CLOSE(now.beta);
    for (int64_t k = midway.iterations + 1; k <= wanted.now.iterations; k++) {
        EXPECT_CLOSE(log[k % MAX_BATCH].rr);
        EXPECT_CLOSE(log[k % MAX_BATCH].alpha);
        EXPECT_CLOSE(log[k % MAX_BATCH].beta);
    }
    for (int k = 0; k < VECTORS; k++) {
        double *mine = fetch(side, side->v[k]);
        double *theirs = fetch(reference, reference->v[k]);
        double difference = relative_difference(side->v[k].size, mine, theirs);
        cr_expect_leq(difference, 1e-11, "%s: vector %d is off by %g", name, k, difference);
        free(mine);
        free(theirs);
    }
}

typedef void steps(struct backend *on, struct side *s);

static void differ_on(const struct shape *shape, struct backend *(*open)(struct failure *),
                      steps *run)
{
    struct csr a = random_spd(shape, 7);
    struct side sides[2] = {0};
    sides[0].on = open(&sides[0].failure);
    sides[1].on = reference_open(NULL, &sides[1].failure);
    for (int k = 0; k < 2; k++) {
        fill(&sides[k], &a);
        sides[k].on->write_scalars(sides[k].on, &midway);
        run(sides[k].on, &sides[k]);
    }
    compare(shape->name, &sides[0], &sides[1]);
    close_side(&sides[0]);
    close_side(&sides[1]);
    csr_free(&a);
}

/* A test that runs the steps in its body on every shape, on the target and on the reference. */
#define DIFFERENTIAL(test)                                                                         \
    static steps run_##test;                                                                       \
    Test(steps, test)                                                                              \
    {                                                                                              \
        for (const struct shape *shape = shapes; shape->name; shape++)                             \
            differ_on(shape, open_target, run_##test);                                             \
    }                                                                                              \
    static void run_##test(struct backend *on, struct side *s)

DIFFERENTIAL(combine)
{
    on->combine(on, s->v[0], 2.5, s->v[1], -0.5);
    on->combine(on, s->v[1], 0, s->v[1], 3);
    double *spoilt = constant_vector(s->v[2].size, NAN);
    cr_assert(on->upload(on, s->v[2], spoilt) && on->upload(on, s->v[3], spoilt));
    free(spoilt);
    vector_copy(on, s->v[2], s->v[0]);
    vector_zero(on, s->v[3]);
}

DIFFERENTIAL(measure)
{
    on->measure(on, s->v[0], s->w);
}

DIFFERENTIAL(true_residual)
{
    on->true_residual(on, s->a, s->v[0], s->v[1], s->v[2], s->w);
}

DIFFERENTIAL(multiply_dot)
{
    on->multiply_dot(on, s->a, s->v[0], s->v[1]);
}

DIFFERENTIAL(update_residual)
{
    on->update_residual(on, s->v[0], s->v[1], s->w, &s->m);
}

DIFFERENTIAL(update_residual_alone)
{
    on->update_residual(on, s->v[0], s->v[1], uniform_diagonal(0.25), NULL);
}

DIFFERENTIAL(dot)
{
    on->combine(on, s->v[1], 1, s->v[0], 0.5); /* so that the sum does not cancel */
    on->dot(on, s->v[0], s->v[1], s->m);
}

DIFFERENTIAL(advance)
{
    on->advance(on, s->v[0], s->v[1], s->v[2], s->m);
}

static void iterate_twice(void *context)
{
    struct side *s = context;
    for (int k = 0; k < 2; k++) {
        s->on->multiply_dot(s->on, s->a, s->v[1], s->v[2]);
        s->on->update_residual(s->on, s->v[3], s->v[2], s->w, &s->m);
        s->on->advance(s->on, s->v[0], s->v[1], s->v[3], s->m);
    }
}

/* The limit falls inside the third batch, and the fourth must change nothing. q, which cuSPARSE
 * goes on writing, is set aside. */
static void run_batches(struct backend *on, struct side *s)
{
    struct scalars start = {.limit = 10, .iterations = 5, .stepping = true};
    struct batch batch = {iterate_twice, s, NULL};
    on->write_scalars(on, &start);
    on->dot(on, s->v[3], s->v[3], s->m);
    on->advance(on, s->v[0], s->v[1], s->v[3], s->m);
    for (int k = 0; k < 4; k++)
        on->run_batch(on, &batch);
    vector_zero(on, s->v[2]);
    struct record record;
    cr_assert(on->read_record(on, &record));
    cr_expect(record.now.stop == STOP_LIMIT && record.now.iterations == 10);
    on->forget_batch(on, &batch);
}

Test(steps, batches_stop_at_the_exact_iteration)
{
    /* The CPU fuses across a batch, and shares these rows among threads with edges of each size. */
    const struct shape sizes[] = {{"narrow band", BANDED, 20000, 9, 0.1},
                                  {"wide band", SCATTERED, 20000, 6000, 0.1},
                                  {"small", SCATTERED, 257, 100, 0.1}};
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++)
        differ_on(&sizes[k], open_target, run_batches);
}

static void run_products(struct backend *on, struct side *s)
{
    on->true_residual(on, s->a, s->v[0], s->v[1], s->v[2], s->w);
    on->multiply_dot(on, s->a, s->v[0], s->v[3]);
    struct csr exported = {0};
    cr_assert(on->export_matrix(on, s->a, &exported));
    struct csr original = random_spd(&shapes[3], 7);
    expect_same_matrix(&exported, &original);
    csr_free(&exported);
    csr_free(&original);
}

Test(steps, wide_indices)
{
    differ_on(&shapes[3], open_target_wide, run_products);
}

Test(steps, the_matrix_comes_back_whole)
{
    for (const struct shape *shape = shapes; shape->name; shape++) {
        struct csr a = random_spd(shape, 3);
        struct csr exported = {0};
        struct side side = {0};
        side.on = open_target(&side.failure);
        side.a = side.on->create_matrix(side.on, &a);
        cr_assert(side.a && side.on->export_matrix(side.on, side.a, &exported));
        expect_same_matrix(&exported, &a);
        close_side(&side);
        csr_free(&exported);
        csr_free(&a);
    }
}

/* With whole numbers of 30 bits, products need 60 and the exact residual fits in an int64_t, while
 * plain double arithmetic would be off by hundreds. */
Test(steps, the_true_residual_is_exact_under_cancellation)
{
    for (const struct shape *shape = shapes; shape->rows < 2000; shape++) {
        struct csr a = random_spd(shape, 5);
        double *x = random_vector(a.rows, 1);
        double *b = constant_vector(a.rows, 0);
        double *exact = constant_vector(a.rows, 0);
        uint64_t seed = 2;
        for (int32_t i = 0; i < a.rows; i++)
            x[i] = floor(ldexp(x[i], 29));
        for (int32_t i = 0; i < a.rows; i++) {
            int64_t sum = 0;
            for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
                a.values[k] = floor(ldexp(random_unit(&seed), 29));
                sum += (int64_t)a.values[k] * (int64_t)x[a.columns[k]];
            }
            b[i] = (double)sum;
            exact[i] = (double)((int64_t)b[i] - sum);
        }
        struct side s = {0};
        s.on = open_target(&s.failure);
        fill(&s, &a);
        cr_assert(s.on->upload(s.on, s.v[0], x) && s.on->upload(s.on, s.v[1], b));
        s.on->write_scalars(s.on, &midway);
        s.on->true_residual(s.on, s.a, s.v[0], s.v[1], s.v[2], s.w);
        double *r = fetch(&s, s.v[2]);
        cr_expect_eq(relative_difference(a.rows, r, exact), 0, "%s", shape->name);
        close_side(&s);
        csr_free(&a);
        free(x);
        free(b);
        free(r);
        free(exact);
    }
}
