/* Systems that are singular, or whose small residual hides a wrong x. */
#ifndef SUPPORT_HARD_CASES_H
#define SUPPORT_HARD_CASES_H

#include "support/matrices.h"

/* The Laplacian of an m by m grid that nothing holds. `weight` gives that of each edge. */
struct csr grid_graph(int32_t m, double (*weight)(int32_t m, int32_t i, int32_t j));

/* Two chains of m rows, held at their far ends, and tied by a penalty to differ by 1 where they
 * meet. Fills the 2 m values of b, and of the x that a tie of infinite stiffness gives. */
struct csr tied_chains(int32_t m, double penalty, double *b, double *x);

/* A chain of 3 m rows between the values 0 and 1, whose middle third hangs on two weak edges, of
 * `weight` and three times that. Fills b, and the exact x. */
struct csr walled_chain(int32_t m, double weight, double *b, double *x);

/* A Whittaker smoother: weights of 1.37 and 0.11 on the diagonal, plus `stiffness` times the square
 * of the second difference. Its rows sum to nearly 0, and it is definite. Fills b. */
struct csr stiff_smoother(int32_t rows, double stiffness, double *b);

/* A free m by m grid of uneven springs, with `shift` added to the diagonal. */
struct csr shifted_grid(int32_t m, double shift);

/* Two chains of resistors whose sizes jump by 1e4, of which only the first is grounded. Fills b,
 * which sums to 0 over the second. */
struct csr half_grounded_chains(int32_t rows, uint64_t seed, double *b);

#endif
