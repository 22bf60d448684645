/* Greedy aggregation (Vaněk, Mandel and Brezina 1996): groups the nodes along their strong
 * couplings. */
#include "precond/amg/setup.h"

#include "base/memory.h"
#include "base/watch.h"
#include "sparse/accumulator.h"
#include "sparse/build.h"

#include <math.h>

/* A node cannot take one into its aggregate that has more than this many times its own mass. */
#define MOST_MASS_RATIO 3.0

static bool is_scalar(const struct fine_level *level)
{
    return level->follows_phases || (level->nodes.size == 1 && level->near_null_count == 1);
}

/* A coupling is strong from this share of its row's strongest. Rows of blocks and coarse rows have
 * many couplings of graded size, and a high threshold there would give small aggregates. */
static double threshold(const struct fine_level *level)
{
    if (level->stretched)
        return STRETCHED_THRESHOLD;
    return level->depth == 0 && is_scalar(level) ? 0.25 : 0.1;
}

struct coupling {
    const struct fine_level *level;
    struct csr nodes;    /* a view of A itself, or of one entry for each of its blocks */
    const double *scale; /* D^-½, with the sign of a single near-null vector; NULL once the entries
                            are scaled */
    const double
        *mass; /* of each node: the size of the near-null vectors there, in the norm of D */
    bool one_vector;
    double threshold;
    struct nodes members;
    struct accumulator *merged; /* for each thread, while the nodes are made */
};

/* Merges the rows of one node. An entry is the Frobenius norm of its scaled block. */
static bool emit_node(const void *context, int member, int32_t node, struct row_buffer *out)
{
    const struct coupling *c = context;
    const struct csr a = *c->level->a;
    const struct nodes nodes = c->members;
    const int32_t known = nodes.of_row ? a.rows : a.cols; /* the arrays leave the ghosts out */
    struct accumulator row = c->merged[member];
    for (int component = 0; component < nodes.size; component++) {
        int32_t i = row_of_node(&nodes, node, component);
        if (i < 0)
            continue;
        for (int64_t k = a.offsets[i], end = a.offsets[i + 1]; k < end && a.columns[k] < known;) {
            int32_t other = node_of_row(&nodes, a.columns[k]);
            int32_t beyond = nodes.of_row ? a.columns[k] + 1 : (other + 1) * nodes.size;
            double squares = 0;
            for (; k < end && a.columns[k] < beyond; k++) {
                double scaled = a.values[k] * c->scale[i] * c->scale[a.columns[k]];
                squares += scaled * scaled;
            }
            *accumulator_at(&row, other, 1) += squares;
        }
    }
    bool ok = row_buffer_reserve(out, row.count);
    for (int32_t slot = 1; ok && slot <= row.count; slot++) {
        out->columns[out->count] = row.columns[slot];
        out->values[out->count++] = sqrt(*accumulator_sums(&row, row.columns[slot], 1));
    }
    accumulator_clear(&row, 1);
    return ok;
}

/* With one near-null vector t, only a coupling with t_i a_ij t_j < 0 counts. */
static inline double strength(const struct coupling *c, int32_t i, int64_t k)
{
    int32_t j = c->nodes.columns[k];
    if (!c->scale)
        return j == i ? 0 : c->nodes.values[k];
    double scaled = -c->nodes.values[k] * c->scale[i] * c->scale[j]; /* -1 on the diagonal */
    return c->one_vector || j == i ? scaled : fabs(scaled);
}

/* Across a jump in the coefficient, the soft side follows the stiff one but not the reverse. So a
 * coupling is MUTUAL by its symmetric strength, and only those hold an aggregate together. A row
 * DEPENDS on a coupling by that coupling's share in the row's product with the near-null vector. A
 * FOLLOWER has strong couplings of the second kind alone. */
enum { HUB = -2, FREE = -3, FOLLOWER = -4 };

static inline int32_t mark_row(const struct coupling *c, int32_t i, uint8_t *restrict strong)
{
    const int64_t first = c->nodes.offsets[i];
    const int64_t end = c->nodes.offsets[i + 1];
    double strongest = 0;
    double most_negative = 0;
    double strengths = 0;
    double negative_sum = 0;
    for (int64_t k = first; k < end; k++) {
        double s = strength(c, i, k);
        s = 0.5 * (s + fabs(s));
        double negative = s * c->mass[c->nodes.columns[k]];
        strongest = s > strongest ? s : strongest;
        most_negative = negative > most_negative ? negative : most_negative;
        strengths += s;
        negative_sum += negative;
    }
    int32_t state = strengths >= NEGLIGIBLE                  ? FREE
                    : negative_sum > NEGLIGIBLE * c->mass[i] ? FOLLOWER
                                                             : NO_AGGREGATE;
    state = csr_is_hub(&c->nodes, i) ? HUB : state;
    double least_strength = state == FREE ? c->threshold * strongest : INFINITY;
    double least_negative =
        state == FREE || state == FOLLOWER ? c->threshold * most_negative : INFINITY;
    for (int64_t k = first; k < end; k++) {
        double s = strength(c, i, k);
        double mass = c->mass[c->nodes.columns[k]];
        bool alike = mass <= MOST_MASS_RATIO * c->mass[i];
        strong[k] = (uint8_t)(((s >= least_strength) & alike) * MUTUAL |
                              (s * mass > least_negative) * DEPENDS);
    }
    return state;
}

static void mark_strong(struct coupling c, uint8_t *strong, int32_t *of_node)
{
#pragma omp parallel for num_threads(level_team(c.level)) schedule(static, 4096) firstprivate(c)
    for (int32_t i = 0; i < c.nodes.rows; i++)
        of_node[i] = is_cancelled_at(c.level->failure, i) ? NO_AGGREGATE : mark_row(&c, i, strong);
}

static void claim_neighbours(const struct csr *n, const uint8_t *strong, int32_t i,
                             int32_t *of_node)
{
    for (int64_t k = n->offsets[i]; k < n->offsets[i + 1]; k++)
        if (strong[k] & MUTUAL && of_node[n->columns[k]] == FREE)
            of_node[n->columns[k]] = of_node[i];
}

/* How many strong neighbours a seed needs to take in theirs too. On the finest level that halves
 * the set-up and costs hardly an iteration, unless the aggregate becomes a long line, or has to
 * turn without the near-null vectors for that. On a regular grid the latter costs no more time than
 * it saves.
 */
static int least_for_wide(const struct fine_level *level)
{
    bool only_translates = !is_scalar(level) && level->near_null_count == level->nodes.size;
    return level->depth > 0 || (only_translates && level->survey->is_irregular) ? INT32_MAX
           : level->stretched                                                   ? 3
                                                                                : 0;
}

/* A node whose strong neighbours are all free starts an aggregate with them. This one pass is
 * serial: it skips most rows, takes a few percent of the set-up, and packs the aggregates better
 * than an independent set found in parallel. */
static int32_t seed_aggregates(const struct csr *n, const uint8_t *strong, int least_ring,
                               int32_t *of_node, struct failure *failure)
{
    int32_t count = 0;
    for (int32_t i = 0; i < n->rows && !is_cancelled_at(failure, i); i++) {
        if (of_node[i] != FREE)
            continue;
        int64_t k = n->offsets[i];
        while (k < n->offsets[i + 1] && !(strong[k] & MUTUAL && of_node[n->columns[k]] >= 0))
            k++;
        if (k < n->offsets[i + 1])
            continue;
        of_node[i] = count;
        claim_neighbours(n, strong, i, of_node);
        int ring = 0;
        for (k = n->offsets[i]; k < n->offsets[i + 1]; k++)
            ring += strong[k] & MUTUAL;
        for (k = n->offsets[i]; ring >= least_ring && k < n->offsets[i + 1]; k++)
            if (strong[k] & MUTUAL && of_node[n->columns[k]] == count)
                claim_neighbours(n, strong, n->columns[k], of_node);
        count++;
    }
    return count;
}

/* The nodes that are left join their strongest neighbour. A hub, or a follower with no neighbour in
 * an aggregate, becomes one of its own. */
static void join_aggregates(const struct coupling *c, const uint8_t *strong, const int32_t *seeded,
                            struct aggregates *out)
{
    const struct csr *n = &c->nodes;
#pragma omp parallel for num_threads(level_team(c->level)) schedule(static, 4096)
    for (int32_t i = 0; i < n->rows; i++) {
        out->of_node[i] = seeded[i];
        if (is_cancelled_at(c->level->failure, i))
            continue;
        double strongest = 0;
        for (int64_t k = n->offsets[i]; seeded[i] <= FREE && k < n->offsets[i + 1]; k++) {
            if (strong[k] && seeded[n->columns[k]] >= 0 && strength(c, i, k) > strongest) {
                strongest = strength(c, i, k);
                out->of_node[i] = seeded[n->columns[k]];
            }
        }
    }
    for (int32_t i = 0; i < n->rows; i++)
        if (out->of_node[i] < NO_AGGREGATE)
            out->of_node[i] = out->count++;
}

static bool aggregate_nodes(const struct coupling *c, struct aggregates *out)
{
    struct failure *failure = c->level->failure;
    int32_t *seeded = allocate(c->nodes.cols, sizeof *seeded, failure);
    out->of_node = allocate(c->nodes.cols, sizeof *out->of_node, failure);
    out->strong = allocate(csr_entries(&c->nodes), sizeof *out->strong, failure);
    bool ok = seeded && out->of_node && out->strong;
    if (ok) {
        for (int32_t ghost = c->nodes.rows; ghost < c->nodes.cols; ghost++)
            seeded[ghost] = NO_AGGREGATE;
        mark_strong(*c, out->strong, seeded);
        out->count =
            seed_aggregates(&c->nodes, out->strong, least_for_wide(c->level), seeded, failure);
        join_aggregates(c, out->strong, seeded, out);
    }
    free(seeded);
    return ok && !is_cancelled(failure);
}

static void weigh_nodes(const struct fine_level *level, const struct nodes *nodes, double *scale,
                        double *mass)
{
#pragma omp parallel for num_threads(level_team(level))
    for (int32_t node = 0; node < nodes->count; node++) {
        mass[node] = 0;
        for (int component = 0; component < nodes->size; component++) {
            int64_t i = row_of_node(nodes, node, component);
            if (i < 0)
                continue;
            double root = sqrt(level->diagonal[i]);
            scale[i] = (level->near_null_count == 1 && level->near_null[i] < 0 ? -1 : 1) / root;
            for (int m = 0; m < level->near_null_count; m++)
                mass[node] += root * fabs(level->near_null[i * level->near_null_count + m]);
        }
    }
}

/* To the other steps, each row is then a node. */
static bool spread_to_rows(const struct fine_level *level, struct aggregates *aggregates)
{
    int32_t *of_row = allocate(level->a->cols, sizeof *of_row, level->failure);
    for (int32_t i = 0; of_row && i < level->a->rows; i++)
        of_row[i] = aggregates->of_node[level->nodes.of_row[i]];
    free(aggregates->of_node);
    aggregates->of_node = of_row;
    return of_row != NULL;
}

static bool aggregate_blocks(struct coupling c, struct aggregates *out)
{
    const struct fine_level *level = c.level;
    const int team = level_team(level);
    c.merged = accumulators_create(team, c.members.count,
                                   c.members.size * csr_longest_row(level->a), 1, level->failure);
    struct row_maker maker = {c.members.of_row ? c.members.count : level->a->rows / level->block,
                              c.members.count,
                              1,
                              csr_entries(level->a),
                              team,
                              emit_node,
                              &c};
    struct csr blocks = {0};
    bool ok = c.merged && csr_build(&maker, &blocks, level->failure) == DONE;
    accumulators_free(c.merged, team);
    c.nodes = blocks;
    c.scale = NULL;
    ok = ok && aggregate_nodes(&c, out) && (!c.members.of_row || spread_to_rows(level, out));
    free(out->strong);
    out->strong = NULL;
    csr_free(&blocks);
    return ok;
}

static bool aggregate(const struct fine_level *level, struct aggregates *out)
{
    *out = (struct aggregates){0};
    struct nodes nodes = level->nodes.of_row
                             ? level->nodes
                             : (struct nodes){level->block, level->a->cols / level->block};
    double *scale = allocate((int64_t)level->a->cols + nodes.count, sizeof *scale, level->failure);
    if (!scale)
        return false;
    struct coupling c = {level,
                         *level->a,
                         scale,
                         scale + level->a->cols,
                         level->near_null_count == 1,
                         threshold(level),
                         nodes};
    weigh_nodes(level, &nodes, scale, scale + level->a->cols);
    bool ok = nodes.size > 1 ? aggregate_blocks(c, out) : aggregate_nodes(&c, out);
    free(scale);
    return ok;
}

/* Degree 3 saves too few iterations to pay for its products. */
const struct coarsening by_aggregation = {aggregate, orthonormalise_near_null, make_prolongator, 2,
                                          1};

void aggregates_free(struct aggregates *aggregates)
{
    free(aggregates->of_node);
    free(aggregates->strong);
    free(aggregates->coarse.ghosts);
    *aggregates = (struct aggregates){0};
}
