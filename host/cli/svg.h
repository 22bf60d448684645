/* What the plots share: a frame with a title and labelled grid lines, and a legend to its right. */
#ifndef CLI_SVG_H
#define CLI_SVG_H

#include "cli/format.h"

enum { LEFT = 72, TOP = 44, WIDTH = 560, HEIGHT = 360, LINE = 20 };

void svg_begin(FILE *to, const char *title, int legend_lines, int legend_width);
void svg_text(FILE *to, const char *text);
void svg_level_line(FILE *to, double y, int power_of_ten);
void svg_upright_line(FILE *to, double x, const char *label);
void svg_frame(FILE *to, const char *across, const char *up);

/* They repeat once they run out. */
const char *svg_colour(size_t index);
const char *svg_dash(size_t index);

/* Draws line `row` of the legend up to its text, and leaves the style for the curve in `style`. */
void svg_legend(FILE *to, int row, const char *colour, const char *dash, char style[128]);

/* Writes what `draw` prints, whole or not at all. */
enum exit_code write_drawn(const char *path, void (*draw)(FILE *to, const void *what),
                           const void *what);

#endif
