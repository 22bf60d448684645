/* MATLAB's .mat files, after MathWorks' "MAT-File Format". Each version fills in a catalog. */
#ifndef IO_MATLAB_VERSIONS_H
#define IO_MATLAB_VERSIONS_H

#include "io/catalog.h"

/* Of versions 5 and 7.3. It ends with the version and the byte order. */
enum { MATLAB_HEADER = 128 };

bool is_matlab_4(const struct source *source);
bool matlab_4_list(struct catalog *catalog);

/* Also what MATLAB calls -v6 and -v7. */
bool matlab_5_list(struct catalog *catalog);

/* Close it after a failure too. */
bool matlab_73_list(struct catalog *catalog);
void matlab_73_close(struct catalog *catalog);

#endif
