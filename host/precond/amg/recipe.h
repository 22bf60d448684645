/* What multigrid chooses from the matrix. All ranks call the functions together. */
#ifndef PRECOND_AMG_RECIPE_H
#define PRECOND_AMG_RECIPE_H

#include "precond/amg/smoother.h"

struct recipe {
    const struct smoother_type *finest_smoother;
    bool injects; /* the second level is the vertices of a hierarchical basis */
    /* These hold from the finest level on, or from that of the vertices. */
    const struct coarsening *coarsening;
    int near_null_count;
    struct {
        int block, node_size;
    } levels[MAX_LEVELS];
};

/* The first two fields, from the finest level. */
struct recipe recipe_for(const struct fine_level *level, bool is_complex);

/* Gives level `index` its nodes and near-null vectors, and notes them in the recipe.
 * `first_r` is the finest level's R. */
bool shape_level(const struct precond_input *input, const struct csr *first_r, int index,
                 struct fine_level *level, struct recipe *recipe);

/* The same for a refresh, which needs no near-null vectors. */
void shape_as_before(const struct recipe *recipe, int index, struct fine_level *level);

/* The most that the last level may have. */
int32_t rows_to_invert(int near_null_count, int64_t finest_entries);

#endif
