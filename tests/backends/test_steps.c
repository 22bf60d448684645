/* Every step of the target against the same step of the reference. */
#include "backends/sides.h"
#include "precond/ic/factor.h"
#include "sparse/order/ordering.h"

#include <math.h>

DIFFERENTIAL(combine)
{
    vector_combine(on, s->v[0], 2.5, s->v[1], -0.5);
    vector_combine(on, s->v[1], 0, s->v[1], 3);
    double *spoilt = constant_vector(s->v[2].size, NAN);
    cr_assert(vector_upload(on, s->v[2], spoilt) && vector_upload(on, s->v[3], spoilt));
    free(spoilt);
    vector_copy(on, s->v[2], s->v[0]);
    vector_zero(on, s->v[3]);
}

DIFFERENTIAL(measure)
{
    vector_measure(on, s->v[0], s->w);
}

DIFFERENTIAL(true_residual)
{
    matrix_true_residual(s->a, s->v[0], s->v[1], s->v[2], s->w);
}

DIFFERENTIAL(magnitudes_and_divide)
{
    matrix_magnitudes(s->a, s->v[0], s->v[1]);
    vector_copy(on, s->v[2], s->v[1]);
    vector_divide(on, s->v[2], s->v[3], 0.5);
}

/* Every row is in the off-diagonal block, and x stands for the ghosts. */
DIFFERENTIAL(offd)
{
    const struct csr *a = s->host;
    int32_t *rows = calloc((size_t)a->rows, sizeof *rows);
    for (int32_t i = 0; i < a->rows; i++)
        rows[i] = a->rows - 1 - i;
    const struct offd_rows offd = {
        a->rows,
        on->memory->clone(on, rows, a->rows, sizeof *rows),
        on->memory->clone(on, a->offsets, a->rows + 1, sizeof *a->offsets),
        on->memory->clone(on, a->columns, csr_entries(a), sizeof *a->columns),
        on->memory->clone(on, a->values, csr_entries(a), sizeof *a->values),
        s->v[0],
        s->v[1]};
    on->steps->offd(on, &(struct offd_step){OFFD_SPLIT, s->v[2].data, .a = offd}, NULL);
    on->steps->offd(on, &(struct offd_step){OFFD_JOIN, s->v[2].data, .a = offd}, NULL);
    vector_zero(on, s->v[1]); /* it holds rounding errors */
    on->steps->offd(on, &(struct offd_step){OFFD_ADD, s->v[3].data, -0.5, s->m, .a = offd}, NULL);
    on->steps->offd(on, &(struct offd_step){OFFD_MAGNITUDES, s->v[4].data, .a = offd}, NULL);
    void *const arrays[] = {offd.rows, offd.offsets, offd.columns, offd.values};
    for (int k = 0; k < 4; k++)
        on->memory->discard(on, arrays[k]);
    free(rows);
}

DIFFERENTIAL(multiply_dot)
{
    matrix_multiply_dot(s->a, s->v[0], s->v[1]);
}

DIFFERENTIAL(update_residual)
{
    vector_update_residual(on, s->v[0], s->v[1], s->w, &s->m);
}

DIFFERENTIAL(update_residual_alone)
{
    vector_update_residual(on, s->v[0], s->v[1], uniform_diagonal(0.25), NULL);
}

DIFFERENTIAL(dot)
{
    vector_combine(on, s->v[1], 1, s->v[0], 0.5); /* so that the sum does not cancel */
    vector_dot(on, s->v[0], s->v[1], s->m);
}

DIFFERENTIAL(advance)
{
    vector_advance(on, s->v[0], s->v[1], s->v[2], s->m);
}

DIFFERENTIAL(recur)
{
    const struct vector *v = s->v;
    vector_recur(on, (struct recurrence){v[0], v[1], v[2], v[3], v[4], v[5], s->w, s->m, true});
}

DIFFERENTIAL(multiply_add)
{
    matrix_multiply_add(s->a, s->v[0], -1, s->v[1], s->v[2]);
    matrix_multiply_add(s->a, s->v[0], 1, s->v[3], s->v[3]);
    matrix_multiply_add(s->a, s->v[0], 1, (struct vector){0}, s->v[4]);
}

DIFFERENTIAL(multiply_many)
{
    const struct vector *v = s->v;
    struct products all = {3,
                           {v[0].data, v[1].data, v[2].data},
                           {v[1].data, NULL, v[5].data},
                           {v[3].data, v[4].data, v[5].data},
                           -1};
    s->a->ops->multiply_many(s->a, &all);
}

DIFFERENTIAL(smooth_many)
{
    struct products all = {5, .sign = -1, .step = 0.3, .m = s->m};
    for (int k = 0; k < 5; k++) {
        all.x[k] = s->v[0].data;
        all.base[k] = all.y[k] = s->v[k + 1].data;
    }
    struct matrix *single = matrix_create(on, s->host, STORE_SINGLE);
    single->ops->multiply_many(single, &all);
    matrix_destroy(single);
}

DIFFERENTIAL(smooth_in_single_precision)
{
    struct matrix *a = matrix_create(on, s->host, STORE_SINGLE);
    cr_assert(a);
    vector_scale(on, s->v[1], 0.7, s->m, s->v[0]);
    matrix_smooth(a, s->v[1], s->v[0], s->m, 0.2, s->v[2]);
    matrix_multiply_add(a, s->v[2], -1, s->v[0], s->v[3]);
    matrix_destroy(a);
}

/* Two steps, of which the first is not tested. */
static void relax_twice(struct backend *on, struct side *s, const struct matrix *a, bool ahead,
                        struct schedule schedule)
{
    struct scalars start = midway;
    start.schedule = schedule;
    start.schedule.most_growth = INFINITY;
    start.schedule.check_every = 2;
    start.schedule.untested = 1;
    start.alpha = 1e-3;
    write_scalars(on, &start);
    vector_copy(on, s->v[5], s->v[4]); /* so that r·z does not cancel */
    for (int k = 0; k < 2; k++) {
        struct relaxation step =
            (struct relaxation){s->v[k], s->v[!k], ahead ? s->v[2] : (struct vector){0},
                                s->v[3], s->v[4],  s->v[5],
                                s->w,    s->m,     ahead};
        if (a)
            matrix_relax(a, step);
        else
            vector_relax(on, step);
    }
    vector_zero(on, s->v[4]); /* scratch space for some */
}

DIFFERENTIAL(relax_as_chebyshev)
{
    relax_twice(on, s, s->a, false, (struct schedule){.omega = 2, .spread = 0.2, .step = 1e-3});
}

DIFFERENTIAL(relax_as_nesterov)
{
    relax_twice(on, s, s->a, true, (struct schedule){.momentum = 0.8});
}

DIFFERENTIAL(relax_from_a_given_residual)
{
    relax_twice(on, s, NULL, true, (struct schedule){.momentum = 0.8});
}

DIFFERENTIAL(store_and_orthogonalise)
{
    enum { COUNT = 5 };
    struct directions stored = {.rows = s->a->rows, .stride = (s->a->rows + 31L) / 32 * 32};
    struct workspace space = {0};
    cr_assert(workspace_add(on, &space, COUNT * stored.stride, &stored.p) &&
              workspace_add(on, &space, COUNT * stored.stride, &stored.q) &&
              workspace_add(on, &space, COUNT, &stored.coefficients));
    for (int j = 0; j < COUNT; j++)
        store_direction(on, &stored, j, s->v[j], s->v[j + 1]);
    orthogonalise(on, &stored, COUNT, s->v[5]);
    workspace_free(on, &space);
}

static void solve_in_order(struct backend *on, struct side *s, bool coloured, struct vector z)
{
    struct ordering ordering;
    struct csr a = {0};
    struct factor factor;
    cr_assert((coloured ? order_by_colour : order_by_level)(s->host, &ordering, on->failure));
    cr_assert(ordering.old_row ? csr_permute(s->host, ordering.old_row, false, &a, on->failure)
                               : csr_copy(s->host, &a, on->failure));
    double *diagonal = csr_diagonal(&a, on->failure);
    cr_assert(factor_analyse(&a, ordering.stages, false, &factor, on->failure) &&
              factor_incomplete(&a, diagonal, &factor, on->failure));
    factor.coloured = coloured;
    struct triangular_factors *t = triangular_create(on, &factor);
    cr_assert(t, "%s", on->failure->message);
    triangular_solve(t, s->v[0], z);
    triangular_destroy(t);
    factor_free(&factor);
    free(diagonal);
    csr_free(&a);
    ordering_free(&ordering);
}

/* z starts as NaN, which padding must not pick up. */
DIFFERENTIAL(solve_with_factors)
{
    double *spoilt = constant_vector(s->v[1].size, NAN);
    cr_assert(vector_upload(on, s->v[1], spoilt) && vector_upload(on, s->v[2], spoilt));
    free(spoilt);
    solve_in_order(on, s, false, s->v[1]);
    solve_in_order(on, s, true, s->v[2]);
}

static void iterate_twice(void *context)
{
    struct side *s = context;
    for (int k = 0; k < 2; k++) {
        matrix_multiply_dot(s->a, s->v[1], s->v[2]);
        vector_update_residual(s->on, s->v[3], s->v[2], s->w, &s->m);
        vector_advance(s->on, s->v[0], s->v[1], s->v[3], s->m);
    }
}

/* The limit falls inside the third batch, and the fourth must change nothing. q, which cuSPARSE
 * goes on writing, is set aside. */
static void run_batches(struct backend *on, struct side *s)
{
    struct scalars start = {.limit = 10, .iterations = 5, .stepping = true};
    struct batch batch = {iterate_twice, s, NULL};
    write_scalars(on, &start);
    vector_dot(on, s->v[3], s->v[3], s->m);
    vector_advance(on, s->v[0], s->v[1], s->v[3], s->m);
    for (int k = 0; k < 4; k++)
        run_batch(on, &batch);
    vector_zero(on, s->v[2]);
    struct record record;
    cr_assert(read_record(on, &record));
    cr_expect(record.now.stop == STOP_LIMIT && record.now.iterations == 10);
    on->control->forget_batch(on, &batch);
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
    (void)on;
    matrix_true_residual(s->a, s->v[0], s->v[1], s->v[2], s->w);
    matrix_multiply_dot(s->a, s->v[0], s->v[3]);
    matrix_magnitudes(s->a, s->v[3], s->v[1]);
    struct csr exported = {0};
    cr_assert(matrix_export(s->a, &exported));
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
        side.a = matrix_create(side.on, &a, STORE_SYSTEM);
        cr_assert(side.a && matrix_export(side.a, &exported));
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
        cr_assert(vector_upload(s.on, s.v[0], x) && vector_upload(s.on, s.v[1], b));
        write_scalars(s.on, &midway);
        matrix_true_residual(s.a, s.v[0], s.v[1], s.v[2], s.w);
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
