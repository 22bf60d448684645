#include "io/matio_loader.h"

#include "io/signal_mask.h"
#include "io/unpack.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool find(void *library, const char *name, void *function)
{
    void *address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

/* matio opens only paths, and HDF5 only real ones. So data from a pipe or an archive is copied to a
 * temporary file, whose name goes to `path`. */
static bool copy_to_file(const struct source *source, char path[PATH_MAX])
{
    const char *folder = getenv("TMPDIR");
    snprintf(path, PATH_MAX, "%s/spdsolve-XXXXXX", folder && folder[0] ? folder : "/tmp");
    int descriptor = mkostemp(path, O_CLOEXEC);
    FILE *copy = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
    bool written = copy && fwrite(source->bytes, 1, source->size, copy) == source->size;
    if ((copy ? fclose(copy) : close(descriptor)) == 0 && written)
        return true;
    if (descriptor >= 0)
        unlink(path);
    return REFUSE(source, NULL,
                  "a copy of it cannot be written to %.200s; name the unpacked file, or set TMPDIR",
                  path);
}

static bool is_file_as_it_is(const struct source *source)
{
    struct stat status;
    return source->packed_size == 0 && stat(source->name, &status) == 0 &&
           S_ISREG(status.st_mode) && (size_t)status.st_size == source->size;
}

/* H5E_error2_t */
struct hdf5_error {
    int64_t class_id, major, minor;
    unsigned line;
    const char *function, *file, *description;
};

static int keep_cause(unsigned depth, const struct hdf5_error *error, void *context)
{
    struct mat_file *file = context;
    (void)depth;
    if (!file->cause[0] && error->description)
        snprintf(file->cause, sizeof file->cause, "%.*s", (int)strcspn(error->description, "\n"),
                 error->description);
    return 0;
}

/* Stands in for HDF5's printer of errors. matio's own log is not used: it has no context, and a
 * program's logger could not be put back. */
static int on_hdf5_error(int64_t stack, void *file)
{
    enum { INNERMOST_FIRST = 0 };
    return ((struct mat_file *)file)->hdf5.walk_errors(stack, INNERMOST_FIRST, keep_cause, file);
}

static bool find_matio(void *library, struct mat_file *file)
{
    return find(library, "Mat_VarReadNextInfo", &file->next_info) &&
           find(library, "Mat_VarReadDataAll", &file->read_data) &&
           find(library, "Mat_VarGetNumberOfFields", &file->field_count) &&
           find(library, "Mat_VarGetStructFieldnames", &file->field_names) &&
           find(library, "Mat_VarGetStructFieldByIndex", &file->field) &&
           find(library, "Mat_VarFree", &file->free_variable) &&
           find(library, "Mat_Close", &file->close);
}

/* The iterator got a number in HDF5 1.12. The versions differ only in the link, which is not read.
 */
static bool find_hdf5(void *library, struct hdf5_calls *hdf5)
{
    return find(library, "H5Fopen", &hdf5->open) && find(library, "H5Fclose", &hdf5->close) &&
           (find(library, "H5Literate_by_name2", &hdf5->iterate) ||
            find(library, "H5Literate_by_name", &hdf5->iterate)) &&
           find(library, "H5Eget_auto2", &hdf5->get_printer) &&
           find(library, "H5Eset_auto2", &hdf5->set_printer) &&
           find(library, "H5Ewalk2", &hdf5->walk_errors);
}

static bool open_path(const struct source *source, const char *path, __typeof__(Mat_Open) *open_mat,
                      struct mat_file *file)
{
    file->mat = open_mat(path, MAT_ACC_RDONLY);
    file->root = file->mat ? file->hdf5.open(path, 0, 0) : 0;
    return file->root > 0 ||
           refuse_damage(source, file->cause[0] ? file->cause : "matio cannot open it");
}

bool mat_file_open(const struct source *source, struct mat_file *file)
{
    __typeof__(Mat_Open) *open_mat = NULL;
    *file = (struct mat_file){0};
    /* It stays loaded, since HDF5 has work to do at exit. */
    void *library = dlopen(MATIO_SONAME, RTLD_NOW);
    if (!library || !find(library, "Mat_Open", &open_mat) || !find_matio(library, file) ||
        !find_hdf5(library, &file->hdf5))
        return REFUSE(source, NULL,
                      "a MATLAB file of version 7.3 needs the library matio with HDF5 (%.200s); "
                      "install it, or save the file with -v7",
                      dlerror());
    file->has_printer = file->hdf5.get_printer(0, &file->printer, &file->printer_context) >= 0;
    if (file->has_printer)
        file->hdf5.set_printer(0, on_hdf5_error, file);
    if (is_file_as_it_is(source))
        return open_path(source, source->name, open_mat, file);
    char copy[PATH_MAX];
    sigset_t callers_mask;
    defer_signals(&callers_mask);
    const bool copied = copy_to_file(source, copy);
    const bool ok = copied && open_path(source, copy, open_mat, file);
    if (copied)
        unlink(copy);
    resume_signals(&callers_mask);
    return ok;
}

bool mat_file_each_name(const struct mat_file *file, const char *group,
                        int (*visit)(int64_t, const char *name, const void *, void *context),
                        void *context)
{
    enum { BY_NAME = 0, ASCENDING = 0 };
    return file->hdf5.iterate(file->root, group, BY_NAME, ASCENDING, NULL, visit, context, 0) >= 0;
}

void mat_file_close(struct mat_file *file)
{
    if (file->root > 0)
        file->hdf5.close(file->root);
    if (file->mat)
        file->close(file->mat);
    if (file->has_printer)
        file->hdf5.set_printer(0, file->printer, file->printer_context);
}
