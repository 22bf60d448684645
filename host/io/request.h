/* What a caller asks of one file, and what the readers have to tell it beside the numbers. */
#ifndef IO_REQUEST_H
#define IO_REQUEST_H

#include "base/failure.h"

#include <limits.h>

enum { NAME_SIZE = 160 };

struct request {
    char path[PATH_MAX];
    /* NAME in FILE:NAME, or NULL. An archive that has a member of that name sets it to NULL. */
    const char *wanted;
    bool skips_rhs; /* the caller has no use for a b in the matrix's file */

    /* "" where there is nothing to tell. */
    char variable[NAME_SIZE], rhs_variable[NAME_SIZE]; /* that were read */
    char warning[MESSAGE_SIZE];
};

/* Splits FILE:NAME, unless a file has that whole name. `name` must outlive the request. */
void request_file(const char *name, struct request *request);

#endif
