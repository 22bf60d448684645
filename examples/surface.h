/* The area of a surface over a square, with its gradient and Hessian, as spdsolve's callbacks.
 *
 * The unknowns are the heights at side x side inner points, and each cell is two right triangles.
 * The rim follows Scherk's surface, which is minimal, so the answer is known. */
#ifndef EXAMPLES_SURFACE_H
#define EXAMPLES_SURFACE_H

#include <spdsolve/minimize.h>

struct surface;

/* NULL when memory runs out. */
struct surface *surface_create(int side);
void surface_destroy(struct surface *s);

/* Scherk's surface at an unknown, and a blend of the rim to start from. */
double surface_exact(const struct surface *s, int unknown);
double surface_start(const struct surface *s, int unknown);

spd_evaluate surface_area;
spd_matrix_at surface_hessian;

#endif
