#include "system/hints.h"

#include "base/integers.h"
#include "base/memory.h"
#include "base/spelling.h"
#include "sparse/order/ordering.h"
#include "sparse/structure/node_search.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* A null vector costs a vector of memory, so their number is limited too. */
static const struct {
    const char *name;
    int least, most; /* columns */
} kinds[] = {[HINT_NEAR_NULLSPACE] = {"near-null vectors", 1, MAX_NEAR_NULL},
             [HINT_COORDINATES] = {"coordinates", 2, 3},
             [HINT_NULLSPACE] = {"null vectors", 1, 1000}};

static bool check_hint(enum hint_kind kind, struct columns given, bool may_be_empty,
                       struct failure *failure)
{
    const char *name = kinds[kind].name;
    if (given.count == 0)
        return true;
    if (given.count < kinds[kind].least || given.count > kinds[kind].most)
        return FAIL(failure, SPD_ERROR_INPUT, "the %s have %d columns; %d to %d are possible", name,
                    given.count, kinds[kind].least, kinds[kind].most);
    if ((!given.values || given.rows < 1 || given.rows > SPD_MAX_ROWS) &&
        !(may_be_empty && given.rows == 0))
        return FAIL(failure, SPD_ERROR_USAGE, "the %s are NULL, or their length is out of range",
                    name);
    for (int64_t k = 0; k < given.rows * given.count; k++)
        if (!isfinite(given.values[k]))
            return FAIL(failure, SPD_ERROR_INPUT, "entry %" PRId64 " of the %s is not finite", k,
                        name);
    return true;
}

bool hints_set(struct hints *hints, enum hint_kind kind, struct columns given, struct ranks *ranks,
               struct failure *failure)
{
    struct columns *all[] = {&hints->near_nullspace, &hints->coordinates, &hints->nullspace};
    if (!check_hint(kind, given, ranks != NULL, failure))
        return false;
    int64_t size = given.rows * given.count;
    double *copy = given.count > 0 ? allocate(size, sizeof *copy, failure) : NULL;
    if (!ranks_agree(ranks, failure)) {
        free(copy);
        return false;
    }
    if (copy && size > 0)
        memcpy(copy, given.values, (size_t)size * sizeof *copy);
    free(all[kind]->values);
    *all[kind] = (struct columns){given.rows, given.count, copy};
    return true;
}

/* With supports, the nodes are fewer than the rows by no whole factor. */
static bool counts_the_nodes(const struct columns *points, const struct csr *a, int block,
                             struct failure *failure)
{
    struct nodes nodes = {0};
    bool fits = a && find_nodes(a, block, &nodes, failure) && nodes.count == points->rows &&
                (nodes.size == points->count || nodes.size == 3 * points->count - 3);
    nodes_free(&nodes);
    return fits;
}

/* A line is for one row, or for a node that has its displacements, or those and its rotations. */
static bool check_coordinates(const struct columns *points, int64_t block, int64_t rows,
                              const struct csr *a, struct failure *failure)
{
    if (rows == 0 && points->rows == 0)
        return true;
    int64_t each = points->rows > 0 && rows % points->rows == 0 ? rows / points->rows : 0;
    int rigid = 3 * points->count - 3;
    if (each != 1 && each != points->count && each != rigid)
        return counts_the_nodes(points, a, (int)block, failure) ||
               FAIL(failure, SPD_ERROR_INPUT,
                    "the coordinates are for %" PRId64 " nodes, but %" PRId64
                    " rows are not 1, %d or "
                    "%d unknowns for each; give one line a node, and leave out the fixed ones, or "
                    "give one line a row",
                    points->rows, rows, points->count, rigid);
    return block == 0 || block == each || each == 1 ||
           FAIL(failure, SPD_ERROR_INPUT, "%s is %" PRId64 ", but the coordinates make it %" PRId64,
                OPTION(failure, "block-size"), block, each);
}

/* A vector v stands for the plane of v and i v in the real form. */
static bool double_vectors(struct columns *vectors, int64_t rows, double **copy,
                           struct failure *failure)
{
    const struct columns given = *vectors;
    const bool is_complex = given.rows == rows;
    if (!(*copy = allocate(2 * rows * given.count, sizeof **copy, failure)))
        return false;
    *vectors = (struct columns){rows, 2 * given.count, *copy};
    for (int64_t k = 0; k < given.count; k++) {
        const double *from = given.values + k * given.rows;
        double *v = *copy + 2 * k * rows;
        double *turned = v + rows;
        for (int64_t i = 0; i < rows; i += 2) {
            v[i] = turned[i + 1] = from[is_complex ? i : i / 2];
            v[i + 1] = is_complex ? from[i + 1] : 0;
            turned[i] = -v[i + 1];
        }
    }
    return true;
}

static bool fit_vectors(enum hint_kind kind, struct columns *vectors, int64_t rows, bool is_complex,
                        double **copy, struct failure *failure)
{
    if (!vectors->values)
        return true;
    if (vectors->rows != rows && !(is_complex && 2 * vectors->rows == rows))
        return FAIL(failure, SPD_ERROR_INPUT,
                    "the %s have %" PRId64 " rows, but the matrix has %" PRId64, kinds[kind].name,
                    vectors->rows, rows >> is_complex);
    if (is_complex && 2 * vectors->count > kinds[kind].most)
        return FAIL(failure, SPD_ERROR_INPUT, "a complex matrix takes at most %d %s, not %d",
                    kinds[kind].most / 2, kinds[kind].name, vectors->count);
    return !is_complex || double_vectors(vectors, rows, copy, failure);
}

/* In the real form, a node has both parts of each of its unknowns. */
static bool pair_unknowns(const struct csr *a, int64_t rows, struct amg_options *amg,
                          struct failure *failure)
{
    int size = given_node_size(amg, rows / 2);
    for (int trial = MOST_IN_NODE / 2; a && size == 0 && trial > 1; trial--)
        size = has_blocks_of(a, 2 * trial) ? trial : 0;
    amg->block = 2 * (int)larger(size, 1);
    return amg->block <= MAX_NEAR_NULL ||
           FAIL(failure, SPD_ERROR_INPUT,
                "a node of a complex matrix has at most %d unknowns, not %d", MAX_NEAR_NULL / 2,
                size);
}

bool resolve_hints(const struct hints *hints, const struct setup_options *options, int64_t rows,
                   bool is_complex, const struct csr *a, struct resolved_hints *out,
                   struct failure *failure)
{
    struct amg_options *amg = &out->amg;
    const int64_t unknowns = rows >> is_complex;
    *out = (struct resolved_hints){{(int)options->block_size, options->amg_precision != 0,
                                    hints->near_nullspace, hints->coordinates, is_complex},
                                   hints->nullspace};
    if (amg->block > 0 && unknowns % amg->block != 0)
        return FAIL(failure, SPD_ERROR_INPUT, "%s %d does not divide the %" PRId64 " rows",
                    OPTION(failure, "block-size"), amg->block, unknowns);
    return fit_vectors(HINT_NULLSPACE, &out->nullspace, rows, is_complex, &out->copies[0],
                       failure) &&
           fit_vectors(HINT_NEAR_NULLSPACE, &amg->near_nullspace, rows, is_complex, &out->copies[1],
                       failure) &&
           (!amg->coordinates.values || check_coordinates(&amg->coordinates, amg->block, unknowns,
                                                          is_complex ? NULL : a, failure)) &&
           (!is_complex || pair_unknowns(a, rows, amg, failure));
}

void resolved_hints_free(struct resolved_hints *resolved)
{
    free(resolved->copies[0]);
    free(resolved->copies[1]);
    *resolved = (struct resolved_hints){0};
}

bool permute_near_nullspace(const struct resolved_hints *from, const int32_t *old_row,
                            struct resolved_hints *to, struct failure *failure)
{
    const struct columns *given = &from->amg.near_nullspace;
    *to = (struct resolved_hints){from->amg};
    if (!given->values)
        return true;
    double *copy = allocate(given->rows * given->count, sizeof *copy, failure);
    to->amg.near_nullspace.values = to->copies[1] = copy;
    for (int64_t k = 0; copy && k < given->count; k++)
        vector_permute((int32_t)given->rows, old_row, given->values + k * given->rows,
                       copy + k * given->rows);
    return copy != NULL;
}

void hints_free(struct hints *hints)
{
    free(hints->near_nullspace.values);
    free(hints->coordinates.values);
    free(hints->nullspace.values);
}
