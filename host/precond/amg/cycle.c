#include "precond/amg/cycle.h"

#include "base/memory.h"
#include "base/watch.h"
#include "operator/create.h"
#include <math.h>

#define MOST_OVER_CORRECTION 1.35

static void descend(const struct level *level, struct vector b, struct vector x)
{
    static const struct vector none = {0};
    const struct smoother *s = &level->smoother;
    const struct level *coarse = level + 1;
    if (level->gathers) {
        matrix_multiply_add(level->r, b, 1, none, coarse->b);
        descend(coarse, coarse->b, coarse->x);
        matrix_multiply_add(level->p, coarse->x, 1, none, x);
        return;
    }
    if (!s->type) {
        matrix_multiply_add(level->r, b, 1, none, level->spare);
        matrix_multiply_add(level->p, level->spare, 1, none, x);
        return;
    }
    struct iterate it = {level->spare, x}; /* so that it ends in x */
    s->type->before(s, b, &it);
    if (level->p) {
        matrix_multiply_add(level->a, it.now, -1, b, it.other);
        matrix_multiply_add(level->r, it.other, 1, none, coarse->b);
        descend(coarse, coarse->b, coarse->x);
        matrix_multiply_add(level->p, coarse->x, level->over_correction, it.now, it.now);
    }
    s->type->after(s, b, &it);
}

/* The finest level works on the system's own matrix, unless a copy in floats is much smaller or
 * the system's is in cuSPARSE's hands. */
static bool can_share(const struct matrix *a, bool single)
{
    return a->rows == 0 || (!a->by_cusparse && (!single || a->bytes < 3 * a->entries));
}

static bool install_matrices(const struct precond_input *input, const struct host_level *host,
                             bool finest, bool single, struct level *level)
{
    struct backend *on = input->on;
    const struct csr *a = finest ? input->a : &host->a;
    const double *diagonal = finest ? input->diagonal : host->diagonal;
    bool single_a = single && fits_single(a->rows, diagonal);
    level->owns_a = !finest || !ranks_all(on->ranks, can_share(input->matrix, single_a));
    level->a =
        level->owns_a ? matrix_create(on, a, single_a ? STORE_SINGLE : STORE_FUSED) : input->matrix;
    const struct smoother_plan *plan = &host->smoother;
    level->smoother =
        (struct smoother){plan->type, plan->degree, level->a, input->inverse_diagonal};
    return level->a &&
           plan->type->install(plan, finest ? NULL : diagonal, single_a, &level->smoother);
}

/* `transfer` holds the level's P and R. */
static spd_level describe(const struct csr *a, int block, const struct level *level,
                          const struct level *transfer)
{
    const struct matrix *p = transfer->p;
    struct ranks *ranks = a->offd.ranks;
    return (spd_level){
        .rows = ranks_count(ranks, a->rows),
        .nonzeros = ranks_count(ranks, csr_entries(a) + a->offd.count),
        .transfer_nonzeros =
            ranks_count(ranks, p && level->smoother.degree > 0 ? p->entries + p->offd_entries : 0),
        .bytes = ranks_count(ranks, (level->owns_a ? level->a->bytes : 0) +
                                        (p ? p->bytes + transfer->r->bytes : 0)),
        .block_size = block,
        .smoothing_steps = level->smoother.degree};
}

/* One Jacobi step leaves the prolongator of a large aggregate too steep. The coarse level is then
 * too stiff, and its correction too short. Any positive factor keeps the cycle definite. */
static double over_correction_for(const struct matrix *p, struct ranks *ranks, int node_size,
                                  int near_null_count)
{
    double nodes = (double)ranks_count(ranks, p->rows) / node_size;
    double aggregates = (double)ranks_count(ranks, p->cols) / near_null_count;
    return fmin(fmax(1, pow(nodes / aggregates / 10, 0.2)), MOST_OVER_CORRECTION);
}

static bool install_level(const struct precond_input *input, const struct hierarchy *h, int depth,
                          const struct cycle *earlier, struct cycle *cycle)
{
    struct backend *on = input->on;
    const struct host_level *host = &h->levels[depth];
    const struct csr *a = depth == 0 ? input->a : &host->a;
    struct level *level = &cycle->levels[depth];
    bool single = cycle->single;
    bool inverted = h->inverted && depth == h->count - 1;
    level->gathers = host->gathers;
    if (!inverted && !level->gathers && !install_matrices(input, host, depth == 0, single, level))
        return false;
    const struct level *transfer = level; /* a refresh takes the earlier ones over at its end */
    if (earlier && depth < h->count - 1) {
        transfer = &earlier->levels[depth];
    } else if (host->p.offsets) { /* the entries of P are at most about 1, so they fit floats */
        enum storage storage = single && !inverted ? STORE_SINGLE : STORE_FUSED;
        level->p = matrix_create(on, &host->p, storage);
        level->r = level->p ? matrix_create(on, &host->r, storage) : NULL;
        if (!level->r)
            return false;
    }
    bool aggregates = level->smoother.type && transfer->p && !(depth == 0 && h->recipe.injects);
    level->over_correction = aggregates ? over_correction_for(transfer->p, a->offd.ranks,
                                                              h->recipe.levels[depth].node_size,
                                                              h->recipe.near_null_count)
                                        : 1;
    if (!level->gathers)
        cycle->shown[cycle->shown_count++] =
            describe(a, h->recipe.levels[depth].node_size, level, transfer);
    return workspace_add(on, &level->space, a->rows, &level->spare) &&
           (depth == 0 || (workspace_add(on, &level->space, a->rows, &level->b) &&
                           workspace_add(on, &level->space, a->rows, &level->x)));
}

struct cycle *cycle_create(const struct precond_input *input, struct hierarchy *h,
                           struct cycle *earlier)
{
    struct backend *on = input->on;
    struct cycle *cycle =
        on->failure->code == SPD_OK ? allocate_zeroed(1, sizeof *cycle, on->failure) : NULL;
    bool ok = cycle != NULL;
    watch_phase(on->failure, PHASE_LEVELS);
    if (cycle) {
        cycle->on = on;
        cycle->count = h->count;
        cycle->recipe = h->recipe;
        cycle->single =
            !input->amg->in_double && !input->cautious && h->pivots.least >= LEAST_PIVOT_FOR_SINGLE;
    }
    for (int depth = 0; depth < MAX_LEVELS; depth++) {
        ok = ok && (depth >= h->count || install_level(input, h, depth, earlier, cycle));
        host_level_free(&h->levels[depth]);
    }
    if (!ranks_agree(on->ranks, on->failure) || !ok) {
        cycle_destroy(cycle);
        return NULL;
    }
    for (int depth = 0; earlier && depth < h->count - 1; depth++) {
        cycle->levels[depth].p = earlier->levels[depth].p;
        cycle->levels[depth].r = earlier->levels[depth].r;
        earlier->levels[depth].p = earlier->levels[depth].r = NULL;
    }
    return cycle;
}

void cycle_destroy(struct cycle *cycle)
{
    for (int depth = 0; cycle && depth < MAX_LEVELS; depth++) {
        struct level *level = &cycle->levels[depth];
        matrix_destroy(level->owns_a ? level->a : NULL);
        matrix_destroy(level->p);
        matrix_destroy(level->r);
        inverse_pair_free(cycle->on, &level->smoother.pair);
        workspace_free(cycle->on, &level->smoother.space);
        workspace_free(cycle->on, &level->space);
    }
    free(cycle);
}

void cycle_apply(const struct cycle *cycle, struct vector r, struct vector z)
{
    descend(cycle->levels, r, z);
}
