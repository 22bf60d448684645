#include "precond/amg/recipe.h"

#include "base/memory.h"
#include "base/watch.h"
#include "sparse/structure/vertices.h"

#include <math.h>
#include <string.h>

/* From this many entries a row, an approximate inverse pays for its set-up on elements of higher
 * order. */
#define LONG_ROWS 50

struct recipe recipe_for(const struct fine_level *level, bool is_complex)
{
    double sums[] = {level->a->rows, (double)(csr_entries(level->a) + level->a->offd.count)};
    ranks_sum(level->ranks, sums, 2);
    bool is_hard_to_smooth = sums[1] >= LONG_ROWS * sums[0] && level->survey->has_higher_order;
    return (struct recipe){is_hard_to_smooth ? &fsai_smoother : &chebyshev_smoother,
                           sums[0] > COARSEST_ROWS && !is_complex && !should_gather(level) &&
                               is_hierarchical(level->a)};
}

/* The caller's hints are for the finest level. R selects the rows of the vertices. */
static bool near_null_at_vertices(const struct precond_input *input, int node_size,
                                  const struct csr *r, struct fine_level *level)
{
    struct fine_level finest = {input->a, input->diagonal, .survey = level->survey,
                                .failure = level->failure, .ranks = level->ranks};
    bool ok = choose_nodes(input->amg, node_size, &finest) &&
              choose_near_null(input->amg, input->on->old_row, &finest);
    int64_t count = level->near_null_count = finest.near_null_count;
    level->near_null =
        ok ? allocate(r->rows * count, sizeof *level->near_null, level->failure) : NULL;
    for (int64_t i = 0; level->near_null && i < r->rows; i++)
        memcpy(level->near_null + i * count, finest.near_null + r->columns[i] * count,
               (size_t)count * sizeof *level->near_null);
    nodes_free(&finest.nodes);
    free(finest.near_null);
    return level->near_null != NULL;
}

bool shape_level(const struct precond_input *input, const struct csr *first_r, int index,
                 struct fine_level *level, struct recipe *recipe)
{
    const struct amg_options *options = input->amg;
    if (index == (recipe->injects ? 1 : 0)) {
        int size = given_node_size(options, input->a->rows);
        watch_phase(level->failure, PHASE_NEAR_NULL);
        bool has_hints = options->near_nullspace.values || options->coordinates.values;
        if (!choose_nodes(options, size, level) ||
            !(index > 0 && has_hints ? near_null_at_vertices(input, size, first_r, level)
                                     : choose_near_null(options, input->on->old_row, level)))
            return false;
        recipe->near_null_count = level->near_null_count;
        recipe->coarsening = choose_coarsening(level);
    }
    recipe->levels[index].block = level->block;
    recipe->levels[index].node_size = level->nodes.size;
    return true;
}

void shape_as_before(const struct recipe *recipe, int index, struct fine_level *level)
{
    level->block = recipe->levels[index].block;
    level->near_null_count = recipe->injects && index == 0 ? 1 : recipe->near_null_count;
}

/* The last levels of a slender body lose its bending. So with several near-null vectors, as many
 * rows are inverted as a few percent of the set-up pay for. */
int32_t rows_to_invert(int near_null_count, int64_t finest_entries)
{
    double affordable = near_null_count > 1 ? cbrt(10 * (double)finest_entries) : 0;
    return (int32_t)fmin(fmax(COARSEST_ROWS, affordable), MOST_COARSEST_ROWS);
}
