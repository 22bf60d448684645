/* Loads matio when a MATLAB file of version 7.3 turns up. It brings HDF5 and dozens of other
 * libraries with it, which would otherwise slow every start of the program. */
#ifndef IO_MATIO_LOADER_H
#define IO_MATIO_LOADER_H

#include "io/source.h"

#include <matio.h>
#include <sys/types.h>

struct hdf5_error;

/* As HDF5 declares them since 1.10, where an identifier has 64 bits. */
struct hdf5_calls {
    int64_t (*open)(const char *path, unsigned flags, int64_t access);
    int (*close)(int64_t file);
    int (*iterate)(int64_t file, const char *group, int index, int order, uint64_t *position,
                   int (*visit)(int64_t group, const char *name, const void *link, void *context),
                   void *context, int64_t access);
    int (*get_printer)(int64_t stack, int (**printer)(int64_t, void *), void **context);
    int (*set_printer)(int64_t stack, int (*printer)(int64_t, void *), void *context);
    int (*walk_errors)(int64_t stack, int direction,
                       int (*visit)(unsigned, const struct hdf5_error *, void *), void *context);
};

/* It must not move while it is open. */
struct mat_file {
    __typeof__(Mat_VarReadNextInfo) *next_info;
    __typeof__(Mat_VarReadDataAll) *read_data;
    __typeof__(Mat_VarGetNumberOfFields) *field_count;
    __typeof__(Mat_VarGetStructFieldnames) *field_names;
    __typeof__(Mat_VarGetStructFieldByIndex) *field;
    __typeof__(Mat_VarFree) *free_variable;
    __typeof__(Mat_Close) *close;
    mat_t *mat;
    struct hdf5_calls hdf5;
    int64_t root;    /* the same file, opened by HDF5 alone */
    char cause[160]; /* of HDF5's first error since this was emptied */
    /* To give HDF5 its error printer back. */
    bool has_printer;
    int (*printer)(int64_t, void *);
    void *printer_context;
};

/* Close it after a failure too. */
bool mat_file_open(const struct source *source, struct mat_file *file);
void mat_file_close(struct mat_file *file);

/* Visits each name in an HDF5 group, readable or not, until `visit` returns other than 0. False if
 * they cannot be listed. */
bool mat_file_each_name(const struct mat_file *file, const char *group,
                        int (*visit)(int64_t, const char *name, const void *, void *context),
                        void *context);

#endif
