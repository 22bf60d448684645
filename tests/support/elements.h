/* Systems that take multigrid off the path of the model problems. */
#ifndef SUPPORT_ELEMENTS_H
#define SUPPORT_ELEMENTS_H

#include "support/matrices.h"

enum basis { LINEAR, NODAL_QUADRATIC, HIERARCHICAL_QUADRATIC };

/* The Laplacian on cells^dimensions boxes, with a spring along one side. Each box is `stretch`
 * times as long in its first direction as in the others. */
struct csr box_elements(int32_t cells, int dimensions, enum basis basis, double stretch);

/* Linear triangles on m by m points, conducting 1000 times as well along a direction that the grid
 * does not have. */
struct csr slanted_fibres(int32_t m);

/* Two links from each row to earlier ones, mostly near, with weights over six orders. */
struct csr resistor_network(int32_t rows);

/* A beam of bars between scattered points, held at one end. Unless `is_elastic`, the three unknowns
 * of a node are not coupled. `points` receives a new array of the coordinates. */
struct csr irregular_truss(int32_t length, bool is_elastic, double **points);

/* Row i of the result is row rows[i] of `a`. Those that are not named are left out. */
struct csr selected_rows(const struct csr *a, const int32_t *rows, int32_t count);

#endif
