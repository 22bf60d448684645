/* What one sample of the rows tells of a matrix. The ordering, `--precond auto` and multigrid all
 * go by it. */
#ifndef SPARSE_STRUCTURE_SURVEY_H
#define SPARSE_STRUCTURE_SURVEY_H

#include "sparse/csr.h"

/* Positive over negative couplings, in a row. Stretched quadrilaterals reach 1/3, and hexahedra
 * more. */
#define OPPOSED 0.3

/* Of the diagonal, for the sum of a row. */
#define NEARLY_ZERO_SUM 1e-3

/* Below this, x stays in the second-level cache in any order. */
enum { LEAST_ROWS_TO_RENUMBER = 100000 };

struct survey {
    /* Over all ranks. The first four are means over the rows. */
    double summing_to_zero;
    double positive_share; /* of a row's couplings, by size */
    double reach;          /* from the diagonal to the last column */
    double opposed_share;  /* of the rows that look like those of a stretched cell */
    bool is_irregular; /* most rows differ in length from those of a node nearby, as no grid's do */
    bool has_higher_order;  /* most rows are far shorter than a neighbour's, as an edge's are */
    bool has_phases;        /* a real form has couplings with an imaginary part */
    bool is_complex_scalar; /* as it was given: a real form whose nodes are single unknowns */

    /* Of this rank's diagonal block. None holds for a small one. */
    bool is_scattered; /* the numbering would make most loads of x miss the cache */
    bool is_uneven;    /* neighbouring rows differ so in length that slices would be much padded */
    bool is_stencil;   /* most rows are short, and repeat their neighbour's offsets */
};

/* All ranks call it together. */
struct survey survey_matrix(const struct csr *a, const double *diagonal, bool is_complex_scalar);

#endif
