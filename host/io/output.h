/* Writes a file whole or not at all: into a neighbour, which replaces it when complete. Where the
 * file system allows, the neighbour has no name until then, so that not even SIGKILL leaves it. */
#ifndef IO_OUTPUT_H
#define IO_OUTPUT_H

#include "base/failure.h"

#include <limits.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>

/* While it is open, the thread formats numbers in the C locale. */
struct output {
    FILE *file;
    const char *name;
    char target[PATH_MAX];
    /* The neighbour. Both are "" for a device or a pipe, which is written directly. */
    char unnamed[32];              /* its descriptor under /proc, if it was opened with O_TMPFILE */
    char temporary[PATH_MAX + 64]; /* its name. While it has one, fatal signals are deferred */
    sigset_t callers_mask;
    locale_t plain, callers;
    struct failure *failure;
};

bool output_open(struct output *out, const char *path, struct failure *failure);

/* Closes it, and replaces the target if every write worked. */
bool output_commit(struct output *out);

bool output_possible(const char *path, struct failure *failure);

#endif
