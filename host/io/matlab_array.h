/* The values of a MATLAB variable, in the form that all versions of the file share. */
#ifndef IO_MATLAB_ARRAY_H
#define IO_MATLAB_ARRAY_H

#include "io/binary.h"
#include "io/catalog.h"

struct numbers {
    const char *bytes;
    struct number_type type;
    int64_t count;
};

/* A variable as MATLAB keeps it: a sparse one in CSC, and the imaginary parts on their own. */
struct stored_array {
    struct numbers rows, starts, real, imaginary;
};

/* Holds the parts against the variable's size, and converts them. */
bool matlab_take_contents(const struct source *source, const struct variable *v,
                          const struct stored_array *array, struct contents *contents);

#endif
