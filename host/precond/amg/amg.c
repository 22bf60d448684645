/* Smoothed aggregation as a preconditioner: the hierarchy on a back end, and its V-cycle.
 *
 * The same polynomial in D⁻¹A smooths before and after the coarse correction, and R = P' exactly,
 * so the cycle is symmetric. It is positive definite as long as the smoother converges, whatever
 * rounding has done to the coarse levels. */
#include "precond/amg/hierarchy.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* Of the smoother. Degree 3 saves too few iterations to pay for its products. */
enum { DEGREE = 2 };

/* The smoother works on the top of the spectrum, down to this share of the radius. */
#define SMOOTHED_FROM 0.125

/* Rounding the hierarchy to float perturbs a smooth error by about 1e-7 √κ of its energy. */
#define LEAST_PIVOT_FOR_SINGLE 1e-10

struct level {
    struct matrix *a, *p, *r;
    bool owns_a;
    struct diagonal inverse_diagonal;
    int degree; /* 0 on a level that is inverted or gathered */
    bool gathers;
    double steps[DEGREE];
    struct vector b, x; /* below the finest level */
    struct vector spare;
    struct workspace space;
};

struct amg {
    struct precond base;
    struct level levels[MAX_LEVELS];
    int count;
    spd_level shown[MAX_LEVELS]; /* without the one that is only gathered */
    struct transfers transfers;  /* empty until the first refresh */
};

static void swap(struct vector *a, struct vector *b)
{
    struct vector kept = *a;
    *a = *b;
    *b = kept;
}

/* The iterate changes vectors at each of the 2 degree - 1 steps after the first, so it ends in x.
 */
static void cycle(struct backend *on, const struct level *level, struct vector b, struct vector x)
{
    static const struct vector none = {0};
    struct vector now = level->spare;
    struct vector other = x;
    if (level->gathers) {
        on->multiply_add(on, level->r, b, 1, none, level[1].b);
        cycle(on, level + 1, level[1].b, level[1].x);
        on->multiply_add(on, level->p, level[1].x, 1, none, x);
        return;
    }
    if (level->degree == 0) {
        on->multiply_add(on, level->r, b, 1, none, level->spare);
        on->multiply_add(on, level->p, level->spare, 1, none, x);
        return;
    }
    on->smooth(on, NULL, none, b, level->inverse_diagonal, level->steps[0], now);
    for (int k = 1; k < 2 * level->degree; k++) {
        if (k == level->degree && level->p) {
            const struct level *coarse = level + 1;
            on->multiply_add(on, level->a, now, -1, b, other);
            on->multiply_add(on, level->r, other, 1, none, coarse->b);
            cycle(on, coarse, coarse->b, coarse->x);
            on->multiply_add(on, level->p, coarse->x, 1, now, now);
        }
        on->smooth(on, level->a, now, b, level->inverse_diagonal, level->steps[k % level->degree],
                   other);
        swap(&now, &other);
    }
}

static void apply(struct precond *m, struct backend *on, struct vector r, struct vector z)
{
    cycle(on, ((struct amg *)m)->levels, r, z);
}

static void release(struct precond *m)
{
    struct backend *on = m->on;
    for (struct level *level = ((struct amg *)m)->levels;
         level < ((struct amg *)m)->levels + MAX_LEVELS; level++) {
        on->destroy_matrix(on, level->owns_a ? level->a : NULL);
        on->destroy_matrix(on, level->p);
        on->destroy_matrix(on, level->r);
        workspace_free(on, &level->space);
    }
    transfers_free(&((struct amg *)m)->transfers);
}

/* Jacobi steps whose lengths are the reciprocal roots of Chebyshev's polynomial on the part of the
 * spectrum that the coarse level leaves to the smoother. */
static void choose_steps(struct level *level, double radius)
{
    double low = SMOOTHED_FROM * radius;
    level->degree = DEGREE;
    for (int k = 0; k < level->degree; k++)
        level->steps[k] =
            2 / (radius + low + (radius - low) * cos(M_PI * (k + 0.5) / level->degree));
}

/* Floats hold every entry that matters if they hold each row's scale with room to spare. */
static bool fits_single(int32_t rows, const double *diagonal)
{
    for (int32_t i = 0; i < rows; i++)
        if (diagonal[i] < 1e-28 || diagonal[i] > 1e36)
            return false;
    return true;
}

/* The finest level works on the system's own matrix, unless a copy in floats is much smaller or
 * the system's is in cuSPARSE's hands. */
static bool can_share(const struct matrix *a, bool single)
{
    return a->rows == 0 ||
           (strcmp(a->product, "cusparse") != 0 && (!single || a->bytes < 3 * a->entries));
}

static bool install_matrices(const struct precond_input *input, const struct host_level *host,
                             bool finest, bool single, struct level *level)
{
    struct backend *on = input->on;
    const struct csr *a = finest ? input->a : &host->a;
    const double *diagonal = finest ? input->diagonal : host->diagonal;
    bool single_a = single && fits_single(a->rows, diagonal);
    level->owns_a = !finest || !ranks_all(on->ranks, can_share(input->matrix, single_a));
    level->a = level->owns_a ? on->create_matrix(on, a, single_a ? STORE_SINGLE : STORE_FUSED)
                             : input->matrix;
    level->inverse_diagonal = input->inverse_diagonal;
    if (finest || !level->a)
        return level->a != NULL;
    double *inverse = inverses(a->rows, diagonal, input->threads, on->failure);
    bool ok = inverse &&
              workspace_add_diagonal(on, &level->space, a->rows, inverse, &level->inverse_diagonal);
    free(inverse);
    return ok;
}

/* `transfer` holds the level's P and R. */
static spd_level describe(const struct csr *a, int block, const struct level *level,
                          const struct level *transfer)
{
    const struct matrix *p = transfer->p;
    struct ranks *ranks = a->border.ranks;
    return (spd_level){.rows = ranks_count(ranks, a->rows),
                       .nonzeros = ranks_count(ranks, csr_entries(a) + a->border.count),
                       .transfer_nonzeros = ranks_count(
                           ranks, p && level->degree > 0 ? p->entries + p->border_entries : 0),
                       .bytes = ranks_count(ranks, (level->owns_a ? level->a->bytes : 0) +
                                                       (p ? p->bytes + transfer->r->bytes : 0)),
                       .block_size = block,
                       .smoothing_steps = level->degree};
}

static bool install_level(const struct precond_input *input, const struct hierarchy *h, int depth,
                          bool single, struct amg *amg)
{
    struct backend *on = input->on;
    const struct host_level *host = &h->levels[depth];
    const struct csr *a = depth == 0 ? input->a : &host->a;
    struct level *level = &amg->levels[depth];
    bool inverted = h->inverted && depth == h->count - 1;
    level->gathers = host->gathers;
    if (!inverted && !level->gathers) {
        choose_steps(level, host->radius);
        if (!install_matrices(input, host, depth == 0, single, level))
            return false;
    }
    const struct level *transfer = level; /* a refresh takes the earlier ones over at its end */
    if (h->given && input->earlier && depth < h->count - 1) {
        transfer = &((const struct amg *)input->earlier)->levels[depth];
    } else if (host->p.offsets) { /* the entries of P are at most about 1, so they fit floats */
        enum storage storage = single && !inverted ? STORE_SINGLE : STORE_FUSED;
        level->p = on->create_matrix(on, &host->p, storage);
        level->r = level->p ? on->create_matrix(on, &host->r, storage) : NULL;
        if (!level->r)
            return false;
    }
    if (!level->gathers)
        amg->shown[amg->base.level_count++] = describe(a, host->block, level, transfer);
    return workspace_add(on, &level->space, a->rows, &level->spare) &&
           (depth == 0 || (workspace_add(on, &level->space, a->rows, &level->b) &&
                           workspace_add(on, &level->space, a->rows, &level->x)));
}

/* Frees the hierarchy as it goes. */
static struct amg *install(const struct precond_input *input, struct hierarchy *h, bool ok)
{
    struct amg *amg = ok ? allocate_zeroed(1, sizeof *amg, input->on->failure) : NULL;
    bool single = !input->amg->in_double && h->least_pivot >= LEAST_PIVOT_FOR_SINGLE;
    ok = amg != NULL;
    if (amg)
        amg->base = (struct precond){.on = input->on,
                                     .apply = apply,
                                     .release = release,
                                     .diagonal = uniform_diagonal(1),
                                     .unit = 1,
                                     .batch_length = 4,
                                     .levels = amg->shown,
                                     .mode_count = h->mode_count,
                                     .single = single,
                                     .borrows = true};
    for (int depth = 0; depth < MAX_LEVELS; depth++) {
        ok = ok && (depth >= h->count || install_level(input, h, depth, single, amg));
        host_level_free(&h->levels[depth]);
    }
    if (ranks_agree(input->on->ranks, input->on->failure) && ok) {
        amg->count = h->count;
        return amg;
    }
    precond_destroy(amg ? &amg->base : NULL);
    return NULL;
}

static bool recover_transfers(struct amg *amg)
{
    struct backend *on = amg->base.on;
    struct transfers *t = &amg->transfers;
    if (t->level_count > 0)
        return true;
    for (int depth = 0; depth < amg->count - 1; depth++) {
        if (!on->export_matrix(on, amg->levels[depth].p, &t->p[depth]) ||
            !on->export_matrix(on, amg->levels[depth].r, &t->r[depth])) {
            transfers_free(t);
            return false;
        }
    }
    t->level_count = amg->count;
    t->mode_count = amg->base.mode_count;
    return true;
}

/* NULL without a failure when transfers in floats are too rough for the new values. */
static struct amg *refresh(const struct precond_input *input, struct amg *earlier)
{
    struct hierarchy h = {0};
    bool ok = recover_transfers(earlier) && hierarchy_build(input, &earlier->transfers, &h);
    struct amg *amg = install(
        input, &h, ok && (!earlier->base.single || h.least_pivot >= LEAST_PIVOT_FOR_SINGLE));
    if (!amg)
        return NULL;
    for (int depth = 0; depth < h.count - 1; depth++) {
        amg->levels[depth].p = earlier->levels[depth].p;
        amg->levels[depth].r = earlier->levels[depth].r;
        earlier->levels[depth].p = earlier->levels[depth].r = NULL;
    }
    amg->transfers = earlier->transfers;
    earlier->transfers = (struct transfers){0};
    return amg;
}

struct precond *amg_create(const struct precond_input *input)
{
    struct hierarchy h = {0};
    struct amg *amg = input->earlier ? refresh(input, (struct amg *)input->earlier) : NULL;
    if (!amg && input->on->failure->code == SPD_OK)
        amg = install(input, &h, hierarchy_build(input, NULL, &h));
    return amg ? &amg->base : NULL;
}
