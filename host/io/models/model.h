/* Model problems. Each gives any one row on demand, so threads assemble them side by side. */
#ifndef IO_MODELS_MODEL_H
#define IO_MODELS_MODEL_H

#include "base/failure.h"
#include "io/problem.h"

enum { MODEL_MAX_ROW = 81 };

struct model_row {
    int length;
    int32_t columns[MODEL_MAX_ROW]; /* ascending */
    double values[MODEL_MAX_ROW];
};

static inline void row_append(struct model_row *row, int64_t column, double value)
{
    row->columns[row->length] = (int32_t)column;
    row->values[row->length++] = value;
}

struct model {
    spd_model_info info;
    double (*rows)(double m);
    /* Appends the entries of row i to an empty row. */
    void (*row)(int32_t m, int32_t i, struct model_row *row);
    /* For a problem with three unknowns a node; otherwise NULL. */
    void (*position)(int32_t m, int32_t node, double at[3]);
};

/* The model that `name` starts with, up to its colon or its end, or NULL. */
const struct model *model_named(const char *name);

/* `name` is NAME:M. The matrix is 0-based CSR with 64-bit offsets and both triangles. */
bool model_assemble(const char *name, int threads, struct problem *problem,
                    struct failure *failure);

/* Those of the nodes in a span of the rows, or with NULL of all. */
bool model_coordinates(const char *name, const spd_row_span *rows, spd_dense *coordinates,
                       struct failure *failure);

void poisson2d_row(int32_t m, int32_t i, struct model_row *row);
void poisson3d_row(int32_t m, int32_t i, struct model_row *row);
void anisotropic2d_row(int32_t m, int32_t i, struct model_row *row);
void diffusion3d_row(int32_t m, int32_t i, struct model_row *row);
void inclusions3d_row(int32_t m, int32_t i, struct model_row *row);
void stencil27_row(int32_t m, int32_t i, struct model_row *row);
void mesh2d_row(int32_t m, int32_t i, struct model_row *row);
void elasticity_row(int32_t m, int32_t i, struct model_row *row);
double elasticity_rows(double m);
void elasticity_position(int32_t m, int32_t node, double at[3]);

#endif
