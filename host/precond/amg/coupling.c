/* What the set-up adds when a level is spread over ranks.
 *
 * Aggregates stay inside a rank. The prolongator is smoothed with the whole rows, and the coarse
 * matrix is the exact Galerkin product, so every level couples the ranks. The other steps run as
 * they are, on the rank's rows with its ghosts as further columns. */
#include "precond/amg/setup.h"

#include "base/memory.h"

#include <string.h>

bool level_surround(struct fine_level *level, struct surroundings *s)
{
    if (!level->ranks)
        return true;
    if (!halo_create(level->a, level->block, &s->halo) ||
        !csr_join(level->a, &level->a->offd, level->a->rows, &s->halo.columns, &s->joined))
        return false;
    level->halo = &s->halo;
    level->a = &s->joined;
    level->diagonal = s->diagonal = halo_extend(level->halo, level->diagonal, 1);
    if (level->diagonal && level->near_null) {
        double *own = level->near_null;
        level->near_null = halo_extend(level->halo, own, level->near_null_count);
        free(own);
    }
    return level->failure->code == SPD_OK;
}

void surroundings_free(struct surroundings *s)
{
    halo_free(&s->halo);
    csr_free(&s->joined);
    free(s->diagonal);
}

/* For each row, the first coarse column of its aggregate or -1, and the first coarse near-null
 * vector there. */
static double *tell_aggregates(const struct fine_level *level, const struct aggregates *aggregates,
                               int64_t first, const double *coarse_near_null)
{
    int vectors = level->near_null_count;
    double *told = allocate(2L * level->a->cols, sizeof *told, level->failure);
    for (int64_t k = 0; told && k < route_items(&level->halo->out); k++) {
        int64_t row = level->halo->sent[k];
        int64_t aggregate = aggregates->of_node[row / level->block];
        told[2 * row] = aggregate == NO_AGGREGATE ? -1 : (double)(first + aggregate * vectors);
        told[2 * row + 1] =
            aggregate == NO_AGGREGATE ? 0 : coarse_near_null[aggregate * vectors * vectors];
    }
    if (told && halo_fill(level->halo, told, 2))
        return told;
    free(told);
    return NULL;
}

bool share_aggregates(const struct fine_level *level, struct aggregates *aggregates,
                      double **coarse_near_null)
{
    if (!level->ranks)
        return true;
    int64_t size = (int64_t)level->near_null_count * level->near_null_count;
    int32_t own = aggregates->count * level->near_null_count;
    int64_t first = ranks_before(level->ranks, own);
    struct numbering *coarse = &aggregates->coarse;
    struct offd_block reached = {0};
    double *told = tell_aggregates(level, aggregates, first, *coarse_near_null);
    bool ok = told && halo_fill(level->halo, level->near_null, level->near_null_count) &&
              offd_reserve(&reached, level->ranks, level->a->cols - level->a->rows);
    for (int64_t j = level->a->rows; ok && j < level->a->cols; j += level->block)
        if (told[2 * j] >= 0)
            reached.entries[reached.count++] = (struct offd_entry){0, (int64_t)told[2 * j]};
    ok = ok && numbering_create(&reached, first, own, level->near_null_count, coarse);
    double *all =
        ok ? allocate_zeroed(((int64_t)own + coarse->ghost_count) * level->near_null_count,
                             sizeof *all, level->failure)
           : NULL;
    if (all) {
        memcpy(all, *coarse_near_null, (size_t)(aggregates->count * size) * sizeof *all);
        for (int64_t j = level->a->rows; j < level->a->cols; j += level->block) {
            int32_t aggregate = told[2 * j] < 0 ? NO_AGGREGATE
                                                : short_number(coarse, (int64_t)told[2 * j]) /
                                                      level->near_null_count;
            aggregates->of_node[j / level->block] = aggregate;
            if (aggregate != NO_AGGREGATE)
                all[aggregate * size] = told[2 * j + 1];
        }
        aggregates->count += coarse->ghost_count / level->near_null_count;
        free(*coarse_near_null);
        *coarse_near_null = all;
    }
    offd_free(&reached);
    free(told);
    return all != NULL;
}

/* P with the rows of the ghosts below the rank's own. */
static bool surround_prolongator(const struct fine_level *level, const struct csr *p,
                                 struct numbering *columns, struct csr *out)
{
    struct offd_block more = {0};
    bool ok = halo_fetch_rows(level->halo, p, &more) && offd_add(&more, &p->offd) &&
              numbering_create(&more, ranks_before(level->ranks, p->cols), p->cols,
                               level->near_null_count, columns) &&
              csr_join(p, &more, level->a->cols, columns, out);
    offd_free(&more);
    return ok;
}

/* Sends the ghost rows of a rank's share of the product to their owners, who add them to theirs. */
static bool add_up_rows(const struct fine_level *level, const struct csr *share,
                        const struct numbering *n, struct csr *coarse)
{
    struct offd_block foreign = {0};
    struct offd_block received = {0};
    struct numbering wider = {0};
    struct csr own = {0};
    struct csr joined = {0};
    bool ok = offd_reserve(&foreign, level->ranks, csr_entries(share) - share->offsets[n->own]);
    for (int32_t i = n->own; ok && i < share->rows; i++)
        for (int64_t k = share->offsets[i]; k < share->offsets[i + 1]; k++)
            foreign.entries[foreign.count++] = (struct offd_entry){
                long_number(n, i), long_number(n, share->columns[k]), share->values[k]};
    ok = ok && offd_send(&foreign, n->own, &received) &&
         csr_split(share, n->own, n, level->ranks, &own) && offd_add(&received, &own.offd) &&
         numbering_create(&received, n->first, n->own, 1, &wider) &&
         csr_join(&own, &received, n->own, &wider, &joined) &&
         csr_split(&joined, n->own, &wider, level->ranks, coarse);
    offd_free(&foreign);
    offd_free(&received);
    free(wider.ghosts);
    csr_free(&own);
    csr_free(&joined);
    return ok;
}

static bool add_up_weights(const struct fine_level *level, const double *share,
                           const struct numbering *n, double *weight)
{
    struct offd_block foreign = {0};
    struct offd_block received = {0};
    bool ok = offd_reserve(&foreign, level->ranks, n->ghost_count);
    for (int32_t k = 0; ok && k < n->ghost_count; k++)
        foreign.entries[foreign.count++] = (struct offd_entry){n->ghosts[k], 0, share[n->own + k]};
    ok = ok && offd_send(&foreign, n->own, &received);
    memcpy(weight, share, (size_t)n->own * sizeof *weight);
    for (int64_t k = 0; k < received.count; k++)
        weight[received.entries[k].row] += received.entries[k].value;
    offd_free(&foreign);
    offd_free(&received);
    return ok;
}

/* Each rank forms P' A P over its own rows of A, and the shares are added up. */
enum verdict coupled_product(const struct fine_level *level, const struct csr *p,
                             int64_t most_entries, struct csr *coarse, double *coarse_weight)
{
    struct numbering columns = {0};
    struct csr wide = {0};
    struct csr r = {0};
    struct csr share = {0};
    bool ok = surround_prolongator(level, p, &columns, &wide);
    struct csr own_rows = wide;
    own_rows.rows = p->rows;
    double *weight = ok ? allocate(wide.cols, sizeof *weight, level->failure) : NULL;
    ok = weight && csr_transpose(&own_rows, &r, level->failure) &&
         galerkin_product(level, &r, &wide, most_entries, &share, weight) == DONE;
    csr_free(&wide);
    csr_free(&r);
    ok = ranks_all(level->ranks, ok) && ok && add_up_rows(level, &share, &columns, coarse) &&
         add_up_weights(level, weight, &columns, coarse_weight);
    free(columns.ghosts);
    free(weight);
    csr_free(&share);
    return verdict_of(ok, level->failure);
}
