/* How the caller gave A, which is what new values need in order to follow. */
#ifndef SYSTEM_INPUT_LAYOUT_H
#define SYSTEM_INPUT_LAYOUT_H

#include "dist/contributions.h"
#include "dist/rank_rows.h"
#include "sparse/real_form.h"
#include "system/input/entry_map.h"

/* Starts zeroed. */
struct input_layout {
    int base; /* for messages: the caller's number for the first column of b */
    struct row_names names;
    spd_value_type value_type;
    int device; /* the GPU that the arrays were on, or -1 */

    /* A matrix. Across ranks, the map and the pattern are those of its diagonal block. Of
     * a complex matrix they have the caller's size, and take one part of the values at a time. */
    struct contributions contributions; /* has its order only if the entries came so, over ranks */
    struct rank_rows rows;
    struct entry_map map;
    struct csr
        pattern; /* if real, from the first update on. It has values unless the map is plain */

    /* Or an operator, whose diagonal is then our own copy on the host. It is in real form. */
    spd_operator op;
};

/* Where the caller's arrays are read. All ranks call the functions below together. */
struct reading {
    struct ranks *ranks;
    void *stream;
    struct failure *failure;
};

/* Both fill in a zeroed layout. Free it, and `a`, after a failure too. `a` is in canonical form,
 * and borrows the caller's arrays where they are canonical already. It is real, or a real form. */
bool layout_read_matrix(struct reading with, const spd_matrix *matrix, struct input_layout *layout,
                        struct csr *a);
bool layout_read_operator(struct reading with, const spd_operator *op, bool has_diagonal,
                          struct input_layout *layout);

/* Takes `a`, which is canonical and has arrays of its own, for the pattern. */
void layout_keep_pattern(struct input_layout *layout, struct csr a);

/* The matrix with new values, on the layout's pattern. Free it after a failure too. */
bool layout_read_values(struct reading with, const void *values, struct input_layout *layout,
                        struct csr *a);

/* That the caller gives on this rank. */
static inline int64_t layout_value_count(const struct input_layout *layout)
{
    if (layout->contributions.order)
        return layout->contributions.count;
    return layout->rows.far.ranks ? layout->rows.count : layout->map.count;
}

void layout_free(struct input_layout *layout);

#endif
