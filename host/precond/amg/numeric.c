/* P and R stay, so each coarse matrix is two products on known patterns: A P, and R times that. */
#include "precond/amg/numeric.h"

#include "operator/create.h"
#include "precond/amg/coarsest_numeric.h"
#include "precond/drift.h"
#include "sparse/product.h"

#include <stdlib.h>

/* The searches for one row of a product. More, as for a dense row, and the GPU would wait for it.
 */
#define MOST_SEARCHES_A_ROW 1e7

struct level_plan {
    struct shadow_level shadow;
    bool single;
    struct smoother_numeric smoother;
    struct sparse p, r, ap;
    int vectors;                /* of the next level */
    int neglected, next_pivots; /* reports */
};

struct amg_plan {
    struct amg *amg;
    int count;
    bool cautious, inverts;
    struct level_plan levels[MAX_LEVELS];
    struct radius_room room;
    struct coarsest_numeric coarsest;
    struct drift_plan drift;
    struct pivots pivots;
};

/* SPD_KEEP must find M as it was, while the system's values change in place. A copy in doubles has
 * the system's own form, and so its bits. */
static void stop_borrowing(struct numeric_phase *r, struct cycle *cycle, bool keeps)
{
    struct level *finest = cycle->levels;
    struct csr a = {0};
    if (!finest->a || finest->owns_a)
        return;
    double *diagonal = matrix_export(finest->a, &a) ? csr_diagonal(&a, r->on->failure) : NULL;
    bool single = diagonal && cycle->single && !keeps && fits_single(a.rows, diagonal);
    struct matrix *own =
        diagonal ? matrix_create(r->on, &a, single ? STORE_SINGLE : STORE_SYSTEM) : NULL;
    if (own) {
        finest->smoother.a = finest->a = own;
        finest->owns_a = true;
    }
    free(diagonal);
    csr_free(&a);
}

static bool has_even_work(const struct csr *left, const struct csr *out)
{
    for (int32_t i = 0; i < left->rows; i++)
        if ((double)csr_row_length(left, i) * csr_row_length(out, i) > MOST_SEARCHES_A_ROW)
            return false;
    return true;
}

static int32_t run_of(int vectors)
{
    return vectors <= LONGEST_RUN ? vectors : vectors % LONGEST_RUN == 0 ? LONGEST_RUN : 1;
}

/* Leaves the next level's pattern in `coarse`, which the last level leaves empty. */
static bool plan_products(struct numeric_phase *r, const struct csr *a, const struct csr *p,
                          const struct csr *restriction, struct level_plan *level,
                          struct csr *coarse)
{
    struct failure *failure = r->on->failure;
    const int vectors = level->vectors;
    const int64_t most = 8 * csr_entries(a) + (int64_t)MOST_COARSEST_ROWS * MOST_COARSEST_ROWS;
    struct csr ap = {0};
    bool ok =
        sparse_product(a, p, &(struct product_shape){1, vectors}, most, &ap, failure) == DONE &&
        sparse_product(restriction, &ap, &(struct product_shape){vectors, vectors, true}, most,
                       coarse, failure) == DONE &&
        has_even_work(a, &ap) && has_even_work(restriction, coarse);
    if (ok) {
        level->p = numeric_constant(r, p);
        level->r = numeric_constant(r, restriction);
        level->ap = numeric_pattern(r, &ap);
        level->next_pivots = numeric_report(r, PASS_repair_coarse);
        struct shadow_level *next = &level[1].shadow;
        next->a = numeric_pattern(r, coarse);
        next->diagonal = numeric_vector(r, coarse->rows);
        next->magnitude = numeric_vector(r, coarse->rows);
        next->weight = numeric_vector(r, coarse->rows);
        next->report = numeric_report(r, PASS_diagonal);
    }
    csr_free(&ap);
    return ok && failure->code == SPD_OK;
}

static bool plan_level(struct amg_plan *plan, int depth, const struct csr *a, struct csr *coarse,
                       struct numeric_phase *r)
{
    const struct transfers *t = &plan->amg->transfers;
    struct level *level = &plan->amg->cycle->levels[depth];
    struct level_plan *own = &plan->levels[depth];
    bool to_vertices = t->recipe.injects && depth == 0;
    if (!level->a) {
        plan->inverts = true;
        plan_coarsest(r, a, level, &plan->coarsest);
        return true;
    }
    if (level->a->entries != csr_entries(a))
        return false;
    own->single = numeric_add_matrix(r, level->a, own->shadow.a);
    own->vectors = to_vertices ? 1 : t->recipe.near_null_count;
    own->neglected = to_vertices ? NO_REPORT : numeric_report(r, PASS_neglect);
    plan_smoother(r, &level->smoother, &own->smoother);
    return depth == plan->count - 1 || plan_products(r, a, &t->p[depth], &t->r[depth], own, coarse);
}

void *plan_levels(struct amg *amg, const struct precond_input *input, bool keeps,
                  struct numeric_phase *r)
{
    struct amg_plan *plan = numeric_allocate_on_host(r, 1, sizeof *plan);
    if (!plan)
        return NULL;
    plan->amg = amg;
    plan->count = amg->cycle->count;
    plan->cautious = input->cautious;
    plan->levels->shadow =
        (struct shadow_level){r->a, r->diagonal, r->magnitude, r->diagonal, r->diagonal_report};
    stop_borrowing(r, amg->cycle, keeps);
    plan->room = plan_radius_room(r, amg->cycle->levels->smoother.pair.g != NULL);
    bool ok = !amg->transfers.strengths || plan_drift(r, amg->transfers.strengths, &plan->drift);
    struct csr a = csr_view(input->a);
    for (int depth = 0; ok && a.offsets; depth++) {
        struct csr coarse = {0};
        ok = r->on->failure->code == SPD_OK && plan_level(plan, depth, &a, &coarse, r);
        csr_free(&a);
        a = coarse;
    }
    csr_free(&a);
    return ok ? plan : NULL;
}

/* Every run of the result can have a lane, since the lanes share no sum. */
static void multiply(struct numeric_phase *r, struct sparse out, struct sparse left,
                     struct sparse right, int vectors)
{
    out.lanes = lanes_for_rows(out.rows, 4 * out.entries / run_of(vectors));
    RUN_ON_ROWS(r, product, NO_REPORT, out, left, right, run_of(vectors));
}

static void enqueue_next_level(struct numeric_phase *r, const struct level_plan *level)
{
    const struct shadow_level *next = &level[1].shadow;
    multiply(r, level->ap, level->shadow.a, level->p, level->vectors);
    multiply(r, next->a, level->r, level->ap, level->vectors);
    RUN_ON_ROWS(r, weigh, NO_REPORT, level->r, level->shadow.weight, next->weight);
    RUN_PASS(r, repair_coarse, next->a.rows / level->vectors, level->next_pivots, next->a,
             next->weight, level->vectors);
    RUN_ON_ROWS(r, diagonal, next->report, next->a, next->diagonal, next->magnitude);
}

void enqueue_levels(void *context, struct numeric_phase *r)
{
    const struct amg_plan *plan = context;
    if (plan->drift.strengths)
        enqueue_drift(r, &plan->drift);
    for (int depth = 0; depth < plan->count - plan->inverts; depth++) {
        const struct level_plan *level = &plan->levels[depth];
        enqueue_smoother(r, &level->smoother, &level->shadow, plan->room);
        if (level->neglected != NO_REPORT)
            RUN_ON_ROWS(r, neglect, level->neglected, level->shadow.a, level->shadow.diagonal,
                        level->p.offsets);
        if (depth < plan->count - 1)
            enqueue_next_level(r, level);
    }
    if (plan->inverts)
        fetch_coarsest(r, &plan->coarsest, &plan->levels[plan->count - 1].shadow);
}

bool judge_levels(void *context, struct numeric_phase *r)
{
    struct amg_plan *plan = context;
    double neglected = 0;
    if (plan->drift.strengths && shadow_values_have_drifted(r, &plan->drift))
        return false;
    plan->pivots = (struct pivots){1};
    for (int depth = 0; depth < plan->count - plan->inverts; depth++) {
        const struct level_plan *level = &plan->levels[depth];
        if ((level->single && !shadow_fits_single(r, level->shadow.report)) ||
            !finish_smoother(r, &level->smoother, &level->shadow, plan->cautious))
            return false;
        neglected += level->neglected == NO_REPORT ? 0 : r->seen[level->neglected];
        if (depth == plan->count - 1)
            break;
        plan->pivots.negative |= r->seen[level->next_pivots + HAS_NEGATIVE_PIVOT] > 0;
        plan->pivots.least =
            fmin(plan->pivots.least, -r->seen[level->next_pivots + MINUS_LEAST_PIVOT]);
    }
    if (plan->inverts)
        finish_coarsest(r, &plan->coarsest, &plan->pivots);
    return !neglect_has_grown(plan->amg->neglected, (int64_t)neglected) &&
           (!plan->amg->cycle->single || plan->pivots.least >= LEAST_PIVOT_FOR_SINGLE);
}

void accept_levels(void *context)
{
    const struct amg_plan *plan = context;
    plan->amg->base.met_negative_pivot = plan->pivots.negative;
    plan->amg->base.met_zero_pivot = plan->pivots.zero;
}
