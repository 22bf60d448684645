/* The vectors that the smoother cannot reduce, and so the coarse levels must hold. */
#include "precond/amg/setup.h"

#include "base/integers.h"
#include "base/memory.h"
#include "sparse/structure/node_search.h"

#include <math.h>
#include <string.h>

/* The constant suits a matrix as it was assembled, and D^-½ one that was scaled afterwards. The
 * better is the one with the lower Rayleigh quotient, here over a sample of the rows. */
static bool looks_rescaled(const struct fine_level *level)
{
    const struct csr *a = level->a;
    double plain = 0;
    double rescaled = 0;
    for (int64_t i = 0; i < a->rows; i += 1 + a->rows / 2003) {
        if (offd_has_row(&a->offd, i))
            continue;
        double sums[2] = {0, 0};
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            int32_t j = a->columns[k];
            if (component_of_row(&level->nodes, j) != component_of_row(&level->nodes, (int32_t)i))
                continue;
            sums[0] += a->values[k] / level->diagonal[i];
            sums[1] += a->values[k] / (sqrt(level->diagonal[i]) * sqrt(level->diagonal[j]));
        }
        plain += fabs(sums[0]);
        rescaled += fabs(sums[1]);
    }
    return ranks_total(level->ranks, rescaled) < 0.5 * ranks_total(level->ranks, plain);
}

static void fill_translations(struct fine_level *level, bool rescaled)
{
    double unit = sqrt(ranks_largest(level->ranks, level->a->rows > 0 ? level->diagonal[0] : 0));
#pragma omp parallel for num_threads(level_team(level))
    for (int64_t i = 0; i < level->a->rows; i++)
        for (int k = 0; k < level->near_null_count; k++)
            level->near_null[i * level->near_null_count + k] =
                k != component_of_row(&level->nodes, (int32_t)i) ? 0
                : rescaled                                       ? unit / sqrt(level->diagonal[i])
                                                                 : 1;
}

/* About a point near the first nodes, since an origin far away would cost digits. With six unknowns
 * a node, the last three are its own rotations, which the translations of fill_translations have
 * set. Without `places` there is a point for each of the caller's rows. An unknown has so many
 * `parts`, and each of them has near-null vectors of its own. */
static void fill_rotations(struct fine_level *level, int parts, const struct columns *points,
                           const int32_t *places, const int32_t *old_row)
{
    int dimensions = points->count;
    double origin[3];
    for (int axis = 0; axis < dimensions; axis++)
        origin[axis] = points->rows > 0 ? points->values[axis * points->rows] : -INFINITY;
    ranks_max(level->ranks, origin, dimensions);
    for (int32_t i = 0; i < level->a->rows; i++) {
        int64_t point =
            places ? places[node_of_row(&level->nodes, i)] : (old_row ? old_row[i] : i) / parts;
        int component = component_of_row(&level->nodes, i) / parts;
        double at[3] = {0, 0, 0};
        for (int axis = 0; axis < dimensions; axis++)
            at[axis] = points->values[axis * points->rows + point] - origin[axis];
        for (int mode = dimensions; mode < level->near_null_count / parts; mode++) {
            int u = dimensions == 2 ? 0 : (mode + 1) % 3; /* it turns axis u towards v */
            int v = dimensions == 2 ? 1 : (mode + 2) % 3;
            if (component == u || component == v)
                level->near_null[(int64_t)i * level->near_null_count + (int64_t)mode * parts +
                                 i % parts] = component == u ? -at[v] : at[u];
        }
    }
}

/* Ranks that cut through nodes find different sizes, and then each unknown is a node. */
bool choose_nodes(const struct amg_options *options, int size, struct fine_level *level)
{
    const struct csr *a = level->a;
    if (!find_hinted_nodes(options, size, a, &level->nodes, level->failure))
        return false;
    double own = level->nodes.size;
    double most[] = {a->rows > 0 ? own : -INFINITY, a->rows > 0 ? -own : -INFINITY,
                     level->nodes.of_row != NULL};
    ranks_max(level->ranks, most, 3);
    size = most[0] == -most[1] ? (int)most[0] : 1 + options->is_complex;
    bool are_blocks = size == 1 || most[2] == 0;
    level->block = are_blocks ? size : 1;
    if (!are_blocks && level->nodes.of_row)
        return true;
    nodes_free(&level->nodes);
    level->nodes = (struct nodes){size, a->rows / size};
    return are_blocks || nodes_spell_out(&level->nodes, false, level->failure);
}

static bool can_rotate(const struct columns *points, int parts, const struct fine_level *level)
{
    int size = level->nodes.size / parts;
    bool fits = (size == points->count || size == 3 * points->count - 3) &&
                (points->rows == level->a->rows / parts || points->rows == level->nodes.count);
    return points->values && ranks_all(level->ranks, fits);
}

bool choose_near_null(const struct amg_options *options, const int32_t *old_row,
                      struct fine_level *level)
{
    const struct columns *given = &options->near_nullspace;
    const struct columns *points = &options->coordinates;
    int64_t rows = level->a->rows;
    int parts = options->is_complex ? 2 : 1;
    bool rotates = can_rotate(points, parts, level);
    level->near_null_count = given->values ? given->count
                             : rotates     ? parts * (3 * points->count - 3)
                                           : level->nodes.size;
    level->near_null =
        allocate(rows * level->near_null_count, sizeof *level->near_null, level->failure);
    if (!level->near_null)
        return false;
    if (given->values) {
        for (int64_t i = 0; i < rows; i++)
            for (int k = 0; k < given->count; k++)
                level->near_null[i * given->count + k] = given->values[k * rows + i];
        return true;
    }
    level->follows_phases =
        options->is_complex && level->near_null_count == 2 && level->survey->has_phases;
    fill_translations(level, !rotates && looks_rescaled(level));
    bool by_node = rotates && points->rows < rows / parts;
    int32_t *places =
        by_node ? places_of_nodes(&level->nodes, level->a->rows, old_row, level->failure) : NULL;
    if (rotates && (places || !by_node))
        fill_rotations(level, parts, points, places, old_row);
    free(places);
    return level->failure->code == SPD_OK;
}

static bool is_whole_node(const struct csr *a, int32_t first, int block)
{
    const int32_t *columns = a->columns + a->offsets[first];
    int64_t length = csr_row_length(a, first);
    bool whole = length % block == 0;
    for (int64_t k = 0; whole && k < length; k += block)
        whole = columns[k] % block == 0 && columns[k + block - 1] == columns[k] + block - 1;
    for (int row = 1; whole && row < block; row++)
        whole = csr_row_length(a, first + row) == length &&
                memcmp(columns, columns + row * length, (size_t)length * sizeof *columns) == 0;
    return whole;
}

int stride_of(const struct fine_level *level)
{
    if (level->block == 1 || level->near_null_count == 1)
        return 1;
    bool whole = true;
#pragma omp parallel for num_threads(level_team(level)) reduction(&& : whole)
    for (int32_t first = 0; first < level->a->rows; first += level->block)
        whole = whole && is_whole_node(level->a, first, level->block);
    return ranks_all(level->ranks, whole) ? level->block : 1;
}
