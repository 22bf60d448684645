/* The positions x of the nodes make the three rotations e × x cost no energy. The sum of those
 * energies is x'Bx, where B has the block tr(K) I - K' for each block K of A. The traces alone form
 * a Laplacian L, and x'Bx / x'Lx is 0 for a dilation and about 1 for other fields.
 *
 * So that quotient is minimised, by CG with multigrid on L. The result need only be close to a
 * dilation on each aggregate, and its scale may drift from one to the next. */
#include "precond/amg/geometry.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/team.h"
#include "base/watch.h"
#include "operator/create.h"
#include "precond/amg/cycle.h"
#include "sparse/accumulator.h"
#include "sparse/build.h"
#include "sparse/structure/node_search.h"

#include <math.h>

/* Smaller solids take few iterations without rotations. */
enum { LEAST_ROWS = 5000 };

/* The search ends when a step leaves more than this share of the quotient. */
#define STALLED 0.93
enum { LEAST_STEPS = 4, MOST_STEPS = 24 };

/* A field with a larger quotient is no dilation, and A is not that of a solid. */
#define MOST_QUOTIENT 0.3

struct field {
    struct vector along[3];
};

/* A field with its products. */
struct iterand {
    struct field x, bx, lx;
};

struct search {
    const struct csr *a;
    struct nodes nodes;
    struct backend *on; /* always the CPU's */
    struct csr l;
    struct matrix *laplacian;
    struct cycle *cycle;
    struct accumulator *rows;
    struct workspace spaces[4]; /* one for each axis, and one for the diagonal of L */
    struct iterand now, step;
    struct field gradient, descent;
};

static bool emit_traces(const void *context, int member, int32_t node, struct row_buffer *out)
{
    const struct search *s = context;
    const struct csr a = *s->a;
    struct accumulator row = s->rows[member];
    for (int axis = 0; axis < 3; axis++) {
        int32_t i = row_of_node(&s->nodes, node, axis);
        for (int64_t k = i < 0 ? 0 : a.offsets[i]; i >= 0 && k < a.offsets[i + 1]; k++)
            if (s->nodes.of_row ? s->nodes.component[a.columns[k]] == axis
                                : a.columns[k] % 3 == axis)
                *accumulator_at(&row, node_of_row(&s->nodes, a.columns[k]), 1) += a.values[k];
    }
    accumulator_sort(&row);
    bool ok = row_buffer_reserve(out, row.count);
    for (int32_t slot = 1; ok && slot <= row.count; slot++) {
        out->columns[out->count] = row.columns[slot];
        out->values[out->count++] = *accumulator_sums(&row, row.columns[slot], 1);
    }
    accumulator_clear(&row, 1);
    return ok;
}

static bool form_laplacian(struct search *s)
{
    struct failure *failure = s->on->failure;
    int team = team_size(csr_entries(s->a));
    struct row_maker maker = {s->nodes.count, s->nodes.count, 1, csr_entries(s->a),
                              team,           emit_traces,    s};
    s->rows = accumulators_create(team, s->nodes.count, 3 * csr_longest_row(s->a), 1, failure);
    bool ok = s->rows && csr_build(&maker, &s->l, failure) == DONE &&
              (s->laplacian = matrix_create(s->on, &s->l, STORE_FUSED));
    accumulators_free(s->rows, team);
    return ok;
}

static bool add_cycle(struct search *s, const double *diagonal)
{
    const struct amg_options scalar = {.block = 1};
    const struct survey survey = survey_matrix(&s->l, diagonal, false);
    struct precond_input input = {s->on,        &s->l,          diagonal,
                                  s->laplacian, .amg = &scalar, .survey = &survey};
    struct hierarchy h;
    double *inverse = inverses(s->l.rows, diagonal, s->on->failure);
    if (inverse &&
        workspace_add_diagonal(s->on, s->spaces + 3, s->l.rows, inverse, &input.inverse_diagonal)) {
        hierarchy_build(&input, NULL, &h);
        s->cycle = cycle_create(&input, &h, NULL);
        watch_phase(s->on->failure, PHASE_NEAR_NULL);
    }
    free(inverse);
    return s->cycle != NULL;
}

static bool add_fields(struct search *s)
{
    struct field *all[] = {&s->now.x,   &s->now.bx,   &s->now.lx,  &s->step.x, &s->step.bx,
                           &s->step.lx, &s->gradient, &s->descent, NULL};
    for (int k = 0; all[k / 3]; k++)
        if (!workspace_add(s->on, s->spaces + k % 3, s->l.rows, all[k / 3]->along + k % 3))
            return false;
    return true;
}

/* Adds the products of row i with `x`, sorted by the axis of their column. */
static void add_transposed(const struct search *s, int32_t i, const double *x, double *sums)
{
    const struct csr a = *s->a;
    const struct nodes nodes = s->nodes;
    int64_t k = a.offsets[i];
    double whole[3] = {0};
    for (; !nodes.of_row && k + 2 < a.offsets[i + 1] && a.columns[k] % 3 == 0 &&
           a.columns[k + 2] == a.columns[k] + 2;
         k += 3) {
        __builtin_prefetch(a.values + k + 256);
        for (int axis = 0; axis < 3; axis++)
            whole[axis] += a.values[k + axis] * x[a.columns[k] / 3];
    }
    for (; k < a.offsets[i + 1]; k++)
        sums[component_of_row(&nodes, a.columns[k])] +=
            a.values[k] * x[node_of_row(&nodes, a.columns[k])];
    for (int axis = 0; axis < 3; axis++)
        sums[axis] += whole[axis];
}

static void form_products(const struct search *s, const struct iterand *of)
{
    for (int axis = 0; axis < 3; axis++)
        matrix_multiply_add(s->laplacian, of->x.along[axis], 1, (struct vector){0},
                            of->lx.along[axis]);
#pragma omp parallel for num_threads(team_size(csr_entries(s->a)))
    for (int32_t node = 0; node < s->nodes.count; node++) {
        double sums[3] = {0};
        for (int axis = 0; axis < 3; axis++)
            if (row_of_node(&s->nodes, node, axis) >= 0)
                add_transposed(s, row_of_node(&s->nodes, node, axis), of->x.along[axis].data, sums);
        for (int axis = 0; axis < 3; axis++)
            of->bx.along[axis].data[node] = of->lx.along[axis].data[node] - sums[axis];
    }
}

static double inner(const struct search *s, struct field u, struct field v)
{
    double sum = 0;
    for (int axis = 0; axis < 3; axis++)
        sum += vector_inner(s->on, u.along[axis], v.along[axis]);
    return sum;
}

/* y = a x + b y */
static void combine(const struct search *s, struct field y, double a, struct field x, double b)
{
    for (int axis = 0; axis < 3; axis++)
        vector_combine(s->on, y.along[axis], a, x.along[axis], b);
}

static void apply_cycle(const struct search *s, struct field r, struct field z)
{
    for (int axis = 0; axis < 3; axis++)
        cycle_apply(s->cycle, r.along[axis], z.along[axis]);
}

/* From a field that is smooth over the whole body, so that the scale does not change its sign. */
static void start(const struct search *s, const double *diagonal)
{
    for (int pass = 0; pass < 2; pass++) {
        for (int axis = 0; axis < 3; axis++)
            for (int32_t i = 0; i < s->nodes.count; i++)
                s->gradient.along[axis].data[i] =
                    diagonal[i] * (pass > 0 ? s->now.x.along[axis].data[i]
                                            : random_at(3 * (uint64_t)i + (uint64_t)axis) - 0.5);
        apply_cycle(s, s->gradient, s->now.x);
    }
    form_products(s, &s->now);
}

/* Moves x to the least quotient along the step, and returns that. x'Lx is `size`. */
static double move(const struct search *s, double quotient, double *size)
{
    const struct iterand *x = &s->now;
    const struct iterand *p = &s->step;
    double xbp = inner(s, x->x, p->bx) / *size;
    double pbp = inner(s, p->x, p->bx) / *size;
    double xlp = inner(s, x->x, p->lx) / *size;
    double plp = inner(s, p->x, p->lx) / *size;
    /* The derivative of the quotient is a multiple of a t² + b t + c. */
    double a = pbp * xlp - xbp * plp;
    double b = pbp - quotient * plp;
    double c = xbp - quotient * xlp;
    double t = -2 * c / (b + sqrt(b * b - 4 * a * c));
    double growth = 1 + t * (2 * xlp + t * plp);
    combine(s, x->x, t, p->x, 1);
    combine(s, x->bx, t, p->bx, 1);
    combine(s, x->lx, t, p->lx, 1);
    *size *= growth;
    return (quotient + t * (2 * xbp + t * pbp)) / growth;
}

/* Returns the quotient that it has reached, which may be NaN. */
static double minimise(const struct search *s)
{
    double size = inner(s, s->now.x, s->now.lx);
    double quotient = inner(s, s->now.x, s->now.bx) / size;
    double slope = INFINITY;
    for (int steps = 1; steps <= MOST_STEPS && !is_cancelled(s->on->failure); steps++) {
        combine(s, s->gradient, 1, s->now.bx, 0);
        combine(s, s->gradient, -quotient, s->now.lx, 1);
        double overlap = steps > 1 ? inner(s, s->gradient, s->descent) : 0;
        apply_cycle(s, s->gradient, s->descent);
        double next_slope = inner(s, s->gradient, s->descent);
        combine(s, s->step.x, -1, s->descent, fmax(0, (next_slope - overlap) / slope));
        slope = next_slope;
        form_products(s, &s->step);
        double before = quotient;
        double size_before = size;
        quotient = move(s, quotient, &size);
        if (size > 1.5 * size_before) /* x has turned into the step, which is then spent */
            slope = INFINITY;
        if (!(quotient > 0) || (steps >= LEAST_STEPS && quotient > STALLED * before))
            break;
    }
    return quotient;
}

static double *coordinates_of_rows(const struct search *s, const int32_t *old_row)
{
    int64_t rows = s->a->rows;
    double *points = allocate(3 * rows, sizeof *points, s->on->failure);
    for (int axis = 0; points && axis < 3; axis++)
        for (int32_t i = 0; i < rows; i++)
            points[axis * rows + (old_row ? old_row[i] : i)] =
                s->now.x.along[axis].data[node_of_row(&s->nodes, i)];
    return points;
}

static double *search_shape(struct search *s, const int32_t *old_row)
{
    double *diagonal = form_laplacian(s) ? csr_diagonal(&s->l, s->on->failure) : NULL;
    bool ok = diagonal && add_cycle(s, diagonal) && add_fields(s);
    csr_free(&s->l);
    if (ok)
        start(s, diagonal);
    double *points =
        ok && fabs(minimise(s)) < MOST_QUOTIENT ? coordinates_of_rows(s, old_row) : NULL;
    cycle_destroy(s->cycle);
    matrix_destroy(s->laplacian);
    for (int k = 0; k < 4; k++)
        workspace_free(s->on, s->spaces + k);
    free(diagonal);
    return points;
}

/* On a regular grid the rotations take more memory than their few iterations are worth. */
double *recover_coordinates(const struct precond_input *input)
{
    const struct csr *a = input->a;
    const struct amg_options *hints = input->amg;
    struct failure *failure = input->on->failure;
    struct search s = {a};
    double *points = NULL;
    if (hints->coordinates.values || hints->near_nullspace.values || hints->is_complex ||
        a->offd.ranks || a->rows < LEAST_ROWS || !input->survey->is_irregular)
        return NULL;
    if (find_nodes(a, hints->block, &s.nodes, failure) && s.nodes.size == 3 &&
        (s.on = cpu_open(&(struct backend_options){-1, input->simd}, failure))) {
        points = search_shape(&s, input->on->old_row);
        s.on->control->destroy(s.on);
    }
    nodes_free(&s.nodes);
    return points;
}
