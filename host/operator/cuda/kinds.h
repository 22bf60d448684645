/* The matrices and triangular solves of the CUDA module. */
#ifndef OPERATOR_CUDA_KINDS_H
#define OPERATOR_CUDA_KINDS_H

#include "backend/cuda/gpu.h"
#include "operator/matrix.h"
#include "sparse/slices/slices.h"

struct gpu_matrix {
    struct matrix base;
    struct device_matrix device;
    bool shares_passes;   /* cuSPARSE holds it, but our kernel multiplies several columns at once */
    struct slices slices; /* with the arrays of `device` */
    /* cuSPARSE ties a buffer to a descriptor, so each matrix keeps its own for life. */
    cusparseSpMatDescr_t descriptor;
    cusparseDnVecDescr_t in, out;
    void *buffer;
};

/* Vectors that stand for the later ones while cuSPARSE prepares a matrix. */
struct stand_ins {
    double *x, *y;
};

/* sparse.c: the CSR form and its cuSPARSE product. Free the stand-ins after a failure too. */
bool sparse_describe(struct gpu *gpu, const struct csr *a, struct gpu_matrix *m,
                     struct stand_ins *vectors);
void free_stand_ins(struct gpu *gpu, struct stand_ins *vectors);
bool sparse_bind(struct gpu *gpu, const struct gpu_matrix *m, struct vector x, struct vector y);
bool sparse_create(struct gpu *gpu, const struct csr *a, struct gpu_matrix *m);
bool sparse_export(struct gpu *gpu, const struct gpu_matrix *m, struct csr *out);
void sparse_destroy(struct gpu *gpu, struct gpu_matrix *m);
/* y = sign A x, or with `add`, y += sign A x. */
void sparse_multiply(struct gpu *gpu, const struct gpu_matrix *m, struct vector x, double sign,
                     bool add, struct vector y);

/* slices.c. After a failure, some of the copied arrays are NULL, and unsharing changes nothing. */
struct slices upload_slices(struct gpu *gpu, const struct slices *host);
struct slices download_slices(struct gpu *gpu, const struct slices *device);
bool unshare_slices(struct gpu *gpu, struct slices *device);
void free_slices(struct gpu *gpu, const struct slices *device);

struct matrix *gpu_matrix(struct backend *on, const struct csr *a, enum storage storage);

struct triangular_factors *gpu_factors(struct backend *on, const struct factor *factor);

bool textbook_cg(const struct matrix *a, struct diagonal m, struct vector b, struct vector x,
                 spd_timing *timing);

#endif
