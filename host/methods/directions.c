/* Conjugate directions: each z = M⁻¹r is made A-orthogonal to the stored directions by
 * Gram-Schmidt. With a fixed M and exact arithmetic this is CG. Unlike CG, it lets M vary between
 * iterations. */
#include "methods/descent.h"

#include "base/integers.h"
#include "base/spelling.h"

#include <inttypes.h>
#include <stdio.h>

/* The most memory that the directions take unless the user sets a window. */
#define DEFAULT_BYTES ((int64_t)1 << 30)

struct conjugate {
    struct descent descent;
    struct directions stored;
    int64_t capacity;
    bool bounded_by_memory;
    int64_t made; /* in this round */
};

static void start(struct method *method, struct run *run, struct scalars initial)
{
    ((struct conjugate *)method)->made = 0;
    initial.memoryless = true;
    cg_start(method, run, initial);
}

static void iterate(struct method *method, int k)
{
    struct conjugate *c = (struct conjugate *)method;
    const struct descent *v = &c->descent;
    const struct method_system *s = method->system;
    struct backend *on = s->on;
    (void)k;
    matrix_multiply_dot(s->a, v->p, v->q); /* q = A p,  α = r·p / p·q */
    store_direction(on, &c->stored, c->made++ % c->capacity, v->p, v->q); /* over the oldest */
    vector_update_residual(on, s->r, v->q, s->inverse_diagonal, NULL);    /* r -= α q */
    if (!is_diagonal(s->m))
        precond_apply(s->m, s->r, v->z);
    vector_advance(on, s->d, v->p, v->z, s->m->diagonal); /* d += α p,  p = z */
    orthogonalise(on, &c->stored, smaller(c->made, c->capacity), v->p);
    vector_dot(on, s->r, v->p, uniform_diagonal(1));
}

/* Rounding leaves parts of r along stored directions, which no new one can remove. When only those
 * are left, r stands still, and the round must end so that the next can start afresh. */
static bool review(struct method *method, const struct record *record, int64_t seen)
{
    bool moves = false;
    for (int64_t k = seen + 2; k <= record->now.iterations; k++)
        moves = moves || fabs(record->log[k % MAX_BATCH].rr / record->log[(k - 1) % MAX_BATCH].rr -
                              1) > 1e-8;
    return cg_review(method, record, seen) && moves;
}

static void finish(struct method *method, struct run *run, const struct record *record)
{
    struct conjugate *c = (struct conjugate *)method;
    if (c->bounded_by_memory && c->descent.lanczos.count > c->capacity)
        snprintf(run->advice, sizeof run->advice,
                 "only the last %" PRId64 " directions were kept, which fill 1 GiB; the option "
                 "%s sets another number",
                 c->capacity, OPTION(method->system->on->failure, "window"));
    /* Coefficients from near the rounding level no longer belong to a Lanczos matrix. */
    struct lanczos *t = &c->descent.lanczos;
    double fall = 1;
    for (int64_t k = 0; k < t->count; k++) {
        fall *= t->steps[k].rz_ratio;
        if (!(fall > 1e-16))
            t->count = k + 1;
    }
    cg_finish(method, run, record);
}

struct method *directions_create(const struct method_system *system, int64_t window)
{
    struct conjugate *c = descent_create(sizeof *c, "conjugate-directions", system);
    if (!c)
        return NULL;
    struct method *method = &c->descent.base;
    method->start = start;
    method->iterate = iterate;
    method->review = review;
    method->finish = finish;
    method->batch.varies = true;
    method->batch_length = (int)smaller(method->batch_length, 8);

    int64_t rows = system->global.rows;
    int64_t stride = round_up(system->a->rows, COLUMN_ALIGNMENT);
    int64_t longest = round_up(system->global.most_rows, COLUMN_ALIGNMENT);
    int64_t fitting = larger(1, DEFAULT_BYTES / (2 * longest * (int64_t)sizeof(double)));
    /* No direction is A-orthogonal to `rows` others. */
    c->capacity = smaller(window > 0 ? window : fitting, larger(1, rows - 1));
    c->bounded_by_memory = window == 0 && fitting < rows - 1;
    c->stored = (struct directions){.rows = system->a->rows, .stride = stride};
    struct backend *on = system->on;
    return method_if(workspace_add(on, &method->space, c->capacity * stride, &c->stored.p) &&
                         workspace_add(on, &method->space, c->capacity * stride, &c->stored.q) &&
                         workspace_add(on, &method->space, c->capacity, &c->stored.coefficients),
                     method);
}
