#include "cli/svg.h"

#include "cli/signals.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Okabe and Ito's colours, which colour-blind readers can tell apart, less their pale yellow. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000"};
static const char *const dashes[] = {"none", "7 3", "2 2", "9 3 2 3", "13 5"};

const char *svg_colour(size_t index)
{
    return colours[index % (sizeof colours / sizeof *colours)];
}

const char *svg_dash(size_t index)
{
    return dashes[index % (sizeof dashes / sizeof *dashes)];
}

/* XML 1.0 forbids control characters, U+FFFE and U+FFFF. json_text has already replaced what is not
 * UTF-8, surrogates included. */
void svg_text(FILE *to, const char *text)
{
    json_t *valid = json_text(text);
    for (const char *c = valid ? json_string_value(valid) : ""; *c; c++) {
        if (strchr("<>&\"'", *c)) {
            fprintf(to, "&#%d;", *c);
        } else if (strncmp(c, "\xef\xbf\xbe", 3) == 0 || strncmp(c, "\xef\xbf\xbf", 3) == 0) {
            fputc('?', to);
            c += 2;
        } else {
            fputc((unsigned char)*c < ' ' ? '?' : *c, to);
        }
    }
    json_decref(valid);
}

void svg_begin(FILE *to, const char *title, int legend_lines, int legend_width)
{
    int width = LEFT + WIDTH + legend_width;
    int height = TOP + (int)fmax(HEIGHT + 52, LINE * (legend_lines + 1));
    fprintf(to,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='13' fill='#222'>\n"
            "<rect width='%d' height='%d' fill='white'/>\n<text x='%d' y='28' font-size='16'>",
            width, height, width, height, width, height, LEFT);
    svg_text(to, title);
    fputs("</text>\n", to);
}

void svg_level_line(FILE *to, double y, int power_of_ten)
{
    fprintf(to, "<path d='M%d %.1fh%d' stroke='#e2e2e2'/>\n", LEFT, y, WIDTH);
    fprintf(to, "<text x='%d' y='%.1f' text-anchor='end'>%s%.0d</text>\n", LEFT - 8, y + 4,
            power_of_ten ? "1e" : "1", power_of_ten);
}

void svg_upright_line(FILE *to, double x, const char *label)
{
    fprintf(to, "<path d='M%.1f %dv%d' stroke='#e2e2e2'/>\n", x, TOP, HEIGHT);
    fprintf(to, "<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n", x, TOP + HEIGHT + 18,
            label);
}

void svg_frame(FILE *to, const char *across, const char *up)
{
    fprintf(to, "<rect x='%d' y='%d' width='%d' height='%d' fill='none' stroke='#555'/>\n", LEFT,
            TOP, WIDTH, HEIGHT);
    fprintf(to, "<text x='%d' y='%d' text-anchor='middle'>%s</text>\n", LEFT + WIDTH / 2,
            TOP + HEIGHT + 40, across);
    fprintf(to, "<text transform='translate(18 %d) rotate(-90)' text-anchor='middle'>%s</text>\n",
            TOP + HEIGHT / 2, up);
}

void svg_legend(FILE *to, int row, const char *colour, const char *dash, char style[128])
{
    int x = LEFT + WIDTH + 16;
    int y = TOP + 8 + LINE * row;
    snprintf(style, 128, "fill='none' stroke-width='1.6' stroke='%s' stroke-dasharray='%s'", colour,
             dash);
    fprintf(to, "<path d='M%d %dh30' %s/>\n<text x='%d' y='%d'>", x, y, style, x + 38, y + 4);
}

enum exit_code write_drawn(const char *path, void (*draw)(FILE *to, const void *what),
                           const void *what)
{
    char *text = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&text, &size);
    bool whole = memory != NULL;
    if (memory) {
        draw(memory, what);
        whole = !ferror(memory);
        whole = fclose(memory) == 0 && whole;
    }
    route_signals_here();
    spd_io_message why;
    enum exit_code code = whole ? explain(spd_io_write_text(path, text, &why), NULL, why.text)
                                : explain(SPD_ERROR_MEMORY, path, "out of memory");
    free(text);
    return code;
}
