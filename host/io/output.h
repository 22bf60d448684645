/* Writes a file whole or not at all: into a neighbour, which replaces it when complete. */
#ifndef IO_OUTPUT_H
#define IO_OUTPUT_H

#include "base/failure.h"

#include <limits.h>
#include <locale.h>
#include <stdio.h>

/* While it is open, the thread formats numbers in the C locale. */
struct output {
    FILE *file;
    const char *name;
    char target[PATH_MAX];
    char temporary[PATH_MAX + 64]; /* "" for a device or a pipe, which is written directly */
    locale_t plain, callers;
    struct failure *failure;
};

bool output_open(struct output *out, const char *path, struct failure *failure);

/* Closes it, and replaces the target if every write worked. */
bool output_commit(struct output *out);

bool output_possible(const char *path, struct failure *failure);

#endif
