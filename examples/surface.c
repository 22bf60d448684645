#include "surface.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HALF_WIDTH 1.4 /* the surface becomes vertical at π / 2 */

/* Points are numbered with the rim, `width` to a line. Each has the triangle that it makes with its
 * east and north neighbours, and the one with those to the west and south. */
struct surface {
    int side, width;
    double spacing;
    double *heights;
    double *east, *north; /* the area's slope with the rise of each edge from a point */
    double (*stencils)[7];
    int32_t *offsets, *columns;
    double *values;
};

enum { SOUTH, SOUTH_EAST, WEST, CENTRE, EAST, NORTH_WEST, NORTH };

static double scherk(const struct surface *s, int i, int j)
{
    return log(cos(j * s->spacing - HALF_WIDTH) / cos(i * s->spacing - HALF_WIDTH));
}

double surface_exact(const struct surface *s, int unknown)
{
    return scherk(s, unknown % s->side + 1, unknown / s->side + 1);
}

/* The nearer a side, the more its height counts. */
double surface_start(const struct surface *s, int unknown)
{
    int i = unknown % s->side + 1;
    int j = unknown / s->side + 1;
    double across = 1.0 / i + 1.0 / (s->width - 1 - i);
    double along = 1.0 / j + 1.0 / (s->width - 1 - j);
    return (across * scherk(s, 0, j) + along * scherk(s, i, 0)) / (across + along);
}

struct surface *surface_create(int side)
{
    struct surface *s = malloc(sizeof *s);
    size_t points = (size_t)(side + 2) * (size_t)(side + 2);
    if (!s)
        return NULL;
    *s = (struct surface){side,
                          side + 2,
                          2 * HALF_WIDTH / (side + 1),
                          calloc(points, sizeof(double)),
                          calloc(points, sizeof(double)),
                          calloc(points, sizeof(double)),
                          calloc(points, sizeof(double[7])),
                          calloc(points, sizeof(int32_t)),
                          calloc(points, sizeof(int32_t[7])),
                          calloc(points, sizeof(double[7]))};
    if (!s->heights || !s->east || !s->north || !s->stencils || !s->offsets || !s->columns ||
        !s->values) {
        surface_destroy(s);
        return NULL;
    }
    for (int at = 0; at < s->width * s->width; at++)
        s->heights[at] = scherk(s, at % s->width, at / s->width);
    return s;
}

void surface_destroy(struct surface *s)
{
    void *arrays[] = {s->heights, s->east,    s->north,  s->stencils,
                      s->offsets, s->columns, s->values, s};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        free(arrays[k]);
}

static void take_heights(struct surface *s, const double *x)
{
    for (long j = 0; j < s->side; j++)
        memcpy(s->heights + (j + 1) * s->width + 1, x + j * s->side, (size_t)s->side * sizeof *x);
}

/* A triangle whose legs rise by p and q has the area h √(h² + p² + q²) / 2. This does a line of
 * them, whose legs start at `east_at` and `north_at`. */
static double add_triangles(const struct surface *s, int east_at, int north_at)
{
    const double h = s->spacing;
    const double *from_west = s->heights + east_at;
    const double *from_south = s->heights + north_at;
    double *east = s->east + east_at;
    double *north = s->north + north_at;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < s->side + 1; i++) {
        double p = from_west[i + 1] - from_west[i];
        double q = from_south[i + s->width] - from_south[i];
        double root = sqrt(h * h + p * p + q * q);
        double weight = h / (2 * root);
        sum += root;
        east[i] += weight * p;
        north[i] += weight * q;
    }
    return h * sum / 2;
}

int surface_area(void *context, const double *x, double *value, double *gradient, void *stream)
{
    struct surface *s = context;
    const int w = s->width;
    (void)stream;
    take_heights(s, x);
    memset(s->east, 0, (size_t)w * (size_t)w * sizeof *s->east);
    memset(s->north, 0, (size_t)w * (size_t)w * sizeof *s->north);
    *value = 0;
    for (int j = 0; j <= s->side; j++)
        *value += add_triangles(s, j * w, j * w) + add_triangles(s, (j + 1) * w, j * w + 1);
    for (int j = 0; gradient && j < s->side; j++)
        for (int i = 0, at = (j + 1) * w + 1; i < s->side; i++, at++)
            gradient[j * s->side + i] =
                s->east[at - 1] - s->east[at] + s->north[at - w] - s->north[at];
    return 0;
}

static void couple(double *row, double *other_row, int towards, double weight)
{
    row[CENTRE] += weight;
    other_row[CENTRE] += weight;
    row[towards] -= weight;
    other_row[2 * CENTRE - towards] -= weight;
}

/* The triangle with its right angle at a point, and its legs east and north, or with a sign of -1
 * west and south. */
static void add_curvature(struct surface *s, int at, int sign)
{
    double h = s->spacing;
    double p = s->heights[at + sign] - s->heights[at];
    double q = s->heights[at + sign * s->width] - s->heights[at];
    double square = h * h + p * p + q * q;
    double scale = h / (2 * square * sqrt(square));
    double *corner = s->stencils[at];
    double *along = s->stencils[at + sign];
    double *across = s->stencils[at + sign * s->width];
    couple(corner, along, sign > 0 ? EAST : WEST, scale * (square - p * p - p * q));
    couple(corner, across, sign > 0 ? NORTH : SOUTH, scale * (square - q * q - p * q));
    couple(along, across, sign > 0 ? NORTH_WEST : SOUTH_EAST, scale * p * q);
}

int surface_hessian(void *context, const double *x, spd_matrix *matrix, void *stream)
{
    static const int steps[7][2] = {{0, -1}, {1, -1}, {-1, 0}, {0, 0}, {1, 0}, {-1, 1}, {0, 1}};
    struct surface *s = context;
    const int w = s->width;
    (void)stream;
    take_heights(s, x);
    memset(s->stencils, 0, (size_t)w * (size_t)w * sizeof *s->stencils);
    for (int j = 0; j <= s->side; j++) {
        for (int i = 0; i <= s->side; i++) {
            add_curvature(s, j * w + i, 1);
            add_curvature(s, (j + 1) * w + i + 1, -1);
        }
    }
    for (int j = 0, count = 0; j < s->side; j++) {
        for (int i = 0; i < s->side; i++) {
            for (int k = 0; k < 7; k++) {
                int other_i = i + steps[k][0];
                int other_j = j + steps[k][1];
                s->columns[count] = other_j * s->side + other_i;
                s->values[count] = s->stencils[(j + 1) * w + i + 1][k];
                count += other_i >= 0 && other_i < s->side && other_j >= 0 && other_j < s->side;
            }
            s->offsets[j * s->side + i + 1] = count;
        }
    }
    matrix->row_data = s->offsets;
    matrix->columns = s->columns;
    matrix->values = s->values;
    return 0;
}
