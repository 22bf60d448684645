#include "backend/cuda/libraries.h"

#include <dlfcn.h>
#include <string.h>

#define QUOTED(name) #name
#define TEXT_OF(name) QUOTED(name) /* after the headers have renamed it */
#define NAME_OF(name) TEXT_OF(name),

/* The module's own RUNPATH is searched too. The test double has the functions in the module. */
static void *open_library(const char *file, const char *a_function)
{
    static const char in_this_module = 0;
    Dl_info self = {0};
    void *own =
        dladdr(&in_this_module, &self) ? dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD) : NULL;
    if (own && dlsym(own, a_function))
        return own;
    if (own)
        dlclose(own);
    return dlopen(file, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
}

/* `table` is a struct of one pointer for each name. */
static bool load(const char *file, const char *const *names, void *table, struct failure *failure)
{
    void *library = open_library(file, names[0]);
    void *function = library;
    for (size_t k = 0; function && names[k]; k++) {
        function = dlsym(library, names[k]);
        memcpy((char *)table + k * sizeof function, &function, sizeof function);
    }
    if (!function)
        failure_record(failure, SPD_ERROR_DEVICE,
                       "%s did not load: %s. LD_LIBRARY_PATH can name its folder", file, dlerror());
    if (library)
        dlclose(library);
    return function != NULL;
}

bool load_sparse_calls(struct sparse_calls *calls, struct failure *failure)
{
    static const char *const names[] = {EACH_SPARSE_CALL(NAME_OF) NULL};
    return load("libcusparse.so." TEXT_OF(CUSPARSE_VER_MAJOR), names, calls, failure);
}

bool load_blas_calls(struct blas_calls *calls, struct failure *failure)
{
    static const char *const names[] = {EACH_BLAS_CALL(NAME_OF) NULL};
    return load("libcublas.so." TEXT_OF(CUBLAS_VER_MAJOR), names, calls, failure);
}

bool load_driver_calls(struct driver_calls *calls, struct failure *failure)
{
    static const char *const names[] = {EACH_DRIVER_CALL(NAME_OF) NULL};
    return load("libcuda.so.1", names, calls, failure);
}
