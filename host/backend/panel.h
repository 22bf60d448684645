/* Runs one column's iteration on several columns.
 *
 * A panel is a back end with only the steps that an iteration uses. It repeats each step for every
 * column, with that column's own vectors and scalars, except that a product is made for all of them
 * in one pass over the matrix. So the methods and preconditioners need not know about columns. */
#ifndef BACKEND_PANEL_H
#define BACKEND_PANEL_H

#include "backend/workspace.h"

struct panel;

/* NULL on failure. */
struct panel *panel_create(struct backend *on, int width);
void panel_destroy(struct panel *panel);

/* Says that the n-th vectors of these workspaces, one for each column, stand for each other. Any
 * other vector that a step names is scratch space, and the panel makes its own copies. */
void panel_link(struct panel *panel, const struct workspace *const *spaces);

/* The back end for the columns that have a bit in `columns`. */
struct backend *panel_for(struct panel *panel, unsigned columns);

#endif
