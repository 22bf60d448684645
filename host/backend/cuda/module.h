/* The CUDA back end is a module of its own, loaded on first use: the library must load where there
 * is no CUDA. */
#ifndef BACKEND_CUDA_MODULE_H
#define BACKEND_CUDA_MODULE_H

#include "backend/backend.h"

struct cuda_module {
    /* The tables of backend.h are private, so the module must come from the same build. */
    const char *version;
    size_t backend_size;
    struct backend *(*open)(const struct backend_options *options, struct failure *failure);
    bool (*describe)(int device, spd_gpu_info *info, struct failure *failure);
    bool (*locate)(const void *array, const char *name, int *device, struct failure *failure);
    bool (*fetch)(void *host, const void *array, size_t bytes, int device, void *stream,
                  struct failure *failure);
};

/* The module exports this, and the spd_cuda_operators of operator/cuda. */
SPD_API extern const struct cuda_module spd_cuda_module;

#endif
