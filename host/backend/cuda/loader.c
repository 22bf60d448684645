/* Finds and loads the CUDA module. This file is part of the library, not of the module. */
#include "backend/cuda/module.h"
#include "base/memory.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MODULE_FILE "libspdsolve_cuda.so"

/* The CUDA runtime cannot be unloaded safely, so what is opened stays for the process. */
static void *open_for_good(const char *path)
{
    return dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
}

/* Looks beside `neighbour`, then where the libraries are installed if that is a program. */
static bool find_near(const char *neighbour, char path[PATH_MAX])
{
    static const char *const places[] = {"", BIN_TO_LIB "/"};
    char folder[PATH_MAX];
    if (!neighbour || !realpath(neighbour, folder))
        return false;
    *strrchr(folder, '/') = '\0';
    for (size_t k = 0; k < sizeof places / sizeof *places; k++)
        if (snprintf(path, PATH_MAX, "%s/%s" MODULE_FILE, folder, places[k]) < PATH_MAX &&
            access(path, R_OK) == 0)
            return true;
    return false;
}

/* `is_expected` says whether there was reason to look for it. */
static void *open_module(bool *is_expected, struct failure *failure)
{
    static const char in_this_library = 0;
    char found[PATH_MAX];
    const char *path = secure_getenv("SPDSOLVE_CUDA_MODULE");
    if (!path || !*path) {
        if (!SPD_HAS_CUDA) {
            failure_record(failure, SPD_ERROR_DEVICE,
                           "this build has no CUDA back end; build again with nvcc on the PATH");
            return NULL;
        }
        /* Asked first, so that a machine without a GPU does not pay for loading it. */
        if (!open_for_good("libcuda.so.1")) {
            failure_record(failure, SPD_ERROR_DEVICE,
                           "no NVIDIA driver is installed (libcuda.so.1 was not found)");
            return NULL;
        }
        Dl_info self = {0};
        dladdr(&in_this_library, &self);
        bool near = find_near(self.dli_fname, found) || find_near("/proc/self/exe", found);
        path = near ? found : MODULE_FILE;
    }
    *is_expected = true;
    void *handle = open_for_good(path);
    if (!handle)
        failure_record(failure, SPD_ERROR_DEVICE,
                       "the CUDA module did not load: %s. SPDSOLVE_CUDA_MODULE can name its path",
                       dlerror());
    return handle;
}

/* What a loaded module offers besides its own table. */
struct extras {
    const void *operators;
    bool simulated;
    bool is_expected; /* also after a failure */
};

static const struct cuda_module *load(struct extras *extras, struct failure *failure)
{
    static void *_Atomic opened; /* every thread that sets it has the same handle */
    void *handle = RTLD_DEFAULT; /* a program may have the module linked in */
    if (!dlsym(handle, "spd_cuda_module")) {
        handle = opened;
        handle = handle ? handle : open_module(&extras->is_expected, failure);
        if (!handle)
            return NULL;
        opened = handle;
    }
    extras->is_expected = true;
    const struct cuda_module *module = dlsym(handle, "spd_cuda_module");
    if (!module || strcmp(module->version, SPD_VERSION) != 0 ||
        module->backend_size != sizeof(struct backend)) {
        failure_record(failure, SPD_ERROR_DEVICE,
                       "the CUDA module does not belong to this build of spdsolve " SPD_VERSION);
        return NULL;
    }
    *extras = (struct extras){dlsym(handle, "spd_cuda_operators"),
                              dlsym(handle, "cudasim_count") != NULL};
    return module;
}

struct backend *cuda_open(const struct backend_options *options, struct failure *failure)
{
    struct extras extras = {0};
    const struct cuda_module *module = load(&extras, failure);
    struct backend *on = module ? module->open(options, failure) : NULL;
    if (on) {
        on->simulated = extras.simulated;
        on->module_operators = extras.operators;
    }
    return on;
}

bool cuda_describe(int device, spd_gpu_info *info, struct failure *failure)
{
    struct extras extras = {0};
    const struct cuda_module *module = load(&extras, failure);
    info->is_broken = !module && extras.is_expected;
    if (!module || !module->describe(device, info, failure))
        return false;
    info->simulated = extras.simulated;
    return true;
}

bool cuda_locate(const void *array, const char *name, int *device, struct failure *failure)
{
    struct extras extras = {0};
    const struct cuda_module *module = load(&extras, failure);
    return module && module->locate(array, name, device, failure);
}

void *cuda_fetch(const void *array, const char *name, int64_t count, size_t size, void *stream,
                 struct failure *failure)
{
    struct extras extras = {0};
    int device = 0;
    const struct cuda_module *module = load(&extras, failure);
    if (!module || !module->locate(array, name, &device, failure))
        return NULL;
    void *host = allocate(count, size, failure);
    if (host && module->fetch(host, array, (size_t)count * size, device, stream, failure))
        return host;
    free(host);
    return NULL;
}
