#include "backend/distributed.h"

#include "backend/remote.h"
#include "base/integers.h"
#include "base/memory.h"

_Static_assert((int)MAX_SUMS <= (int)SUMS_AT_A_MEETING, "a step's sums take one allreduce");

struct layer {
    struct backend own; /* the steps that were replaced */
    bool staged;
    struct record record;
    enum rule pending[MAX_SUMS]; /* whose sums are still apart */
    int pending_count;
    /* A rank that fails inside a batch, or between two, still takes the same steps as the others.
     * Anywhere else it may turn away, and so the ranks must meet before an exchange. */
    bool in_batch, after_batch;
};

static void push_scalars(struct backend *on)
{
    struct scalars local = on->layer->record.now;
    local.collects = true;
    on->layer->own.write_scalars(on, &local);
}

static void settle(struct backend *on)
{
    struct layer *l = on->layer;
    struct record local = {0};
    if (l->pending_count == 0)
        return;
    if (sums_wanted(&l->record.now, l->pending[0]) > 0) {
        l->own.read_record(on, &local);
        ranks_sum(on->ranks, local.now.collected, MAX_SUMS);
    }
    for (int k = 0; k < l->pending_count; k++)
        apply_rule(&l->record.now, l->pending[k], local.now.collected + first_sum(l->pending[k]),
                   l->record.log);
    l->pending_count = 0;
    push_scalars(on);
}

/* Single-reduction CG uses no scalar until it has the step length, so its sums wait for that. */
static void summed(struct backend *on, enum rule rule)
{
    struct layer *l = on->layer;
    l->pending[l->pending_count++] = rule;
    if (!l->record.now.single_reduction || rule == RULE_STEP_LENGTH)
        settle(on);
}

static bool stopped(const struct backend *on)
{
    return on->layer->record.now.stop || on->failure->shared;
}

static void write_scalars(struct backend *on, const struct scalars *scalars)
{
    on->layer->record.now = *scalars;
    on->layer->pending_count = 0;
    on->layer->after_batch = false;
    push_scalars(on);
}

/* A failure that is not shared yet stays out of sight, or this rank would leave the others. */
static bool read_record(struct backend *on, struct record *record)
{
    settle(on);
    *record = on->layer->record;
    return !on->failure->shared;
}

/* A GPU cannot record a batch, since the host has a part in every exchange. */
static void run_batch(struct backend *on, struct batch *batch)
{
    struct layer *l = on->layer;
    if (!l->after_batch && !ranks_agree(on->ranks, on->failure))
        return;
    l->in_batch = l->after_batch = true;
    if (on->gpu >= 0)
        batch->enqueue(batch->context);
    else
        l->own.run_batch(on, batch);
    l->in_batch = false;
}

/* False if the product is not to be made. */
static bool begin_product(struct backend *on, const struct matrix *a, struct vector x)
{
    bool exchanges = a && a->remote;
    if (stopped(on) || (exchanges && !on->layer->in_batch && !ranks_agree(on->ranks, on->failure)))
        return false;
    if (exchanges)
        exchange_start(on, a->remote, x);
    return true;
}

static void add_border(struct backend *on, const struct matrix *a, struct vector y, double factor,
                       struct diagonal m, const double *p)
{
    if (a && a->remote)
        exchange_finish(on, a->remote, (struct border_step){BORDER_ADD, y.data, factor, m, p});
}

static void multiply_add(struct backend *on, const struct matrix *a, struct vector x, double sign,
                         struct vector base, struct vector y)
{
    if (!begin_product(on, a, x))
        return;
    on->layer->own.multiply_add(on, a, x, sign, base, y);
    add_border(on, a, y, sign, uniform_diagonal(1), NULL);
}

static void smooth(struct backend *on, const struct matrix *a, struct vector x, struct vector b,
                   struct diagonal m, double step, struct vector next)
{
    if (!begin_product(on, a, x))
        return;
    on->layer->own.smooth(on, a, x, b, m, step, next);
    add_border(on, a, next, -step, m, NULL);
}

static void multiply_dot(struct backend *on, const struct matrix *a, struct vector p,
                         struct vector q)
{
    if (begin_product(on, a, p)) {
        on->layer->own.multiply_dot(on, a, p, q);
        add_border(on, a, q, 1, uniform_diagonal(1), p.data);
    }
    summed(on, RULE_STEP_LENGTH);
}

static void measure(struct backend *on, struct vector r, struct diagonal w)
{
    on->layer->own.measure(on, r, w);
    summed(on, RULE_NORMS);
}

static void true_residual(struct backend *on, const struct matrix *a, struct vector x,
                          struct vector b, struct vector r, struct diagonal w)
{
    struct border_step join = {BORDER_JOIN, r.data, .a = a->remote->rows};
    if (!begin_product(on, a, x))
        return;
    vector_copy(on, r, b);
    exchange_finish(on, a->remote, (struct border_step){BORDER_SPLIT, r.data});
    on->layer->own.true_residual(on, a, x, r, r, w);
    push_scalars(on); /* drops those sums */
    on->run_border(on, &join, NULL);
    measure(on, r, w);
}

static void step_length(struct backend *on, struct vector p, struct vector q)
{
    on->layer->own.step_length(on, p, q);
    summed(on, RULE_STEP_LENGTH);
}

static void update_residual(struct backend *on, struct vector r, struct vector q, struct diagonal w,
                            const struct diagonal *m)
{
    on->layer->own.update_residual(on, r, q, w, m);
    summed(on, m ? RULE_RESIDUAL_DIRECTION : RULE_RESIDUAL);
}

static void dot(struct backend *on, struct vector r, struct vector z, struct diagonal m)
{
    on->layer->own.dot(on, r, z, m);
    summed(on, RULE_DIRECTION);
}

static void recur(struct backend *on, const struct recurrence *step)
{
    on->layer->own.recur(on, step);
    summed(on, rule_of(step));
}

/* The sums need the whole of r, so the product is a step of its own. */
static void relax(struct backend *on, const struct matrix *a, const struct relaxation *step)
{
    struct relaxation given = *step;
    if (a) {
        multiply_add(on, a, step->x, -1, step->b, step->r);
        given.z = step->r;
    }
    on->layer->own.relax(on, NULL, &given);
    summed(on, RULE_RELAXATION);
}

static void dot_columns(struct backend *on, const struct directions *stored, int64_t count,
                        struct vector p)
{
    enum { AT_ONCE = 512 };
    if (stopped(on))
        return;
    on->layer->own.dot_columns(on, stored, count, p);
    for (int64_t first = 0; first < count; first += AT_ONCE) {
        double sums[AT_ONCE] = {0};
        struct vector part = {stored->coefficients.data + first, smaller(AT_ONCE, count - first)};
        if (p.size > 0)
            on->download(on, part, sums);
        ranks_sum(on->ranks, sums, (int)part.size);
        on->upload(on, part, sums);
    }
}

static void destroy_matrix(struct backend *on, struct matrix *a)
{
    if (a)
        remote_destroy(on, a->remote);
    on->layer->own.destroy_matrix(on, a);
}

static struct matrix *create_matrix(struct backend *on, const struct csr *a, enum storage storage)
{
    struct csr block = *a;
    block.border = (struct border){0};
    struct matrix *m = on->layer->own.create_matrix(on, &block, storage);
    if (!m || !a->border.ranks)
        return m;
    m->remote = remote_create(on, a, on->layer->staged);
    if (!m->remote) {
        destroy_matrix(on, m);
        return NULL;
    }
    m->border_entries = a->border.count;
    m->bytes += m->remote->bytes;
    return m;
}

static bool export_matrix(struct backend *on, const struct matrix *a, struct csr *out)
{
    return on->layer->own.export_matrix(on, a, out) &&
           (!a->remote || border_copy(&a->remote->border, &out->border));
}

static void destroy(struct backend *on)
{
    struct layer *l = on->layer;
    l->own.destroy(on);
    free(l);
}

bool distribute(struct backend *on, struct ranks *ranks, bool cuda_aware)
{
    struct layer *l = allocate_zeroed(1, sizeof *l, on->failure);
    if (!l)
        return false;
    l->own = *on;
    l->staged = on->gpu >= 0 && !cuda_aware;
    on->ranks = ranks;
    on->layer = l;
    on->destroy = destroy;
    on->create_matrix = create_matrix;
    on->export_matrix = export_matrix;
    on->destroy_matrix = destroy_matrix;
    on->stopped = stopped;
    on->write_scalars = write_scalars;
    on->read_record = read_record;
    on->run_batch = run_batch;
    on->measure = measure;
    on->true_residual = true_residual;
    on->multiply_dot = multiply_dot;
    on->step_length = step_length;
    on->update_residual = update_residual;
    on->dot = dot;
    on->recur = recur;
    on->multiply_add = multiply_add;
    on->smooth = smooth;
    on->relax = relax;
    on->dot_columns = dot_columns;
    on->textbook_cg = NULL;
    return true;
}
