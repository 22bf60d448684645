/* MATLAB's .mat files, after MathWorks' "MAT-File Format". Each version fills in a catalog. */
#ifndef IO_MATLAB_H
#define IO_MATLAB_H

#include "io/binary.h"
#include "io/catalog.h"

/* Of versions 5 and 7.3. It ends with the version and the byte order. */
enum { MATLAB_HEADER = 128 };

struct numbers {
    const char *bytes;
    struct number_type type;
    int64_t count;
};

/* A variable as MATLAB keeps it: a sparse one in CSC, and the imaginary parts on their own. */
struct stored_array {
    struct numbers rows, starts, real, imaginary;
};

/* matlab.c */
bool matlab_take_contents(const struct source *source, const struct variable *v,
                          const struct stored_array *array, struct contents *contents);

bool is_matlab_4(const struct source *source);
bool matlab_4_list(struct catalog *catalog);

/* Also what MATLAB calls -v6 and -v7. */
bool matlab_5_list(struct catalog *catalog);

/* Close it after a failure too. */
bool matlab_73_list(struct catalog *catalog);
void matlab_73_close(struct catalog *catalog);

#endif
