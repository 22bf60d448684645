/* Runs the project's programs, and gives each test a scratch folder to work in. */
#ifndef TESTS_SHELL_H
#define TESTS_SHELL_H

#include <stddef.h>

struct run {
    int code; /* 128 + the signal, if one ended it */
    char out[16384], err[4096];
};

/* For a suite's .init and .fini. In between, the scratch folder is the working directory, and the
 * build directory leads the PATH. */
void enter_scratch(void);
void leave_scratch(void);

struct run shell(const char *format, ...) __attribute__((format(printf, 1, 2)));

void write_bytes(const char *path, const void *bytes, size_t size);
void write_text(const char *path, const char *text);
void read_text(const char *path, char *text, size_t size);

#endif
